package wordindex

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
	"github.com/stemma-graph/stemma/graph/words"
)

// Searcher searches one state of a store. A function that it calls may search again.
type Searcher struct {
	view    *kv.View
	indexed bool
	space   Workspace
	labels  *labelReader
}

// NewSearcher returns a searcher of v, which scans the labels unless it is told to use the index. Close it when done.
func NewSearcher(v *kv.View, indexed bool, space Workspace) (*Searcher, error) {
	labels, err := newLabelReader(v)
	if err != nil {
		return nil, errors.Join(err, labels.close())
	}
	return &Searcher{view: v, indexed: indexed, space: space, labels: labels}, nil
}

// Close releases the searcher.
func (s *Searcher) Close() error { return s.labels.close() }

// Match returns the best match among the labels of a subject. If there is none, its Size is 0.
func (s *Searcher) Match(q *words.Query, subject index.ID) (words.Match, error) {
	labels, err := s.labels.labelsOf(subject)
	return q.Best(labels), err
}

// Ranked visits the subjects that match, each once, by the size of their best match and then by id.
func (s *Searcher) Ranked(ctx context.Context, q *words.Query, visit func(index.ID, words.Match) error) error {
	visitIfBest := func(p posting) error {
		match, err := s.Match(q, p.subject)
		if err != nil || index.ID(match.Size) != p.size {
			return err
		}
		return visit(p.subject, match)
	}
	answered, err := s.lookUp(ctx, q, visitIfBest)
	if answered || err != nil {
		return err
	}
	return s.scanSorted(ctx, q, visitIfBest)
}

// lookUp visits the postings that the index has for a query, if it can answer that.
func (s *Searcher) lookUp(ctx context.Context, q *words.Query, visit func(posting) error) (answered bool, err error) {
	if !s.indexed {
		return false, nil
	}
	in := intersect(s.view, q)
	defer func() { err = errors.Join(err, in.close()) }()
	if len(in.lists) == 0 {
		return false, nil
	}
	return true, in.each(ctx, visit)
}

// scanSorted visits postings in ascending order, among which is that of each subject's best match.
func (s *Searcher) scanSorted(ctx context.Context, q *words.Query, visit func(posting) error) (err error) {
	scratch := spool.New(s.space.Dir)
	defer func() { err = errors.Join(err, scratch.Close()) }()
	sorter := index.NewSorter(scratch, s.space.sortBytes())
	err = s.scan(ctx, []*words.Query{q}, func(_ int, subject index.ID, literal words.Label) (err error) {
		var match words.Match
		if words.IsNamePart(literal.Predicate) {
			match, err = s.Match(q, subject)
		} else {
			match.Size = q.Match(literal.Text)
		}
		if match.Size > 0 {
			sorter.Add(index.Tuple{index.ID(match.Size), subject})
		}
		return err
	})
	if err != nil {
		return err
	}
	sorted := sorter.Merge()
	for ; sorted.OK && ctx.Err() == nil; sorted.Next() {
		if err := visit(posting{sorted.Tuple[0], sorted.Tuple[1]}); err != nil {
			return err
		}
	}
	return errors.Join(sorted.Err(), ctx.Err())
}

// Candidates visits, perhaps repeatedly, at least the subjects that match each query, with its number.
func (s *Searcher) Candidates(ctx context.Context, queries []*words.Query, visit func(int, index.ID) error) error {
	var (
		left    []*words.Query
		numbers []int
	)
	for number, q := range queries {
		answered, err := s.lookUp(ctx, q, func(p posting) error { return visit(number, p.subject) })
		if err != nil {
			return err
		}
		if !answered {
			left = append(left, q)
			numbers = append(numbers, number)
		}
	}
	if len(left) == 0 {
		return nil
	}
	return s.scan(ctx, left, func(i int, subject index.ID, _ words.Label) error { return visit(numbers[i], subject) })
}

// Estimate returns about how many subjects match, up to some tens of thousands. ok is false if no index tells.
func (s *Searcher) Estimate(q *words.Query) (subjects int, ok bool) {
	if !s.indexed {
		return 0, false
	}
	in := intersect(s.view, q)
	_ = in.close() // the search will report it
	if len(in.lists) == 0 {
		return 0, false
	}
	return in.lists[0].count, true
}

// candidateVisitor is told of a literal that makes its subject a candidate for the query with a number.
type candidateVisitor func(number int, subject index.ID, literal words.Label) error

// scan reads all labels once, for any number of queries.
func (s *Searcher) scan(ctx context.Context, queries []*words.Query, visit candidateVisitor) error {
	set := words.NewSet(queries)
	for _, p := range s.labels.predicates {
		if err := s.scanPredicate(ctx, p, set, visit); err != nil {
			return err
		}
	}
	return nil
}

// scanPredicate reads in the order of the objects. That is the order of the dictionary, and tests each text once.
func (s *Searcher) scanPredicate(ctx context.Context, p predicate, set *words.Set, visit candidateVisitor) (err error) {
	c := index.NewCursor(s.view, byte(index.POSG))
	defer func() { err = errors.Join(err, c.Close()) }()
	var (
		objectID index.ID
		object   dict.Term
		numbers  []int
	)
	for ok := c.Seek(index.Tuple{p.id}); ok && c.Row()[0] == p.id && ctx.Err() == nil; ok = c.Step() {
		quad := c.Row()
		if quad[1] != objectID {
			objectID = quad[1]
			object, err = s.labels.terms.Term(objectID)
			if err != nil {
				return err
			}
			numbers = numbers[:0]
			if object.Kind >= dict.String {
				numbers = set.AppendCandidates(numbers, p.iri, object.Text)
			}
		}
		for _, number := range numbers {
			if err := visit(number, quad[2], words.Label{Predicate: p.iri, Text: object.Text}); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}
