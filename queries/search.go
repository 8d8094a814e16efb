package queries

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// ErrNoLabels is the error of a search in a store that has nothing to search.
var ErrNoLabels = errors.New("the store has no titles, names or captions to search")

// ErrTooManyLabels is the error of a search at an endpoint that is too large for it. An endpoint cannot compare words
// without their accents, so its titles and names have to be fetched.
var ErrTooManyLabels = engine.ErrTooManyLabels

// Hit is something that a search has found.
type Hit struct {
	ID graph.Term
	// Label is the title, name or caption of it that matches best.
	Label string
	// Kind is the name of its class in plain words, such as "journal article".
	Kind string
	// Score is the share of the label's different words that were searched for. It is above 0, and at most 1.
	Score float64
}

// SearchOptions says how to search.
type SearchOptions struct {
	// Limit is the most hits that are wanted, or 0 for all.
	Limit int
	// Prefix lets the last word be the beginning of a word, as a "*" at the end of the text does.
	Prefix bool
}

// Search returns what has a title, a name or a caption with all the words of a text, best first. Case and accents do
// not count. It finds what ?s stemma:matches does in all graphs, except for an authorship whose agent is a hit itself.
//
// A text without a word gives words.ErrNoWords. The word index of a store changes only how long a search takes.
func Search(ctx context.Context, source Source, text string, opts SearchOptions) iter.Seq2[Hit, error] {
	if opts.Prefix {
		text += "*"
	}
	return sequence.Pushed(func(emit func(Hit) error) error {
		q, err := words.Parse(text)
		if err != nil {
			return err
		}
		ranking := &ranking{query: q, limit: opts.Limit, emit: emit}
		if store := OnlyStore(source); store != nil {
			err = searchStore(ctx, store, q, ranking.add)
		} else {
			err = searchByQuery(ctx, source, q, ranking.add)
		}
		if err == nil {
			err = ranking.flush()
		}
		if errors.Is(err, errEnoughHits) {
			return nil
		}
		return err
	})
}

// finding is a hit before it is ranked.
type finding struct {
	subject graph.Term
	match   words.Match
	kind    string
}

var errEnoughHits = errors.New("the search has reached its limit")

// tieGroup is how many hits of equal score are put in order together. To order them all, a search would have to read
// them all, and for common words they may be millions. A fixed number keeps the order apart from the limit.
const tieGroup = 64

// ranking passes on findings that come by the size of their matches, and breaks their ties.
type ranking struct {
	query   *words.Query
	limit   int
	emit    func(Hit) error
	ties    []finding
	emitted int
}

func (r *ranking) add(f finding) error {
	if len(r.ties) > 0 && r.ties[0].match.Size != f.match.Size {
		if err := r.flush(); err != nil {
			return err
		}
	}
	r.ties = append(r.ties, f)
	if len(r.ties) == tieGroup {
		return r.flush()
	}
	return nil
}

func (r *ranking) flush() error {
	slices.SortFunc(r.ties, func(a, b finding) int {
		return cmp.Or(words.Compare(a.match, b.match), cmp.Compare(a.subject.Value(), b.subject.Value()))
	})
	for _, f := range r.ties {
		hit := Hit{f.subject.Clone(), strings.Clone(f.match.Text), f.kind, r.query.Score(f.match.Size)}
		if err := r.emit(hit); err != nil {
			return err
		}
		r.emitted++
		if r.emitted == r.limit {
			return errEnoughHits
		}
	}
	r.ties = r.ties[:0]
	return nil
}
