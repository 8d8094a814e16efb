package words

import (
	"cmp"
	"slices"
)

// Set tests literals against many queries at once, so that one pass over the labels serves them all.
type Set struct {
	queries []*Query
	// keys has one word of each query as a query of its own: the longest, which tends to be the rarest.
	keys []*Query
	// byWord lists the queries by that word. The others have only a prefix.
	byWord map[string][]int
	others []int
}

// NewSet returns the set of some queries.
func NewSet(queries []*Query) *Set {
	s := &Set{queries: queries, byWord: map[string][]int{}}
	for i, q := range queries {
		if len(q.whole) == 0 {
			s.keys = append(s.keys, q)
			s.others = append(s.others, i)
			continue
		}
		longest := slices.MaxFunc(q.whole, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
		s.keys = append(s.keys, &Query{whole: []string{longest}})
		s.byWord[longest] = append(s.byWord[longest], i)
	}
	return s
}

// AppendCandidates appends the numbers of the queries for which the subject of a literal must be looked at. Those are
// the queries that it matches or, if it is part of a name, may match together with another part. A label that matches
// a query has at least one literal that names the query here.
func (s *Set) AppendCandidates(numbers []int, predicate, text string) []int {
	tests := s.queries
	if IsNamePart(predicate) {
		tests = s.keys
	}
	folded := fold(text)
	if len(tests) == 1 && !tests[0].mayBeIn(folded) {
		return numbers
	}
	words := distinct(split(folded))
	try := func(some []int) {
		for _, i := range some {
			if tests[i].isAmong(words) {
				numbers = append(numbers, i)
			}
		}
	}
	for _, word := range words {
		try(s.byWord[word])
	}
	try(s.others)
	return numbers
}
