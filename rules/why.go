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
	return WhyAny(ctx, source, []graph.Quad{pattern})
}

// WhyAny is Why for a question that can mean several patterns, with far fewer queries than one call for each. What was
// loaded is returned only if none of them matches a derived fact. A warning may come once for each pattern.
func WhyAny(ctx context.Context, source queries.Source, patterns []graph.Quad) (facts []Fact, err error) {
	runs, err := judgeSource(ctx, source, true)
	if err != nil {
		return nil, err
	}
	e := &explainer{source: source, runs: descriptionsOf(runs), derived: map[graph.Term][]Fact{}}
	e.premises = map[ruleFact][]graph.Quad{}
	if err := e.fetchDerived(ctx, patterns); err != nil {
		return nil, err
	}
	for _, pattern := range patterns {
		answer, err := e.explainAll(ctx, pattern)
		if err != nil {
			return nil, err
		}
		warnOfAnswer(ctx, runs, pattern, answer)
		facts = append(facts, answer...)
	}
	if facts == nil {
		facts, err = e.loadedFacts(ctx, patterns)
	}
	if err == nil && facts == nil {
		return nil, ErrNoFact
	}
	return facts, err
}

// matches reports whether a triple has the predicate and the object of a pattern, as far as that gives them.
func matches(pattern, triple graph.Quad) bool {
	return (pattern.P.IsZero() || pattern.P == triple.P) && (pattern.O.IsZero() || pattern.O == triple.O)
}

// explainer answers one call of WhyAny.
type explainer struct {
	source  queries.Source
	runs    []description
	derived map[graph.Term][]Fact // by subject, as far as they were asked for
	// premises has the answers of premisesOf. One fact is often in the evidence of several others.
	premises map[ruleFact][]graph.Quad
}

// ruleFact is a triple in the graph of a rule.
type ruleFact struct {
	rule   string
	triple graph.Quad
}

// subjectsOf returns the distinct subjects of some triples, as far as a query can name them.
func subjectsOf(triples []graph.Quad) (subjects []graph.Term) {
	seen := map[graph.Term]bool{}
	for _, t := range triples {
		if t.S.IsIRI() && !seen[t.S] {
			seen[t.S] = true
			subjects = append(subjects, t.S)
		}
	}
	return subjects
}

// loadedFacts returns the statements that match those of some patterns that have a predicate.
func (e *explainer) loadedFacts(ctx context.Context, patterns []graph.Quad) (facts []Fact, err error) {
	patterns = slices.DeleteFunc(slices.Clone(patterns), func(pattern graph.Quad) bool { return pattern.P.IsZero() })
	answers := make([][]Fact, len(patterns))
	err = library.Each(ctx, e.source, "facts-about", "subject", subjectsOf(patterns), func(row []graph.Term) error {
		triple := graph.Quad{S: row[2].Clone(), P: row[0].Clone(), O: row[1].Clone()}
		for i, pattern := range patterns {
			if pattern.S == triple.S && matches(pattern, triple) {
				answers[i] = append(answers[i], Fact{Triple: triple})
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return slices.Concat(answers...), nil
}

// fetchDerived adds to e.derived the facts about the subjects of some triples, without their evidence.
func (e *explainer) fetchDerived(ctx context.Context, triples []graph.Quad) error {
	var unknown []graph.Term
	for _, subject := range subjectsOf(triples) {
		if _, isKnown := e.derived[subject]; !isKnown {
			e.derived[subject] = nil
			unknown = append(unknown, subject)
		}
	}
	return library.Each(ctx, e.source, "derived-about", "subject", unknown, func(row []graph.Term) error {
		i := slices.IndexFunc(e.runs, func(run description) bool { return graphOf(run.Rule) == row[0] })
		if i < 0 {
			return nil
		}
		subject := row[3].Clone()
		e.derived[subject] = append(e.derived[subject], Fact{
			Triple:   graph.Quad{S: subject, P: row[1].Clone(), O: row[2].Clone()},
			Rule:     e.runs[i].Rule,
			Time:     e.runs[i].Time,
			Settings: json.RawMessage(e.runs[i].Settings),
		})
		return nil
	})
}

// explainAll returns the derived facts that match a pattern, with their evidence. They must have been fetched.
func (e *explainer) explainAll(ctx context.Context, pattern graph.Quad) (facts []Fact, err error) {
	for _, fact := range e.derived[pattern.S] {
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
	triples, err := e.premisesOf(ctx, fact)
	if err != nil {
		return nil, err
	}
	path = append(path, fact.Triple)
	for _, triple := range triples {
		if slices.Contains(path, triple) {
			continue
		}
		premise, err := e.premise(ctx, triple, path)
		if err != nil {
			return nil, err
		}
		evidence = append(evidence, premise)
	}
	return evidence, nil
}

// premisesOf returns the distinct triples that a fact's rule finds for it, and fetches what was derived about them.
func (e *explainer) premisesOf(ctx context.Context, fact Fact) (triples []graph.Quad, err error) {
	if known, isKnown := e.premises[ruleFact{fact.Rule, fact.Triple}]; isKnown {
		return known, nil
	}
	run, _ := find(e.runs, fact.Rule)
	asked, err := run.evidenceQueries(fact.Triple)
	if err != nil {
		return nil, fmt.Errorf("the evidence query of %s: %w", fact.Rule, err)
	}
	seen := map[graph.Quad]bool{}
	for _, q := range asked {
		for triple, err := range e.source.Triples(ctx, q) {
			if err != nil {
				return nil, err
			}
			if !seen[triple] {
				seen[triple] = true
				triples = append(triples, triple)
			}
		}
	}
	e.premises[ruleFact{fact.Rule, fact.Triple}] = triples
	return triples, e.fetchDerived(ctx, triples)
}

// premise returns a triple of some evidence as a Fact, with evidence of its own if it is derived.
func (e *explainer) premise(ctx context.Context, triple graph.Quad, path []graph.Quad) (_ Fact, err error) {
	derived := e.derived[triple.S]
	i := slices.IndexFunc(derived, func(f Fact) bool { return f.Triple == triple })
	if i < 0 {
		return Fact{Triple: triple}, nil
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
