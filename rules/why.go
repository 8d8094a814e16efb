package rules

import (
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

// factVars are the variables of the VALUES block in which a query takes facts.
var factVars = []string{"subject", "predicate", "object"}

// Why returns the derived facts about a subject with their evidence, through earlier derived facts too. A predicate
// and an object narrow them; if they match only what was loaded, that is returned.
//
// It warns, through the handler of ctx, if a rule that the answer rests on is stale or lacked a part of its input.
func Why(ctx context.Context, source queries.Source, pattern graph.Quad) ([]Fact, error) {
	runs, err := judgeSource(ctx, source, true)
	if err != nil {
		return nil, err
	}
	e := &explainer{source: source, runs: descriptionsOf(runs), derived: map[graph.Term][]Fact{}}
	facts, err := e.explainAll(ctx, pattern)
	if err != nil {
		return nil, err
	}
	if facts == nil && !pattern.P.IsZero() {
		if facts, err = e.loadedFacts(ctx, pattern); err != nil {
			return nil, err
		}
	}
	warnOfAnswer(ctx, runs, pattern, facts)
	if facts == nil {
		return nil, ErrNoFact
	}
	return facts, nil
}

// matches reports whether a triple has the predicate and the object of a pattern, as far as that gives them.
func matches(pattern, triple graph.Quad) bool {
	return (pattern.P.IsZero() || pattern.P == triple.P) && (pattern.O.IsZero() || pattern.O == triple.O)
}

// explainer answers one call of Why.
type explainer struct {
	source  queries.Source
	runs    []description
	derived map[graph.Term][]Fact // by subject, as far as they were asked for
}

// eachRow runs a query that takes a subject. Only an IRI can be one.
func (e *explainer) eachRow(ctx context.Context, query string, subject graph.Term, visit func([]graph.Term)) error {
	if !subject.IsIRI() {
		return nil
	}
	return library.Each(ctx, e.source, query, "subject", []graph.Term{subject}, func(row []graph.Term) error {
		visit(row)
		return nil
	})
}

func (e *explainer) loadedFacts(ctx context.Context, pattern graph.Quad) (facts []Fact, err error) {
	err = e.eachRow(ctx, "facts-about", pattern.S, func(row []graph.Term) {
		triple := graph.Quad{S: pattern.S, P: row[0], O: row[1]}
		if matches(pattern, triple) {
			facts = append(facts, Fact{Triple: triple})
		}
	})
	return facts, err
}

// derivedAbout returns the derived facts about a subject, without their evidence.
func (e *explainer) derivedAbout(ctx context.Context, subject graph.Term) ([]Fact, error) {
	facts, known := e.derived[subject]
	if known {
		return facts, nil
	}
	err := e.eachRow(ctx, "derived-about", subject, func(row []graph.Term) {
		i := slices.IndexFunc(e.runs, func(run description) bool { return graphOf(run.Rule) == row[0] })
		if i < 0 {
			return
		}
		facts = append(facts, Fact{
			Triple:   graph.Quad{S: subject, P: row[1], O: row[2]},
			Rule:     e.runs[i].Rule,
			Time:     e.runs[i].Time,
			Settings: json.RawMessage(e.runs[i].Settings),
		})
	})
	e.derived[subject] = facts
	return facts, err
}

// explainAll returns the derived facts that match a pattern, with their evidence.
func (e *explainer) explainAll(ctx context.Context, pattern graph.Quad) (facts []Fact, err error) {
	candidates, err := e.derivedAbout(ctx, pattern.S)
	if err != nil {
		return nil, err
	}
	for _, fact := range candidates {
		if !matches(pattern, fact.Triple) {
			continue
		}
		if fact.Evidence, err = e.evidence(ctx, fact, nil); err != nil {
			return nil, err
		}
		facts = append(facts, fact)
	}
	return facts, nil
}

// evidence returns the evidence of a derived fact. path holds the facts that wait for it, which cannot be among it.
func (e *explainer) evidence(ctx context.Context, fact Fact, path []graph.Quad) (evidence []Fact, err error) {
	run, _ := find(e.runs, fact.Rule)
	asked, err := run.evidenceQueries(fact.Triple)
	if err != nil {
		return nil, fmt.Errorf("the evidence query of %s: %w", fact.Rule, err)
	}
	path = append(path, fact.Triple)
	seen := map[graph.Quad]bool{}
	for _, q := range asked {
		for triple, err := range e.source.Triples(ctx, q) {
			if err != nil {
				return nil, err
			}
			if seen[triple] || slices.Contains(path, triple) {
				continue
			}
			seen[triple] = true
			premise, err := e.premise(ctx, triple, path)
			if err != nil {
				return nil, err
			}
			evidence = append(evidence, premise)
		}
	}
	return evidence, nil
}

// premise returns a triple of some evidence as a Fact, with evidence of its own if it is derived.
func (e *explainer) premise(ctx context.Context, triple graph.Quad, path []graph.Quad) (Fact, error) {
	derived, err := e.derivedAbout(ctx, triple.S)
	i := slices.IndexFunc(derived, func(f Fact) bool { return f.Triple == triple })
	if err != nil || i < 0 {
		return Fact{Triple: triple}, err
	}
	fact := derived[i]
	fact.Evidence, err = e.evidence(ctx, fact, path)
	return fact, err
}

// evidenceQueries returns the queries for the evidence that a run has for a fact.
func (d description) evidenceQueries(fact graph.Quad) ([]*queries.Query, error) {
	q, err := queries.Parse(d.Evidence, "")
	if err != nil {
		return nil, err
	}
	q = q.OverAllGraphs()
	if !d.evidenceIsRule {
		q, err = q.Bind(factVars, [][]graph.Term{{fact.S, fact.P, fact.O}})
		return []*queries.Query{q}, err
	}
	var hidden []graph.Term
	for _, iri := range d.notes.Without {
		hidden = append(hidden, graph.IRI(iri))
	}
	premises := q.Premises(fact)
	for i := range premises {
		premises[i] = premises[i].Without(hidden...)
	}
	return premises, nil
}
