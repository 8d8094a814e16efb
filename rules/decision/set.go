package decision

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Cause is that of the warnings about decisions.
const Cause = "decision"

// Set is the decisions of a source. The zero value has none.
type Set struct {
	// stored has the newest first. It may have several on one pair, if those of two stores were brought together.
	stored []Decision
	// byPair has the place in stored of the decision that holds for each pair.
	byPair map[Pair]int
}

// Read returns all decisions. One that is not whole is a warning.
func Read(ctx context.Context, source queries.Source) (Set, error) {
	return read(ctx, source, Link, Duplicate)
}

// ReadAsInput returns the decisions of one kind for a rule, which goes stale when they change or the entities in them
// are merged. run is the Source of the rule's Derivation, and source that of its Env.
func ReadAsInput(ctx context.Context, source, run queries.Source, kind Kind) (Set, error) {
	// Following a merge reads statements of every kind, on which the rule must not come to depend. So the rule is shown
	// only two narrow questions, whose statements change whenever the answer does.
	hasAny, err := run.Ask(ctx, library.Query("has-"+string(kind)+"-decisions"))
	if err != nil || !hasAny {
		return Set{}, err
	}
	if _, err := run.Ask(ctx, library.Query("has-merges")); err != nil {
		return Set{}, err
	}
	return read(ctx, source, kind)
}

func read(ctx context.Context, source queries.Source, kinds ...Kind) (Set, error) {
	nodes := map[graph.Term]map[string]graph.Term{}
	err := sequence.Drain(source.Select(ctx, library.Query("decisions")), func(row []graph.Term) error {
		node := row[0].Clone()
		if nodes[node] == nil {
			nodes[node] = map[string]graph.Term{}
		}
		nodes[node][row[1].Clone().Value()] = row[2].Clone()
		return nil
	})
	if err != nil {
		return Set{}, err
	}
	var stored []Decision
	for node, properties := range nodes {
		d, fault := parse(node, properties)
		if fault != nil {
			warning.Report(ctx, Cause, "%v in the graph %s is passed over: %v", node, Graph, fault)
		} else if slices.Contains(kinds, d.Kind()) {
			stored = append(stored, d)
		}
	}
	if err := followMerges(ctx, source, stored); err != nil {
		return Set{}, err
	}
	return newSet(stored), nil
}

func parse(node graph.Term, properties map[string]graph.Term) (d Decision, err error) {
	subject, object := properties[subjectProperty], properties[objectProperty]
	if !node.IsIRI() || subject.IsZero() || object.IsZero() {
		return d, errors.New("it is no IRI with a stemma:decidedSubject and a stemma:decidedObject")
	}
	d = Decision{node: node, Author: properties[authorProperty].Value(), Note: properties[noteProperty].Value()}
	if d.Pair, err = NewPair(subject, object); err != nil {
		return d, err
	}
	d.Verdict = Verdict(properties[verdictProperty(d.Kind())].Value())
	if d.Verdict != Accepted && d.Verdict != Rejected {
		return d, fmt.Errorf("its stemma:%sVerdict is neither %q nor %q", d.Kind(), Accepted, Rejected)
	}
	if d.Time, err = time.Parse(time.RFC3339, properties[timeProperty].Value()); err != nil {
		return d, errors.New("its stemma:decidedAt is no time with a zone")
	}
	return d, nil
}

// newSet lets the newest decision on a pair hold. One that a merge has brought to the pair holds only if the pair has
// none of its own.
func newSet(stored []Decision) Set {
	slices.SortFunc(stored, func(a, b Decision) int {
		return cmp.Or(b.Time.Compare(a.Time), strings.Compare(a.node.Value(), b.node.Value()))
	})
	s := Set{stored: stored, byPair: map[Pair]int{}}
	claim := func(p Pair, place int) {
		if _, isTaken := s.byPair[p]; !isTaken {
			s.byPair[p] = place
		}
	}
	for place, d := range stored {
		claim(d.Pair, place)
	}
	for place, d := range stored {
		for _, p := range d.pairs() {
			claim(p, place)
		}
	}
	return s
}

// All returns the decisions, the newest first. Of several on one pair it has only the newest.
func (s Set) All() (all []Decision) {
	for place, d := range s.stored {
		if s.byPair[d.Pair] == place {
			all = append(all, d)
		}
	}
	return all
}

// On returns the decision that holds for a pair. It may have been made on entities that were merged into these.
func (s Set) On(p Pair) (d Decision, isDecided bool) {
	place, isDecided := s.byPair[p]
	if !isDecided {
		return Decision{}, false
	}
	return s.stored[place], true
}

// Pairs returns, sorted, all pairs for which a decision holds.
func (s Set) Pairs() (pairs []Pair) {
	for p := range s.byPair {
		pairs = append(pairs, p)
	}
	slices.SortFunc(pairs, func(a, b Pair) int {
		bySubject := strings.Compare(a.Subject.Value(), b.Subject.Value())
		return cmp.Or(bySubject, strings.Compare(a.Object.Value(), b.Object.Value()))
	})
	return pairs
}
