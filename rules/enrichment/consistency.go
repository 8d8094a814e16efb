package enrichment

import (
	"context"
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
	defer m.close()
	list := slices.Collect(m.findings)
	sortByClass(m.pair.from, list, func(f Finding) string { return f.RVK })
	notices := slices.DeleteFunc(slices.Clone(list), func(f Finding) bool { return !f.Notice })
	return append(slices.DeleteFunc(list, func(f Finding) bool { return f.Notice }), notices...), m.scratch.failure()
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

// findings visits the unknown classes in the order of input, and then the other findings by class.
func (m *model) findings(yield func(Finding) bool) {
	var withUnknown []*mapping
	for x := range m.mappings {
		if x.Trusted && x.unknown != nil {
			withUnknown = append(withUnknown, x)
		}
	}
	slices.SortFunc(withUnknown, compareInput)
	for _, x := range withUnknown {
		if !yield(newFinding("unknown-class", []*mapping{x}, x.unknown, nil, nil)) {
			return
		}
	}
	ofAncestors := newCache(m.scratch.memory/16, func(class string) ([]*mapping, int) {
		mappings := m.mappingsOf(class)
		return mappings, entryBytes + offerBytes*len(mappings)
	})
	for class := range m.bySource.all {
		own := m.mappingsOf(class)
		var above [][]*mapping // of each mapped ancestor, the nearest first
		for _, ancestor := range m.from.path(class)[1:] {
			if mappings := ofAncestors.get(ancestor); mappings != nil {
				above = append(above, mappings)
			}
		}
		found := exactConflicts(filter(own, isExact), above)
		if own != nil && above != nil {
			found = append(found, m.againstParent(own, above[0])...)
		}
		for _, f := range found {
			if !yield(f) {
				return
			}
		}
	}
}

// exactConflicts finds the exact mappings of one class that disagree, or that have the same targets as an ancestor's.
func exactConflicts(exact []*mapping, ofAncestors [][]*mapping) (list []Finding) {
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
		for _, ofAncestor := range ofAncestors {
			if above := filter(ofAncestor, same(x)); len(above) > 0 {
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
			broader := m.to.isAbove(target, other)
			related = related || broader || target == other || m.to.isAbove(other, target)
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

// faultyMappings returns the kind of the first fault of each mapping that has one, by its node.
func (m *model) faultyMappings() map[string]string {
	faults := map[string]string{}
	for f := range m.findings {
		for _, x := range f.own {
			if !f.Notice && faults[x.node] == "" {
				faults[strings.Clone(x.node)] = f.Kind
			}
		}
	}
	return faults
}
