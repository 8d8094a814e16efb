package enrichment

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

const (
	rule = "bk-enrich"
	// label marks a field as made from an RVK class.
	label = "coli-conc RVK->BK"
)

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

// candidate is a BK class that a mapping yields for one of a record's RVK classes.
type candidate struct {
	class   string
	path    []string
	mapping *mapping
}

// candidates come by class, and for each the one to credit first.
func (m *model) candidates(r *record) (list []candidate) {
	for _, class := range r.rvk {
		found := m.match(class)
		for _, x := range found.mappings {
			for _, target := range x.To {
				list = append(list, candidate{target, found.path, x})
			}
		}
	}
	slices.SortStableFunc(list, func(a, b candidate) int {
		return cmp.Or(strings.Compare(a.class, b.class), len(a.path)-len(b.path), strings.Compare(a.mapping.Reference, b.mapping.Reference))
	})
	return list
}

func (m *model) isMapped(r *record) bool {
	return slices.ContainsFunc(r.rvk, func(class string) bool { return len(m.match(class).mappings) > 0 })
}

// wanted returns the credited candidate for each class that says something new.
func (m *model) wanted(candidates []candidate, existing []string, leavesOnly bool) (list []candidate) {
	for i, c := range candidates {
		switch {
		case i > 0 && c.class == candidates[i-1].class:
		case leavesOnly && !m.bk.isLeaf(c.class):
		case slices.ContainsFunc(existing, func(class string) bool { return class == c.class || m.bk.isAbove(c.class, class) }):
		case slices.ContainsFunc(candidates, func(other candidate) bool { return m.bk.isAbove(c.class, other.class) }):
		default:
			list = append(list, c)
		}
	}
	return list
}

func (m *model) update(r *record, removed []pica.Field, added []candidate, counts *Counts) Update {
	u := Update{Patch: pica.NewPatch(r.ppn)}
	for _, f := range removed {
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Remove, Field: f})
	}
	for _, c := range added {
		f := pica.Field{Tag: notation.BKTag, Occurrence: "01", Subfields: []pica.Subfield{
			{Code: '9', Value: m.bk.ppn[c.class]}, {Code: 'a', Value: c.class}, {Code: 'A', Value: label}, {Code: 'A', Value: c.mapping.Reference},
		}}
		if c.mapping.Reference == "" {
			f.Subfields = f.Subfields[:3]
		}
		u.Patch = append(u.Patch, pica.Change{Mark: pica.Add, Field: f})
		u.Additions = append(u.Additions, Addition{r.ppn, c.class, slices.Clone(c.path), c.mapping.Relation, c.mapping.Reference, c.mapping.Place})
		if len(c.path) > 1 {
			counts.Inherited++
		}
	}
	counts.Patched, counts.Added, counts.Removed = counts.Patched+1, counts.Added+int64(len(added)), counts.Removed+int64(len(removed))
	return u
}

// Enrich visits the records that gain BK classes, in the order of input, and
// keeps the additions as the graph of the rule "bk-enrich".
func Enrich(ctx context.Context, env rules.Env, opts PatchOptions, visit func(Update) error) (counts Counts, err error) {
	m, err := openModel(ctx, env, opts.Options, needPPNs)
	if err != nil {
		return counts, err
	}
	opts.Options = m.opts
	run, err := derive.Start(env, rule, struct {
		PatchOptions
		Listed int `json:"listed_ppns,omitempty"`
	}{opts, len(opts.PPNs)}, library.Text("bk-evidence"))
	if err != nil {
		return counts, err
	}
	defer run.Close()
	steps := derive.Budget(env)
	steps.Free /= 4
	f := facts{run: run, steps: steps.NewSorter(), kept: env.Store != nil || env.Endpoint != nil}
	defer f.steps.Close()
	err = m.inOrder(ctx, opts.Selection, func(r *record) bool {
		counts.Selected++
		return (opts.All || len(r.bkFields) == 0) && m.isMapped(r)
	}, func(r *record) error {
		fields, err := m.fieldsOf(r)
		added := m.wanted(m.candidates(r), m.classesOf(r, fields), opts.LeavesOnly)
		if err != nil || len(added) == 0 {
			return err
		}
		if err := f.add(r, added); err != nil {
			return err
		}
		return visit(m.update(r, nil, added, &counts))
	})
	if err == nil {
		err = f.addSteps()
	}
	if err != nil {
		return Counts{}, err
	}
	return counts, derive.Keep(ctx, env, run)
}

// facts fills the rule's graph: the additions, and once each the steps from an RVK class to a BK class.
type facts struct {
	run   *derive.Run
	steps *spill.Sorter
	kept  bool
}

func classTerm(scheme notation.Scheme, class string) graph.Term {
	return graph.IRI(notation.Class{Scheme: scheme, Notation: class}.IRI())
}

func (f facts) add(r *record, added []candidate) (err error) {
	for i := 0; i < len(added) && f.kept && err == nil; i++ {
		c := added[i]
		if err = f.run.Add(graph.IRI(vocab.PPN+r.ppn), vocab.DCTerms+"subject", classTerm(notation.BK, c.class)); err == nil {
			err = f.steps.Add(fmt.Appendf(nil, "%s\n%s\n%s\n%s", c.path[0], c.path[len(c.path)-1], c.mapping.node, c.class))
		}
	}
	return err
}

func (f facts) addSteps() error {
	var last []byte
	return f.steps.Each(func(entry []byte) error {
		if bytes.Equal(entry, last) {
			return nil
		}
		last = append(last[:0], entry...)
		parts := strings.Split(string(entry), "\n")
		step := graph.IRI(vocab.Stemma + "step:" + digest(parts...))
		return cmp.Or(
			f.run.Add(step, vocab.Stemma+"stepClass", classTerm(notation.RVK, parts[0])),
			f.run.Add(step, vocab.Stemma+"stepMappedClass", classTerm(notation.RVK, parts[1])),
			f.run.Add(step, vocab.Stemma+"stepMapping", graph.IRI(parts[2])),
			f.run.Add(step, vocab.Stemma+"stepTarget", classTerm(notation.BK, parts[3])))
	})
}
