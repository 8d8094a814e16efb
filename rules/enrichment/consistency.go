package enrichment

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/rules"
)

// Finding is a fault or an oddity in the mappings of an RVK class.
type Finding struct {
	// Kind is broader-than-parent, exact-conflict or unknown-class, or for a notice diverges or redundant.
	Kind   string `json:"kind"`
	Notice bool   `json:"notice"`
	RVK    string `json:"rvk"`
	BK     string `json:"bk"`
	// ParentRVK and ParentBK are the mapped ancestor and its targets, if one is involved.
	ParentRVK string `json:"parent_rvk"`
	ParentBK  string `json:"parent_bk"`
	// Mappings names those involved, by reference or else by place.
	Mappings []string `json:"mappings"`

	own []*mapping
}

// Consistency returns the faults in the trusted mappings and then the notices, each in the order of the RVK.
func Consistency(ctx context.Context, env rules.Env, opts Options) ([]Finding, error) {
	ctx = env.Context(ctx)
	opts.Strict = false
	m, err := openModel(ctx, env, opts, needClasses)
	if err != nil {
		return nil, err
	}
	list := m.findings()
	sortRVK(list, func(f Finding) string { return f.RVK })
	notices := slices.DeleteFunc(slices.Clone(list), func(f Finding) bool { return !f.Notice })
	return append(slices.DeleteFunc(list, func(f Finding) bool { return f.Notice }), notices...), nil
}

func targetsOf(mappings ...*mapping) (targets []string) {
	for _, x := range mappings {
		targets = append(targets, x.To...)
	}
	return sortedSet(targets)
}

// filter returns the mappings that pass a test.
func filter(mappings []*mapping, keep func(*mapping) bool) []*mapping {
	return slices.DeleteFunc(slices.Clone(mappings), func(x *mapping) bool { return !keep(x) })
}

// giving returns the mappings that have a target.
func giving(mappings []*mapping, target string) []*mapping {
	return filter(mappings, func(x *mapping) bool { return slices.Contains(x.To, target) })
}

func isExact(x *mapping) bool { return x.Relation == Exact }

func newFinding(kind string, own []*mapping, targets []string, above []*mapping, targetsAbove []string) Finding {
	f := Finding{
		Kind:     kind,
		RVK:      own[0].source(),
		BK:       strings.Join(targets, "+"),
		ParentBK: strings.Join(targetsAbove, "+"),
		own:      own,
	}
	f.Notice = kind == "diverges" || kind == "redundant"
	if len(above) > 0 {
		f.ParentRVK = above[0].source()
	}
	for _, x := range slices.Concat(own, above) {
		if !slices.Contains(f.Mappings, x.name()) {
			f.Mappings = append(f.Mappings, x.name())
		}
	}
	return f
}

func (m *model) findings() (list []Finding) {
	for _, x := range m.mappings {
		if x.Trusted && x.unknown != nil {
			list = append(list, newFinding("unknown-class", []*mapping{x}, x.unknown, nil, nil))
		}
	}
	for _, class := range slices.Sorted(maps.Keys(m.bySource)) {
		own := m.bySource[class]
		ancestors := m.rvk.path(class)[1:]
		list = append(list, m.exactConflicts(filter(own, isExact), ancestors)...)
		if i := slices.IndexFunc(ancestors, func(class string) bool { return len(m.bySource[class]) > 0 }); i >= 0 {
			list = append(list, m.againstParent(own, m.bySource[ancestors[i]])...)
		}
	}
	return list
}

// exactConflicts finds the exact mappings of one class that disagree, or that have the same targets as an ancestor's.
func (m *model) exactConflicts(exact []*mapping, ancestors []string) (list []Finding) {
	same := func(a *mapping) func(*mapping) bool {
		return func(b *mapping) bool { return isExact(b) && slices.Equal(targetsOf(a), targetsOf(b)) }
	}
	if len(exact) > 1 && len(filter(exact, same(exact[0]))) < len(exact) {
		list = append(list, newFinding("exact-conflict", exact, targetsOf(exact...), nil, nil))
	}
	for i, x := range exact {
		if slices.IndexFunc(exact, same(x)) < i {
			continue // one with the same targets was looked at already
		}
		for _, ancestor := range ancestors {
			if above := filter(m.bySource[ancestor], same(x)); len(above) > 0 {
				own := filter(exact, same(x))
				list = append(list, newFinding("exact-conflict", own, targetsOf(x), above, targetsOf(x)))
			}
		}
	}
	return list
}

// againstParent compares the mappings of a class with those of its nearest mapped ancestor.
func (m *model) againstParent(own, above []*mapping) (list []Finding) {
	targets := targetsOf(own...)
	parentTargets := targetsOf(above...)
	related := false
	for _, target := range targets {
		for _, other := range parentTargets {
			broader := m.bk.isAbove(target, other)
			related = related || broader || target == other || m.bk.isAbove(other, target)
			if broader && !slices.Contains(parentTargets, target) {
				broad, narrow := giving(own, target), giving(above, other)
				list = append(list, newFinding("broader-than-parent", broad, []string{target}, narrow, []string{other}))
			}
		}
	}
	if !related {
		list = append(list, newFinding("diverges", own, targets, above, parentTargets))
	} else if slices.Equal(targets, parentTargets) && !slices.ContainsFunc(own, isExact) {
		list = append(list, newFinding("redundant", own, targets, above, parentTargets))
	}
	return list
}

// dropInconsistent makes the mappings unusable that have a fault.
func (m *model) dropInconsistent() {
	for _, f := range m.findings() {
		for _, x := range f.own {
			if !f.Notice && x.Unusable == "" {
				x.Unusable = f.Kind
				m.bySource[f.RVK] = filter(m.bySource[f.RVK], (*mapping).counts)
				if len(m.bySource[f.RVK]) == 0 {
					delete(m.bySource, f.RVK)
				}
			}
		}
	}
}
