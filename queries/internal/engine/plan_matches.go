package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// isWordSearch reports whether a pattern is ?s stemma:matches "words". No stored quad answers that.
func isWordSearch(n *algebra.Quad) bool { return n.Places[predicate].Term == graph.IRI(words.Matches) }

// wordSearch plans a search for words as a scan, whose matcher makes up a quad for each subject and graph that match.
func (p *planner) wordSearch(n *algebra.Quad, plan *partialPlan) {
	if !n.Places[object].IsVar() {
		if _, err := parseWords(n.Places[object].Term); err != nil {
			p.fail(fmt.Errorf("stemma:matches %v: %w", n.Places[object].Term, err))
		}
	}
	s := p.newScan(n, plan)
	s.matcher = &wordMatcher{x: p.execution, quads: s.matcher}
	s.merge = nil
	plan.rows *= p.fanoutAfter(n, plan.bound())
	plan.sorted = algebra.NoSlot
	plan.bind(n.Vars)
	plan.add(s, func() string { return "word search " + p.triple(n) })
}

func parseWords(t graph.Term) (*words.Query, error) {
	if !t.IsLiteral() {
		return nil, errors.New("the words must be a text in quotes")
	}
	return words.Parse(t.Value())
}

// wordFanout is the fanout of a search. It puts the search after whatever binds its words.
func (p *planner) wordFanout(n *algebra.Quad, bound set) float64 {
	const (
		guessedHits = 100
		testedShare = 0.1 // of given subjects
	)
	text := n.Places[object]
	switch {
	case text.IsVar() && !bound.Has(text.Slot):
		return endlessRows
	case !n.Places[subject].IsVar() || bound.Has(n.Places[subject].Slot):
		return testedShare
	}
	s, ok := p.quadStatistics[n]
	if !ok {
		s.matches = p.estimateHits(text.Term, guessedHits)
		p.quadStatistics[n] = s
	}
	return s.matches
}

// estimateHits asks the word index. Without one a search reads all labels, and so should give way to a pattern that
// leaves few subjects to test.
func (p *planner) estimateHits(text graph.Term, guess float64) float64 {
	const quadsPerHit = 1000
	if len(p.Remotes) > 0 {
		return endlessRows / 1e9
	}
	search := p.storedWords()
	if search == nil || !search.Indexed() {
		return max(guess, p.Dataset.Estimate(graph.Pattern{})/quadsPerHit)
	}
	q, err := parseWords(text)
	if err != nil {
		return guess // the words are a variable
	}
	hits, ok := search.Estimate(q)
	if !ok {
		return p.Dataset.Distinct(0)[subject]
	}
	return float64(hits)
}

// wordSearchable is a Dataset that can be searched for words.
type wordSearchable interface {
	WordSearch(ctx context.Context) (*graph.WordSearch, error)
}

// storedWords returns the search of the dataset, or nil if there is none. Faults go to fail.
func (x *execution) storedWords() *graph.WordSearch {
	dataset, ok := x.Dataset.(wordSearchable)
	if !ok || x.words != nil {
		return x.words
	}
	search, err := dataset.WordSearch(x.ctx)
	if err != nil {
		x.fail(err)
		return nil
	}
	x.words = search
	x.closers = append(x.closers, search.Close)
	return search
}
