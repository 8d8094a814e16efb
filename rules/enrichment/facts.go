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

// The predicates of the rule's graph.
const (
	subjectProperty = vocab.DCTerms + "subject"
	stepSource      = vocab.Stemma + "stepSource"
	stepMapping     = vocab.Stemma + "stepMapping"
	stepTarget      = vocab.Stemma + "stepTarget"
	stepClass       = vocab.Stemma + "stepClass"
	stepMappedClass = vocab.Stemma + "stepMappedClass"
)

// enrichRule returns the description of Rule.
func enrichRule() rules.Rule {
	return rules.Rule{
		Name:       Rule,
		Command:    "stemma bk enrich",
		Evidence:   library.Text("bk-evidence"),
		Predicates: []string{subjectProperty, stepSource, stepMapping, stepTarget, stepClass, stepMappedClass},
		// These have identifiers, creators and subjects too, but never those of a mapping or a title record.
		Unrelated: []string{
			string(graph.MetaDataGroup), string(graph.MetaProvenanceGroup), vocab.Stemma + "metaCSV",
			vocab.Stemma + "mappingTables", vocab.Stemma + "openAlex", vocab.Stemma + "openAIRE", vocab.Stemma + "marc",
		},
	}
}

// facts fills the rule's graph with the additions and, once each, the steps that
// led to them: up from a record's class to a mapped one, and across to the BK.
type facts struct {
	run     *rules.Derivation
	kept    bool
	ascents *spill.Sorter // of the mapped class, a line break and the record's class
	used    []*offer
}

func newFacts(env rules.Env, run *rules.Derivation) *facts {
	budget := derive.Budget(env.Memory)
	budget.Free /= 8
	return &facts{run: run, kept: env.Keeps(), ascents: budget.NewSorter()}
}

func (f *facts) close() { f.ascents.Close() }

func classTerm(scheme notation.Scheme, class string) graph.Term {
	return graph.IRI(notation.Class{Scheme: scheme, Notation: class}.IRI())
}

func stepTerm(parts ...string) graph.Term {
	return graph.IRI(vocab.Stemma + "step:" + digest(parts...))
}

// add adds the classes that a record gains, and notes the steps to them.
func (f *facts) add(r *record, added []candidate) error {
	if !f.kept {
		return nil
	}
	title := graph.IRI(vocab.PPN + r.ppn)
	for _, c := range added {
		if err := f.run.Add(title, subjectProperty, c.term); err != nil {
			return err
		}
		if !c.used {
			c.used = true
			f.used = append(f.used, c.offer)
		}
		if c.noted {
			continue
		}
		c.noted = true
		class, mapped := c.path[0], c.path[len(c.path)-1]
		if err := f.ascents.Add([]byte(mapped + "\n" + class)); err != nil {
			return err
		}
	}
	return nil
}

// finish adds the steps.
func (f *facts) finish() error {
	for _, c := range f.used {
		step := stepTerm(c.mapping.node, c.class)
		err := cmp.Or(
			f.run.Add(step, stepSource, classTerm(notation.RVK, c.mapping.source())),
			f.run.Add(step, stepMapping, graph.IRI(c.mapping.node)),
			f.run.Add(step, stepTarget, c.term),
		)
		if err != nil {
			return err
		}
	}
	var (
		last []byte
		top  string
		step graph.Term
	)
	return f.ascents.Each(func(entry []byte) error {
		if bytes.Equal(entry, last) {
			return nil
		}
		last = append(last[:0], entry...)
		mapped, class, _ := strings.Cut(string(entry), "\n")
		if mapped != top {
			top = mapped
			step = stepTerm(mapped)
			if err := f.run.Add(step, stepMappedClass, classTerm(notation.RVK, mapped)); err != nil {
				return err
			}
		}
		return f.run.Add(step, stepClass, classTerm(notation.RVK, class))
	})
}
