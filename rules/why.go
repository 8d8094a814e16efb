package rules

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Fact is a statement with the reason that it is there.
type Fact struct {
	Triple graph.Quad
	// Rule is the rule that derived it, or "" if it was loaded.
	Rule string
	// Time and Settings are those of the rule's run.
	Time     string
	Settings json.RawMessage
	// Evidence is what the rule finds for it now. There is none if that has since gone.
	Evidence []Fact
}

// MarshalJSON writes the terms as N-Triples does.
func (f Fact) MarshalJSON() ([]byte, error) {
	return derive.Marshal(struct {
		Subject   string          `json:"subject"`
		Predicate string          `json:"predicate"`
		Object    string          `json:"object"`
		Rule      string          `json:"rule,omitempty"`
		Time      string          `json:"time,omitempty"`
		Settings  json.RawMessage `json:"settings,omitempty"`
		Evidence  []Fact          `json:"evidence,omitempty"`
	}{f.Triple.S.String(), f.Triple.P.String(), f.Triple.O.String(), f.Rule, f.Time, f.Settings, f.Evidence})
}

// ErrNoFact says that nothing matches a question to Why.
var ErrNoFact = errors.New("no such fact")

// Why returns the derived facts about a subject with their evidence, through
// earlier derived facts too. A predicate and an object narrow them; if they
// match only what was loaded, that is returned.
func Why(ctx context.Context, source queries.Source, pattern graph.Quad) ([]Fact, error) {
	runs, err := derive.Runs(ctx, source)
	if err != nil {
		return nil, err
	}
	w := &asker{ctx: ctx, source: source, runs: runs, about: map[graph.Term][]Fact{}}
	fits := func(f Fact) bool {
		return cmp.Or(pattern.P, f.Triple.P) == f.Triple.P && cmp.Or(pattern.O, f.Triple.O) == f.Triple.O
	}
	var facts []Fact
	for _, f := range w.derived(pattern.S) {
		if fits(f) {
			facts = append(facts, w.explain(f, nil))
		}
	}
	if facts == nil && !pattern.P.IsZero() {
		w.each("facts-about", pattern.S, func(row []graph.Term) {
			if f := (Fact{Triple: graph.Quad{S: pattern.S, P: row[0], O: row[1]}}); fits(f) {
				facts = append(facts, f)
			}
		})
	}
	if w.err == nil && facts == nil {
		w.err = ErrNoFact
	}
	return facts, w.err
}

type asker struct {
	ctx    context.Context
	source queries.Source
	runs   []derive.Record
	about  map[graph.Term][]Fact
	err    error
}

func (w *asker) each(name string, subject graph.Term, visit func([]graph.Term)) {
	if w.err == nil && subject.IsIRI() {
		w.err = derive.Queries.Each(
			w.ctx,
			w.source,
			name,
			"subject",
			[]graph.Term{subject},
			func(row []graph.Term) error {
				visit(row)
				return nil
			},
		)
	}
}

func (w *asker) run(rule string) derive.Record {
	return w.runs[slices.IndexFunc(w.runs, func(r derive.Record) bool { return r.Rule == rule })]
}

// derived returns the derived facts about a subject, without their evidence.
func (w *asker) derived(subject graph.Term) []Fact {
	facts, known := w.about[subject]
	if !known {
		w.each("derived-about", subject, func(row []graph.Term) {
			for _, run := range w.runs {
				if derive.Graph(run.Rule) == row[0] {
					facts = append(
						facts,
						Fact{
							Triple:   graph.Quad{S: subject, P: row[1], O: row[2]},
							Rule:     run.Rule,
							Time:     run.Time,
							Settings: json.RawMessage(run.Settings),
						},
					)
				}
			}
		})
		w.about[subject] = facts
	}
	return facts
}

// evidenceQueries returns the queries for the evidence that a run has for a fact.
func evidenceQueries(run derive.Record, t graph.Quad) ([]*queries.Query, error) {
	q, err := queries.Parse(run.Evidence, "")
	if err != nil {
		return nil, err
	}
	q = q.OverAllGraphs()
	if notes := run.Notes(); notes.Analysis == "propagate" {
		var hidden []graph.Term
		for _, iri := range notes.Without {
			hidden = append(hidden, graph.IRI(iri))
		}
		premises := q.Premises(t)
		for i := range premises {
			premises[i] = premises[i].Without(hidden...)
		}
		return premises, nil
	}
	q, err = q.Bind(derive.FactVars, [][]graph.Term{{t.S, t.P, t.O}})
	return []*queries.Query{q}, err
}

// explain fills in the evidence of f. path holds the facts that wait for it, which cannot be its evidence.
func (w *asker) explain(f Fact, path []graph.Quad) Fact {
	asked, err := evidenceQueries(w.run(f.Rule), f.Triple)
	if err != nil {
		w.err = cmp.Or(w.err, fmt.Errorf("the evidence query of %s: %w", f.Rule, err))
		return f
	}
	path = append(path, f.Triple)
	seen := map[graph.Quad]bool{}
	for _, q := range asked {
		for triple, err := range w.source.Triples(w.ctx, q) {
			w.err = cmp.Or(w.err, err)
			if w.err != nil {
				return f
			}
			if seen[triple] || slices.Contains(path, triple) {
				continue
			}
			seen[triple] = true
			step := Fact{Triple: triple}
			derived := w.derived(triple.S)
			if i := slices.IndexFunc(derived, func(d Fact) bool { return d.Triple == triple }); i >= 0 {
				step = w.explain(derived[i], path)
			}
			f.Evidence = append(f.Evidence, step)
		}
	}
	return f
}

// Queries returns the queries that Why and Undo run.
func Queries() []queries.Named { return derive.Queries.Named() }
