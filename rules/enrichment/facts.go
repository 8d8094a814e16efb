package enrichment

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// facts fills the rule's graph with the additions and, once each, the steps that
// led to them: up from a record's class to a mapped one, and across to the BK.
type facts struct {
	run     *derive.Run
	kept    bool
	ascents *spill.Sorter // of the mapped class, a line break and the record's class
	used    []*offer
}

func newFacts(env rules.Env, run *derive.Run) *facts {
	budget := derive.Budget(env)
	budget.Free /= 8
	return &facts{run: run, kept: env.Store != nil || env.Endpoint != nil, ascents: budget.NewSorter()}
}

func (f *facts) close() { f.ascents.Close() }

func classTerm(scheme notation.Scheme, class string) graph.Term {
	return graph.IRI(notation.Class{Scheme: scheme, Notation: class}.IRI())
}

func stepTerm(parts ...string) graph.Term {
	return graph.IRI(vocab.Stemma + "step:" + digest(parts...))
}

func (f *facts) add(r *record, added []candidate) (err error) {
	title := graph.IRI(vocab.PPN + r.ppn)
	for i := 0; i < len(added) && f.kept && err == nil; i++ {
		c := added[i]
		if !c.used {
			c.used, f.used = true, append(f.used, c.offer)
		}
		if err = f.run.Add(title, vocab.DCTerms+"subject", c.term); err == nil && !c.noted {
			c.noted, err = true, f.ascents.Add([]byte(c.path[len(c.path)-1]+"\n"+c.path[0]))
		}
	}
	return err
}

func (f *facts) finish() (err error) {
	for _, c := range f.used {
		step := stepTerm(c.mapping.node, c.class)
		err = cmp.Or(err,
			f.run.Add(step, vocab.Stemma+"stepSource", classTerm(notation.RVK, c.mapping.source())),
			f.run.Add(step, vocab.Stemma+"stepMapping", graph.IRI(c.mapping.node)),
			f.run.Add(step, vocab.Stemma+"stepTarget", c.term))
	}
	var (
		last []byte
		top  string
		step graph.Term
	)
	return cmp.Or(err, f.ascents.Each(func(entry []byte) (err error) {
		if bytes.Equal(entry, last) {
			return nil
		}
		last = append(last[:0], entry...)
		mapped, class, _ := strings.Cut(string(entry), "\n")
		if mapped != top {
			top = mapped
			step = stepTerm(mapped)
			err = f.run.Add(step, vocab.Stemma+"stepMappedClass", classTerm(notation.RVK, mapped))
		}
		return cmp.Or(err, f.run.Add(step, vocab.Stemma+"stepClass", classTerm(notation.RVK, class)))
	}))
}
