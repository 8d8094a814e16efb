package graph

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// ID is the number of a term within one store. No term has the id 0, and no id
// has its top bit set. Ids do not follow the order of their terms.
type ID = index.ID

// DefaultGraph is the id of the zero Term: the graph of quads that name none.
const DefaultGraph ID = dict.DefaultGraph

// IsInline reports whether an id holds its own term, so that Snapshot.Term reads nothing for it.
func IsInline(id ID) bool { return dict.IsInline(id) }

// Pattern is the subject, predicate, object and graph of the quads to find.
// 0 matches anything.
type Pattern [4]ID

// Snapshot is a store as it was at one moment. It belongs to one goroutine, and
// is cheap: take one for each. An id is valid only in snapshots of the same state.
type Snapshot struct {
	store *Store
	view  *kv.View
	*statistics
	terms  *dict.Reader
	bulk   *dict.Bulk // made by the first call of Terms
	probes cursors    // for estimates
	spare  *spareCursors
}

// Snapshot returns the state that the last commit left, whichever process made it. Close it when done.
func (s *Store) Snapshot() (*Snapshot, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	state, err := s.presentState()
	if err != nil {
		return nil, err
	}
	s.users++
	if idle := state.takeIdle(); idle != nil {
		return idle, nil
	}
	snapshot := snapshotOf(s, state.view.Clone(), state.statistics)
	snapshot.terms.Vocabulary = &state.statistics.vocabulary
	snapshot.terms.Shared = &state.statistics.pages
	return snapshot, nil
}

// Clone returns a snapshot of the same state, for another goroutine. Close it when done.
func (s *Snapshot) Clone() (*Snapshot, error) {
	if err := s.view.Err(); err != nil {
		return nil, err
	}
	store := s.store
	store.mu.Lock()
	defer store.mu.Unlock()
	store.users++
	if store.present != nil && store.present.statistics == s.statistics {
		if idle := store.present.takeIdle(); idle != nil {
			return idle, nil
		}
	}
	clone := snapshotOf(store, s.view.Clone(), s.statistics)
	clone.terms.Vocabulary = s.terms.Vocabulary
	clone.terms.Shared = s.terms.Shared
	return clone, nil
}

// newSnapshot returns one of a view that may hold what is not committed. It takes charge of the view.
func newSnapshot(s *Store, v *kv.View) (*Snapshot, error) {
	stats, err := readStatistics(v)
	if err == nil {
		err = s.addUser()
	}
	if err != nil {
		return nil, errors.Join(err, v.Close())
	}
	return snapshotOf(s, v, stats), nil
}

func snapshotOf(s *Store, v *kv.View, stats *statistics) *Snapshot {
	spare := new(spareCursors)
	return &Snapshot{
		store:      s,
		view:       v,
		statistics: stats,
		terms:      dict.NewReader(v),
		probes:     cursors{view: v, spare: spare, blocks: &stats.blocks},
		spare:      spare,
	}
}

// Close releases the snapshot. Its cursors must be closed first. To read from it afterwards is an error.
func (s *Snapshot) Close() error {
	if s.view == nil {
		return nil
	}
	err := s.probes.close()
	s.bulk = nil
	store := s.store
	store.mu.Lock()
	defer store.mu.Unlock()
	store.users--
	if err != nil || !store.present.keepIdle(s) {
		err = errors.Join(err, s.release())
	}
	// Its parts may be the next reader's from here on. Without a view, every read fails.
	*s = *snapshotOf(store, nil, s.statistics)
	return err
}

func (s *Snapshot) release() error {
	return errors.Join(s.spare.close(), s.terms.Close(), s.view.Close())
}

// Lookup returns the id of t, or 0 if it has none. That a term has an id does
// not mean that a quad uses it.
func (s *Snapshot) Lookup(t Term) (ID, error) { return s.terms.Lookup(t.t) }

// Term returns the term of an id.
func (s *Snapshot) Term(id ID) (Term, error) {
	t, err := s.terms.Term(id)
	return Term{t}, err
}

// Terms is Term for many ids, at a fraction of the cost. It sets the first terms, one for each id. The id 0 gives the
// zero Term. The pages of the dictionary that it reads stay in a cache that all snapshots of the state share.
func (s *Snapshot) Terms(terms []Term, ids []ID) error {
	if s.bulk == nil {
		s.bulk = new(dict.Bulk)
	}
	for some := range slices.Chunk(ids, dict.BulkTerms) {
		if err := s.bulk.Load(s.terms, some); err != nil {
			return err
		}
		for i, id := range some {
			if err := s.bulk.Term(&terms[i].t, i, id); err != nil {
				return err
			}
		}
		terms = terms[len(some):]
	}
	return nil
}

// WithPrefix returns ids among which are those of all IRIs that start with
// prefix. ok is false if no index answers that; one does for the snapshots of
// an entity, that is, for a prefix that ends in "/prov/se/".
func (s *Snapshot) WithPrefix(prefix string) (ids []ID, ok bool, err error) {
	return s.terms.WithPrefix(prefix)
}

// Mentioning visits, perhaps repeatedly, ids among which are those of all strings that are
// a SPARQL update with a triple whose object has one of these values. visit must not call it again.
func (s *Snapshot) Mentioning(values []string, visit func(ID) error) error {
	return s.terms.Mentioning(values, visit)
}

// Quads returns the quads that have the terms of pattern, in which a zero Term
// matches anything. The quads of a graph come together if pattern is all zero.
func (s *Snapshot) Quads(ctx context.Context, pattern Quad) iter.Seq2[Quad, error] {
	return func(yield func(Quad, error) bool) {
		c := s.Cursor()
		err := s.eachQuad(ctx, c, pattern, func(q Quad) bool { return yield(q, nil) })
		_ = c.Close() // repeats the error of the scan
		if err != nil {
			yield(Quad{}, err)
		}
	}
}

func (s *Snapshot) eachQuad(ctx context.Context, c *Cursor, pattern Quad, yield func(Quad) bool) error {
	ids, known, err := s.lookupPattern(pattern)
	if !known {
		return err
	}
	if ids == (Pattern{}) {
		c.seekIn(index.GSPO, ids)
	} else {
		c.Seek(ids)
	}
	var (
		run Run
		// Neighbouring quads share most terms, so a term is decoded only where its id differs from the last.
		last  Pattern
		terms [4]Term
	)
	for c.Next(&run) && ctx.Err() == nil {
		for row := range run[0] {
			for i := range terms {
				id := run[i][row]
				if id == last[i] {
					continue
				}
				last[i] = id
				terms[i], err = s.Term(id)
				if err != nil {
					return err
				}
			}
			if !yield(Quad{terms[0], terms[1], terms[2], terms[3]}) {
				return nil
			}
		}
	}
	return errors.Join(c.Err(), ctx.Err())
}

// lookupPattern returns the ids of the terms that are not zero. known is false if one has none.
func (s *Snapshot) lookupPattern(pattern Quad) (ids Pattern, known bool, err error) {
	for i, t := range [4]Term{pattern.S, pattern.P, pattern.O, pattern.G} {
		if t.IsZero() {
			continue
		}
		ids[i], err = s.Lookup(t)
		if ids[i] == 0 || err != nil {
			return ids, false, err
		}
	}
	return ids, true, nil
}
