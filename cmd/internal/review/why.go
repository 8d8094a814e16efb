package review

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/decision"
)

// Rule stands in the place of a rule's name in a rules.Fact that is a decision.
const Rule = "review"

var (
	mappedTo        = graph.IRI(vocab.Stemma + "mappedTo")
	unmappedBecause = graph.IRI(vocab.Stemma + "unmappedBecause")
	// predicates are those with which a decision is shown as a fact.
	predicates = map[decision.Verdict]graph.Term{
		decision.Accepted: graph.IRI(vocab.Stemma + "acceptedMatch"),
		decision.Rejected: graph.IRI(vocab.Stemma + "rejectedMatch"),
	}
)

// WhyAny is rules.WhyAny with the decisions. Each is a fact whose evidence is its statements in the graph of decisions.
// An acceptance is among the evidence of its link, and a rejection among that of why its resource is unmapped. Any
// other decision that the patterns ask for follows the derived facts.
func WhyAny(ctx context.Context, source queries.Source, patterns []graph.Quad) ([]rules.Fact, error) {
	facts, err := rules.WhyAny(ctx, source, patterns)
	if err != nil && !errors.Is(err, rules.ErrNoFact) {
		return nil, err
	}
	set, err := decision.Read(ctx, source)
	if err != nil {
		return nil, err
	}
	e := &explainer{set: set, pairs: set.Pairs(), isShown: map[decision.Pair]bool{}}
	e.addEvidence(facts)
	for _, p := range e.pairs {
		at := slices.IndexFunc(patterns, func(pattern graph.Quad) bool { return e.asksFor(pattern, p) })
		if at >= 0 && !e.isShown[p] {
			facts = append(facts, e.factOf(p, patterns[at].S))
		}
	}
	if len(facts) == 0 {
		return nil, rules.ErrNoFact
	}
	return facts, nil
}

type explainer struct {
	set     decision.Set
	pairs   []decision.Pair
	isShown map[decision.Pair]bool
}

func (e *explainer) verdictOn(p decision.Pair) decision.Verdict {
	d, _ := e.set.On(p)
	return d.Verdict
}

func (e *explainer) addEvidence(facts []rules.Fact) {
	for i := range facts {
		e.addEvidence(facts[i].Evidence)
		t := facts[i].Triple
		if facts[i].Rule == "" || t.P != mappedTo && t.P != unmappedBecause {
			continue
		}
		for _, p := range e.pairs {
			if p.Subject != t.S || p.Kind() != decision.Link {
				continue
			}
			isAcceptance := t.P == mappedTo && t.O == p.Object && e.verdictOn(p) == decision.Accepted
			if isAcceptance || t.P == unmappedBecause && e.verdictOn(p) == decision.Rejected {
				facts[i].Evidence = append(facts[i].Evidence, e.factOf(p, t.S))
			}
		}
	}
}

// otherEnd returns the end of a pair that is not the given entity, or zero if the pair does not have that.
func otherEnd(p decision.Pair, entity graph.Term) graph.Term {
	switch entity {
	case p.Subject:
		return p.Object
	case p.Object:
		return p.Subject
	}
	return graph.Term{}
}

// asksFor reports whether a pattern asks for the decision on a pair. To ask for a link is to ask for its decision too.
func (e *explainer) asksFor(pattern graph.Quad, p decision.Pair) bool {
	other := otherEnd(p, pattern.S)
	if other.IsZero() || !pattern.O.IsZero() && pattern.O != other {
		return false
	}
	return pattern.P.IsZero() || pattern.P == predicates[e.verdictOn(p)] ||
		pattern.P == mappedTo && p.Kind() == decision.Link
}

// factOf returns the decision on a pair as a fact about one of its ends.
func (e *explainer) factOf(p decision.Pair, subject graph.Term) rules.Fact {
	e.isShown[p] = true
	d, _ := e.set.On(p)
	settings, _ := json.Marshal(map[string]string{"author": d.Author, "note": d.Note}) // texts cannot fail
	fact := rules.Fact{
		Triple: graph.Quad{S: subject, P: predicates[d.Verdict], O: otherEnd(p, subject)},
		Rule:   Rule, Time: TimeOf(d), Settings: settings,
	}
	for _, q := range d.Statements() {
		fact.Evidence = append(fact.Evidence, rules.Fact{Triple: graph.Quad{S: q.S, P: q.P, O: q.O}})
	}
	return fact
}

// IsDecision reports whether a fact that WhyAny has returned is a decision.
func IsDecision(f rules.Fact) bool {
	predicate := f.Triple.P
	return f.Rule == Rule && (predicate == predicates[decision.Accepted] || predicate == predicates[decision.Rejected])
}

// TimeOf returns the time of a decision as it is shown: to the second, in UTC.
func TimeOf(d decision.Decision) string { return d.Time.UTC().Format(time.RFC3339) }
