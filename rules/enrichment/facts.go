package enrichment

import (
	"fmt"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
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
	stepRecord      = vocab.Stemma + "stepRecord"
	stepRecordClass = vocab.Stemma + "stepRecordClass"
)

// enrichRule returns the description of the rule of a pair of schemes.
func enrichRule(p *pair, keepsOwnClasses, readsMARC bool) rules.Rule {
	rule := rules.Rule{
		Name:       p.rule(),
		Command:    "stemma bk enrich",
		Evidence:   library.Text("bk-evidence"),
		Predicates: []string{subjectProperty, stepSource, stepMapping, stepTarget, stepClass, stepMappedClass},
		// These have identifiers, creators and subjects too, but never those of a mapping or a title record.
		Unrelated: []string{
			string(graph.MetaDataGroup), string(graph.MetaProvenanceGroup), vocab.Stemma + "metaCSV",
			vocab.Stemma + "mappingTables", vocab.Stemma + "openAlex", vocab.Stemma + "openAIRE",
			rules.Graph(Rule), // and so the graphs of the other pairs
		},
	}
	if !readsMARC {
		rule.Unrelated = append(rule.Unrelated, vocab.Stemma+"marc")
	}
	if keepsOwnClasses {
		rule.Evidence = library.Text("bk-evidence-of-fields")
		rule.Predicates = append(rule.Predicates, stepRecord, stepRecordClass)
	}
	if !p.isDefault() {
		rule.Command += strings.ToLower(fmt.Sprintf(" --from %s --to %s", p.from.name, p.to.name))
		rule.Evidence = strings.ReplaceAll(rule.Evidence, rules.Graph(Rule), rules.Graph(rule.Name))
	}
	return rule
}

// facts fills the rule's graph with the additions and, once each, the steps that
// led to them: up from a record's class to a mapped one, and across to the target scheme.
type facts struct {
	run      *rules.Derivation
	from, to *loadedScheme
	// ascents has the classes of records by the mapped class that they lead to.
	ascents *grouping
	// crossings has the source and the target of each mapping that was used, by its node.
	crossings *grouping

	// keepsOwnClasses is set where the store has no statement of a record's classes, so that the evidence must come
	// from the rule's graph. An id may then also repeat, so the facts wait: gained has the IRIs of the classes that
	// each record gains, and starts the own classes that they come from.
	keepsOwnClasses bool
	starts, gained  *grouping
}

func newFacts(run *rules.Derivation, m *model, keepsOwnClasses bool) *facts {
	return &facts{
		run:             run,
		from:            m.loadedFrom,
		to:              m.to.loadedScheme,
		ascents:         m.scratch.newGrouping(),
		crossings:       m.scratch.newGrouping(),
		keepsOwnClasses: keepsOwnClasses,
		starts:          m.scratch.newGrouping(),
		gained:          m.scratch.newGrouping(),
	}
}

func (f *facts) close() {
	for _, g := range [...]*grouping{f.ascents, f.crossings, f.starts, f.gained} {
		g.close()
	}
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
	title string
	candidate
}

// add takes the classes that a record gains, and the steps to them.
func (b *batchFacts) add(ppn string, added []candidate) {
	title := vocab.PPN + url.PathEscape(ppn)
	for _, c := range added {
		b.subjects = append(b.subjects, gainedSubject{title, c})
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
		if f.keepsOwnClasses {
			f.gained.add(s.title, s.term.Value())
			f.starts.add(s.title, s.path[0])
			continue
		}
		if err := f.run.Add(graph.IRI(s.title), subjectProperty, s.term); err != nil {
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
			s.fail(f.run.Add(step, stepSource, f.from.term(source)))
			s.fail(f.run.Add(step, stepMapping, graph.IRI(node)))
			s.fail(f.run.Add(step, stepTarget, f.to.term(target)))
		}
	})
	f.ascents.each(func(mapped string, classes list) {
		step := stepTerm(mapped)
		s.fail(f.run.Add(step, stepMappedClass, f.from.term(mapped)))
		for class := range classes.items {
			s.fail(f.run.Add(step, stepClass, f.from.term(class)))
		}
	})
	f.gained.each(func(title string, classes list) {
		for iri := range classes.items {
			s.fail(f.run.Add(graph.IRI(title), subjectProperty, graph.IRI(iri)))
		}
	})
	f.starts.each(func(title string, classes list) {
		step := stepTerm(title)
		s.fail(f.run.Add(step, stepRecord, graph.IRI(title)))
		for class := range classes.items {
			s.fail(f.run.Add(step, stepRecordClass, f.from.term(class)))
		}
	})
	f.close()
	return s.failure()
}
