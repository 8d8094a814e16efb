package enrichment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// Rule is the rule, and the analysis, whose graph Enrich keeps. Any other pair of schemes than the RVK and the BK has
// a rule of its own, such as "bk-enrich-ddc-bk".
const Rule = "bk-enrich"

// PatchOptions says which records gain which classes.
type PatchOptions struct {
	Options
	Selection
	// All also takes the records that have a BK class already.
	All bool `json:"all,omitempty"`
	// LeavesOnly adds no class that has subclasses.
	LeavesOnly bool `json:"leaves_only,omitempty"`
	// WithMARC also takes the loaded MARC records. Their updates have no Patch.
	WithMARC bool `json:"with_marc,omitempty"`
}

// mayGain reports whether a record is one to enrich.
func (o PatchOptions) mayGain(r *record) bool {
	return (o.All || len(r.targetFields) == 0) && len(r.classes) > 0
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
	// Unchanged counts the records of MARC files that could not be read, or not be changed.
	Unchanged int64 `json:"unchanged,omitempty"`
}

// wanted returns the credited candidate for each class that says something new.
func (m *model) wanted(candidates []candidate, existing []string, leavesOnly bool) []candidate {
	list := make([]candidate, 0, len(candidates))
	for i, c := range candidates {
		saysAsMuch := func(class string) bool { return class == c.class || m.to.target(class).isBelow(c.target) }
		isNarrower := func(other candidate) bool { return other.isBelow(c.target) }
		switch {
		case i > 0 && c.class == candidates[i-1].class:
		case leavesOnly && !c.isLeaf:
		case slices.ContainsFunc(existing, saysAsMuch):
		case slices.ContainsFunc(candidates, isNarrower):
		default:
			list = append(list, c)
		}
	}
	return list
}

// newUpdate returns what changes in a record.
func newUpdate(ppn string, isMARC bool, removed []targetField, added []candidate) Update {
	u := Update{Additions: make([]Addition, 0, len(added))}
	for _, c := range added {
		u.Additions = append(u.Additions, c.addition(ppn))
	}
	if isMARC {
		return u
	}
	u.Patch = slices.Grow(pica.NewPatch(ppn), len(removed)+len(added))
	for _, f := range removed {
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Remove, Field: f.Field})
	}
	for _, c := range added {
		f := c.field
		f.Subfields = slices.Clone(f.Subfields)
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Add, Field: f})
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
// keeps the additions as the graph of a rule; see Rule.
func Enrich(
	ctx context.Context, env rules.Env, opts PatchOptions, visit func(Update) error,
) (counts Counts, err error) {
	return enrich(ctx, env, opts, "", func(found *gains) error {
		for _, g := range found.records {
			if err := visit(newUpdate(g.ppn, g.isMARC, nil, g.added)); err != nil {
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
	opts.WithMARC = false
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
	e, err := beginEnrichment(ctx, env, opts)
	if err != nil {
		return Counts{}, err
	}
	defer e.close()
	m := e.model
	m.format = format
	if err := m.checkPatch(ctx, opts, "enrich"); err != nil {
		return Counts{}, err
	}
	mayGain := func(r *record) bool {
		counts.Selected++
		return opts.mayGain(r)
	}
	finder := gainFinder{model: m, leavesOnly: opts.LeavesOnly, keepsFacts: env.Keeps()}
	finders := slices.Repeat([]gainFinder{finder}, workersFor(memoryOf(env)))
	take := func(found *gains) error {
		for _, u := range found.unclassified {
			m.warnOfUnclassified(u.record, u.fields)
		}
		counts.Patched += found.counts.Patched
		counts.Added += found.counts.Added
		counts.Inherited += found.counts.Inherited
		if err := e.facts.add(found.facts); err != nil {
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
	return counts, e.keep(ctx, env)
}

// checkPatch says what a PICA Patch cannot hold, unless the caller takes MARC records too. command is the one that
// makes the patch.
func (m *model) checkPatch(ctx context.Context, opts PatchOptions, command string) error {
	if opts.WithMARC || opts.Files != nil {
		return nil
	}
	hasMARC, err := hasRows(ctx, m.env.Source, "bk-any-marc-record")
	if err != nil {
		return err
	}
	hasPICA, err := hasRows(ctx, m.env.Source, "bk-any-record")
	advice := "to have them written with their new fields, name their files: stemma bk " + command + " FILE -o NEW"
	switch {
	case err != nil:
		return err
	case hasPICA && !strings.HasPrefix(cmp.Or(m.to.picaTags...), "0"):
		return fmt.Errorf("a patch needs a field on the level of the title for the %s; "+
			"describe the scheme with one, such as pica: 045X$a", m.to.name)
	case hasMARC && !hasPICA:
		return errors.New("there are only MARC records here, and a PICA Patch cannot change those; " + advice)
	case hasMARC:
		m.warn("MARC left out", "the loaded MARC records are not in the patch; %s", advice)
	}
	return nil
}

// enrichment is a run of the rule of a pair of schemes.
type enrichment struct {
	*model
	run   *rules.Derivation
	facts *facts
}

// beginEnrichment returns a run that the caller must close.
func beginEnrichment(ctx context.Context, env rules.Env, opts PatchOptions) (*enrichment, error) {
	opts.Policy = cmp.Or(opts.Policy, ByAccount)
	p, err := readPair(ctx, env.Source, opts.Options)
	if err != nil {
		return nil, err
	}
	if opts.WithMARC {
		// Without such records the run is the same as one that leaves them out.
		if opts.WithMARC, err = hasRows(ctx, env.Source, "bk-any-marc-record"); err != nil {
			return nil, err
		}
	}
	keepsOwnClasses := opts.WithMARC || opts.Files != nil || p.from.name != notation.RVK
	rule := enrichRule(p, keepsOwnClasses, opts.WithMARC)
	run, err := rules.Begin(ctx, env, rule, enrichSettings{opts, len(opts.PPNs)})
	if err != nil {
		return nil, err
	}
	reading := env
	reading.Source = run.Source()
	m, err := openModel(ctx, reading, opts.Options, opts.need())
	if err != nil {
		run.Close()
		return nil, err
	}
	m.onlyPICA = !opts.WithMARC
	return &enrichment{model: m, run: run, facts: newFacts(run, m, keepsOwnClasses)}, nil
}

func (e *enrichment) keep(ctx context.Context, env rules.Env) error {
	if err := e.facts.finish(); err != nil {
		return err
	}
	if e.tally.outdated > 0 {
		// The warning has been given. This keeps it with the run.
		e.run.AddGap(warning.WithFunc(ctx, func(_, _ string) {}), outdatedRecords(e.tally.outdated).Error())
	}
	return rules.Keep(ctx, env, e.run)
}

func (e *enrichment) close() {
	e.facts.close()
	e.model.close()
	e.run.Close()
}

type enrichSettings struct {
	PatchOptions
	Listed int `json:"listed_ppns,omitempty"`
}
