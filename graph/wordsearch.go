package graph

import (
	"context"

	"github.com/stemma-graph/stemma/graph/internal/wordindex"
	"github.com/stemma-graph/stemma/graph/words"
)

// WordSearch finds the subjects of a snapshot by the words of their titles, names and captions, as package words
// defines those. It gives the same answers with the word index and without it, when it reads all labels.
// It belongs to the goroutine of its snapshot, and a function that it calls may search again.
//
// Most callers want queries.Search, which works on any source.
type WordSearch struct {
	searcher *wordindex.Searcher
	indexed  bool
}

// WordSearch starts to search the snapshot, and warns if its word index is out of date. Close it before the snapshot.
func (s *Snapshot) WordSearch(ctx context.Context) (*WordSearch, error) {
	indexed, err := s.usableWordIndex(ctx)
	if err != nil {
		return nil, err
	}
	searcher, err := wordindex.NewSearcher(s.view, indexed, wordindex.Workspace{Memory: s.store.Memory() / 2})
	if err != nil {
		return nil, err
	}
	return &WordSearch{searcher, indexed}, nil
}

// Indexed reports whether the search has a word index to use.
func (w *WordSearch) Indexed() bool { return w.indexed }

// Close releases the search.
func (w *WordSearch) Close() error { return w.searcher.Close() }

// Ranked visits each subject that matches, with its best match, until visit returns an error. They come in the order of
// the sizes of those matches, and then of their ids.
func (w *WordSearch) Ranked(ctx context.Context, q *words.Query, visit func(subject ID, best words.Match) error) error {
	return w.searcher.Ranked(ctx, q, visit)
}

// Match returns the best match among the labels of one subject. If there is none, its Size is 0.
func (w *WordSearch) Match(q *words.Query, subject ID) (words.Match, error) {
	return w.searcher.Match(q, subject)
}

// Candidates visits, perhaps repeatedly, at least the subjects that match each of some queries, with the number of the
// query. Without an index, it reads the labels once for all of them.
func (w *WordSearch) Candidates(
	ctx context.Context, queries []*words.Query, visit func(number int, subject ID) error,
) error {
	return w.searcher.Candidates(ctx, queries, visit)
}

// Estimate returns about how many subjects match, up to some tens of thousands. ok is false if no index tells.
func (w *WordSearch) Estimate(q *words.Query) (subjects int, ok bool) { return w.searcher.Estimate(q) }
