package wordindex

import (
	"context"
	"errors"
	"math"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/words"
)

// predicate is one of words.Predicates that a store has a term for.
type predicate struct {
	iri string
	id  index.ID
}

func lookupPredicates(terms *dict.Reader) (found []predicate, err error) {
	for _, iri := range words.Predicates() {
		id, err := terms.Lookup(dict.Term{Kind: dict.IRI, Text: iri})
		if err != nil {
			return nil, err
		}
		if id != 0 {
			found = append(found, predicate{iri, id})
		}
	}
	return found, nil
}

// labelReader reads the labels of subjects. It has a cursor for each predicate, so that subjects in ascending order
// cost one pass over the blocks.
type labelReader struct {
	terms      *dict.Reader
	predicates []predicate
	cursors    []*index.Cursor // in the order PSOG
	literals   []words.Label
}

// newLabelReader returns a reader of v, which must be closed even if there is an error.
func newLabelReader(v *kv.View) (r *labelReader, err error) {
	r = &labelReader{terms: dict.NewReader(v)}
	r.predicates, err = lookupPredicates(r.terms)
	for range r.predicates {
		r.cursors = append(r.cursors, index.NewCursor(v, byte(index.PSOG)))
	}
	return r, err
}

func (r *labelReader) close() error {
	err := r.terms.Close()
	for _, c := range r.cursors {
		err = errors.Join(err, c.Close())
	}
	return err
}

// labelsOf returns the labels of a subject, which are valid until the next call.
func (r *labelReader) labelsOf(subject index.ID) ([]words.Label, error) {
	r.literals = r.literals[:0]
	for i, p := range r.predicates {
		c := r.cursors[i]
		for ok := c.Seek(index.Tuple{p.id, subject}); ok; ok = c.Step() {
			quad := c.Row()
			if quad[0] != p.id || quad[1] != subject {
				break
			}
			object, err := r.terms.Term(quad[2])
			if err != nil {
				return nil, err
			}
			if object.Kind >= dict.String {
				literal := words.Label{Predicate: p.iri, Text: object.Text, Graph: uint64(quad[3])}
				r.literals = append(r.literals, literal)
			}
		}
		if err := c.Err(); err != nil {
			return nil, err
		}
	}
	return words.JoinNames(r.literals), nil
}

// eachSubject visits all subjects that have one of the predicates in ascending order, with their labels.
func (r *labelReader) eachSubject(ctx context.Context, visit func(index.ID, []words.Label)) error {
	const none = index.ID(math.MaxUint64)
	from := index.ID(1)
	for n := 0; ; n++ {
		subject := none
		for i, p := range r.predicates {
			c := r.cursors[i]
			if c.Seek(index.Tuple{p.id, from}) && c.Row()[0] == p.id {
				subject = min(subject, c.Row()[1])
			}
			if err := c.Err(); err != nil {
				return err
			}
		}
		if subject == none || n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		labels, err := r.labelsOf(subject)
		if err != nil {
			return err
		}
		visit(subject, labels)
		from = subject + 1
	}
}
