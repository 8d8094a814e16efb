package enrichment

import (
	"cmp"
	"context"
	"slices"

	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries/sequence"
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

// newUpdate returns the patch of a record.
func newUpdate(ppn string, removed []pica.Field, added []candidate) Update {
	u := Update{
		Patch:     slices.Grow(pica.NewPatch(ppn), len(removed)+len(added)),
		Additions: make([]Addition, 0, len(added)),
	}
	for _, f := range removed {
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Remove, Field: f})
	}
	for _, c := range added {
		f := c.field
		f.Subfields = slices.Clone(f.Subfields)
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Add, Field: f})
		u.Additions = append(u.Additions,
			Addition{ppn, c.class, slices.Clone(c.path), c.mapping.Relation, c.mapping.Reference, c.mapping.Place})
	}
	return u
}

// addPatch counts the patch of one record.
func (c *Counts) addPatch(removed int, added []candidate) {
	c.Patched++
	c.Added += int64(len(added))
	c.Removed += int64(removed)
	for _, candidate := range added {
		if len(candidate.path) > 1 {
			c.Inherited++
		}
	}
}

// Enrich visits the records that gain BK classes, in the order of input, and
// keeps the additions as the graph of the rule "bk-enrich".
func Enrich(
	ctx context.Context, env rules.Env, opts PatchOptions, visit func(Update) error,
) (counts Counts, err error) {
	return enrich(ctx, env, opts, "", func(found *gains) error {
		for _, g := range found.records {
			if err := visit(newUpdate(g.ppn, nil, g.added)); err != nil {
				return err
			}
		}
		return nil
	})
}

// EnrichAs is Enrich for a caller that wants only the patch, written in a format, and is quicker at that. It visits the
// patch of each record, which is valid until the visit ends.
func EnrichAs(
	ctx context.Context, env rules.Env, opts PatchOptions, format pica.Format, visit func(patch []byte) error,
) (Counts, error) {
	if _, err := pica.NewPatch("").Append(nil, format); err != nil {
		return Counts{}, err
	}
	return enrich(ctx, env, opts, format, func(found *gains) error {
		start := 0
		for _, g := range found.records {
			if err := visit(found.patches[start:g.patchEnd:g.patchEnd]); err != nil {
				return err
			}
			start = g.patchEnd
		}
		return nil
	})
}

// enrich visits the gains of the records, with their patches unless format is "".
func enrich(
	ctx context.Context, env rules.Env, opts PatchOptions, format pica.Format, visit func(*gains) error,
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
	defer m.close()
	f := newFacts(run, m.scratch)
	defer f.close()

	mayGain := func(r *record) bool {
		counts.Selected++
		return (opts.All || len(r.bkFields) == 0) && len(r.rvk) > 0
	}
	finder := gainFinder{model: m, leavesOnly: opts.LeavesOnly, keepsFacts: env.Keeps(), format: format}
	finders := slices.Repeat([]gainFinder{finder}, workersFor(memoryOf(env)))
	take := func(found *gains) error {
		for _, u := range found.unclassified {
			m.warnOfUnclassified(u.ppn, u.fields)
		}
		counts.Patched += found.counts.Patched
		counts.Added += found.counts.Added
		counts.Inherited += found.counts.Inherited
		if err := f.add(found.facts); err != nil {
			return err
		}
		return visit(found)
	}
	err = sequence.InParallel(len(finders),
		func(emit func(list) error) error { return m.batchesInOrder(ctx, opts.Selection, mayGain, emit) },
		func(worker int, batch list) (*gains, error) { return finders[worker].find(batch) },
		take)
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
