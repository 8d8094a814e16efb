package enrichment

import (
	"cmp"
	"context"
	"slices"

	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/rules"
)

// Rule is the rule, and the analysis, whose graph Enrich keeps.
const Rule = "bk-enrich"

// label marks a field as made from an RVK class.
const label = "coli-conc RVK->BK"

// PatchOptions says which records gain which classes.
type PatchOptions struct {
	Options
	Selection
	// All also takes the records that have a BK class already.
	All bool `json:"all,omitempty"`
	// LeavesOnly adds no class that has subclasses.
	LeavesOnly bool `json:"leaves_only,omitempty"`
}

// Addition is a BK class for a record, with the way to it.
type Addition struct {
	PPN string `json:"ppn"`
	BK  string `json:"bk"`
	// Path leads from the record's RVK class up to the source of the mapping.
	Path     []string `json:"path"`
	Relation Relation `json:"relation"`
	// Mapping is the mapping's reference, and Place its file and line.
	Mapping string `json:"mapping"`
	Place   string `json:"place"`
}

// Update is what changes in one record.
type Update struct {
	Patch     pica.Patch
	Additions []Addition
}

// Counts sums up a patch.
type Counts struct {
	Selected  int64 `json:"selected"` // records
	Patched   int64 `json:"patched"`
	Added     int64 `json:"added"`     // fields
	Inherited int64 `json:"inherited"` // among the added
	Removed   int64 `json:"removed"`
}

// wanted returns the credited candidate for each class that says something new.
func (m *model) wanted(candidates []candidate, existing []string, leavesOnly bool) []candidate {
	list := make([]candidate, 0, len(candidates))
	for i, c := range candidates {
		saysAsMuch := func(class string) bool { return class == c.class || m.bk.isAbove(c.class, class) }
		isNarrower := func(other candidate) bool { return other.isBelow(c.target) }
		switch {
		case i > 0 && c.target == candidates[i-1].target:
		case leavesOnly && !m.bk.isLeaf(c.class):
		case slices.ContainsFunc(existing, saysAsMuch):
		case slices.ContainsFunc(candidates, isNarrower):
		default:
			list = append(list, c)
		}
	}
	return list
}

// update returns the patch of a record, and counts it.
func (m *model) update(r *record, removed []pica.Field, added []candidate, counts *Counts) Update {
	u := Update{
		Patch:     slices.Grow(pica.NewPatch(r.ppn), len(removed)+len(added)),
		Additions: make([]Addition, 0, len(added)),
	}
	for _, f := range removed {
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Remove, Field: f})
	}
	for _, c := range added {
		f := pica.Field{Tag: notation.BKTag, Occurrence: "01", Subfields: []pica.Subfield{
			{Code: '9', Value: c.ppn},
			{Code: 'a', Value: c.class},
			{Code: 'A', Value: label},
			{Code: 'A', Value: c.mapping.Reference},
		}}
		if c.mapping.Reference == "" {
			f.Subfields = f.Subfields[:3]
		}
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Add, Field: f})
		u.Additions = append(u.Additions,
			Addition{r.ppn, c.class, slices.Clone(c.path), c.mapping.Relation, c.mapping.Reference, c.mapping.Place})
		if len(c.path) > 1 {
			counts.Inherited++
		}
	}
	counts.Patched++
	counts.Added += int64(len(added))
	counts.Removed += int64(len(removed))
	return u
}

// Enrich visits the records that gain BK classes, in the order of input, and
// keeps the additions as the graph of the rule "bk-enrich".
func Enrich(
	ctx context.Context, env rules.Env, opts PatchOptions, visit func(Update) error,
) (counts Counts, err error) {
	ctx = env.Context(ctx)
	opts.Policy = cmp.Or(opts.Policy, ByAccount)
	run, err := rules.Begin(ctx, env, enrichRule(), enrichSettings{opts, len(opts.PPNs)})
	if err != nil {
		return Counts{}, err
	}
	defer run.Close()
	reading := env
	reading.Source = run.Source()
	m, err := openModel(ctx, reading, opts.Options, needPPNs)
	if err != nil {
		return Counts{}, err
	}
	f := newFacts(env, run)
	defer f.close()
	mayGain := func(r *record) bool {
		counts.Selected++
		return (opts.All || len(r.bkFields) == 0) && len(r.rvk) > 0
	}
	err = m.inOrder(ctx, opts.Selection, mayGain, func(r *record) error {
		fields, err := m.fieldsOf(r)
		if err != nil {
			return err
		}
		added := m.wanted(m.candidates(r), m.classesOf(r, fields), opts.LeavesOnly)
		if len(added) == 0 {
			return nil
		}
		if err := f.add(r, added); err != nil {
			return err
		}
		return visit(m.update(r, nil, added, &counts))
	})
	if err != nil {
		return Counts{}, err
	}
	if err := f.finish(); err != nil {
		return Counts{}, err
	}
	return counts, rules.Keep(ctx, env, run)
}

type enrichSettings struct {
	PatchOptions
	Listed int `json:"listed_ppns,omitempty"`
}
