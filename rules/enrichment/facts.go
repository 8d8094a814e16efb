package enrichment

import (
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules"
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
	run *rules.Derivation
	// ascents has the classes of records by the mapped class that they lead to.
	ascents *grouping
	// crossings has the source and the target of each mapping that was used, by its node.
	crossings *grouping
}

func newFacts(run *rules.Derivation, s *scratch) *facts {
	return &facts{run: run, ascents: s.newGrouping(), crossings: s.newGrouping()}
}

func (f *facts) close() {
	f.ascents.close()
	f.crossings.close()
}

func classTerm(scheme notation.Scheme, class string) graph.Term {
	return graph.IRI(notation.Class{Scheme: scheme, Notation: class}.IRI())
}

func stepTerm(parts ...string) graph.Term {
	return graph.IRI(vocab.Stemma + "step:" + digest(parts...))
}

// batchFacts is what a worker has found for the rule's graph in a batch of records.
type batchFacts struct {
	subjects []gainedSubject
	// crossings and ascents are keys with values, for the groupings of those names.
	crossings, ascents [][2]string
}

type gainedSubject struct {
	title  string
	target *target
}

// add takes the classes that a record gains, and the steps to them.
func (b *batchFacts) add(ppn string, added []candidate) {
	title := vocab.PPN + ppn
	for _, c := range added {
		b.subjects = append(b.subjects, gainedSubject{title, c.target})
		// The flags save most of the sorting. They are lost with a cache, so a step may still come again.
		if isFirstTime(&c.used) {
			b.crossings = append(b.crossings, [2]string{c.mapping.node, string(listOf(c.mapping.source(), c.class))})
		}
		if isFirstTime(&c.noted) {
			b.ascents = append(b.ascents, [2]string{c.path[len(c.path)-1], c.path[0]})
		}
	}
}

// isFirstTime sets a flag, and reports whether it was clear. It writes only then, so that cores can share the flag.
func isFirstTime(flag *atomic.Bool) bool { return !flag.Load() && !flag.Swap(true) }

func (f *facts) add(b batchFacts) error {
	for _, s := range b.subjects {
		if err := f.run.Add(graph.IRI(s.title), subjectProperty, s.target.term); err != nil {
			return err
		}
	}
	for _, crossing := range b.crossings {
		f.crossings.add(crossing[0], crossing[1])
	}
	for _, ascent := range b.ascents {
		f.ascents.add(ascent[0], ascent[1])
	}
	return nil
}

// finish adds the steps.
func (f *facts) finish() error {
	s := f.ascents.scratch
	f.crossings.each(func(node string, crossings list) {
		for crossing := range crossings.items {
			source, rest := list(crossing).cut()
			target, _ := rest.cut()
			step := stepTerm(node, target)
			s.fail(f.run.Add(step, stepSource, classTerm(notation.RVK, source)))
			s.fail(f.run.Add(step, stepMapping, graph.IRI(node)))
			s.fail(f.run.Add(step, stepTarget, classTerm(notation.BK, target)))
		}
	})
	f.ascents.each(func(mapped string, classes list) {
		step := stepTerm(mapped)
		s.fail(f.run.Add(step, stepMappedClass, classTerm(notation.RVK, mapped)))
		for class := range classes.items {
			s.fail(f.run.Add(step, stepClass, classTerm(notation.RVK, class)))
		}
	})
	f.close()
	return s.failure()
}
