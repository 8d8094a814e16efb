package graph

import (
	"context"
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Verify reads the whole snapshot. It checks every checksum, that the four
// indexes are sorted and hold the same quads, that every id has a term and
// every term can be looked up, and that the statistics, the fingerprints and
// the word index are right. A fault is reported as ErrCorrupt.
func (s *Snapshot) Verify(ctx context.Context) error {
	v := verifier{Snapshot: s, seed: maphash.MakeSeed(), predicates: map[ID]*catalog.Counts{}}
	if err := v.checkTerms(ctx); err != nil {
		return fmt.Errorf("terms: %w", err)
	}
	var first setSum
	for o := range index.Order(index.Orders) {
		sum, err := v.checkOrder(ctx, o)
		if o == index.SPOG {
			first = sum
		}
		if err == nil && sum != first {
			err = kv.Corrupt("it holds other quads than %v", index.SPOG)
		}
		if err != nil {
			return fmt.Errorf("index %v: %w", o, err)
		}
	}
	if err := v.checkCatalog(first.n); err != nil || !s.totals.Fingerprinted {
		return err
	}
	if err := catalog.VerifyFingerprints(ctx, s.view); err != nil {
		return err
	}
	return s.verifyWordIndex(ctx)
}

// verifier counts what the catalog must say, while it checks the indexes.
type verifier struct {
	*Snapshot
	seed             maphash.Seed
	subjects, graphs int64
	copies           int64
	predicates       map[ID]*catalog.Counts
}

// setSum tells sets of tuples apart, in whatever order they are read.
type setSum struct {
	n   int64
	sum uint64
}

func (v *verifier) add(ctx context.Context, s *setSum, t index.Tuple) error {
	s.sum += maphash.Comparable(v.seed, t)
	s.n++
	if s.n%4096 == 0 {
		return ctx.Err()
	}
	return nil
}

// checkTerms holds the hash and mention indexes against what the pages imply.
func (v *verifier) checkTerms(ctx context.Context) error {
	var pages, hashes, updates, mentions setSum
	err := dict.Walk(v.view, func(id ID, key string) error {
		t, err := dict.ParseKey(key)
		if err != nil || dict.Inline(t) != 0 || id >= v.totals.NextID {
			return kv.Corrupt("term %d is not valid", id)
		}
		mentioned := dict.AppendMentions(nil, []byte(key))
		slices.Sort(mentioned)
		for _, hash := range slices.Compact(mentioned) {
			if err := v.add(ctx, &updates, index.Tuple{hash, id}); err != nil {
				return err
			}
		}
		return v.add(ctx, &pages, index.Tuple{dict.DigestOf([]byte(key))[0], id})
	})
	if err == nil {
		err = index.Walk(v.view, dict.HashSpace, func(t index.Tuple) error { return v.add(ctx, &hashes, t) })
	}
	if err == nil {
		err = index.Walk(v.view, dict.MentionSpace, func(t index.Tuple) error { return v.add(ctx, &mentions, t) })
	}
	if err == nil && (pages != hashes || updates != mentions) {
		err = kv.Corrupt("their index does not match them")
	}
	return err
}

// checkOrder checks the ids that ascend in this order; between them the orders
// cover all four positions.
func (v *verifier) checkOrder(ctx context.Context, o index.Order) (sum setSum, err error) {
	var last index.Tuple
	err = index.Walk(v.view, byte(o), func(t index.Tuple) error {
		for column := range 2 {
			if t[column] != last[column] && (column == 0 || o == index.POSG) {
				if _, err := v.Term(t[column]); err != nil {
					return err
				}
			}
		}
		v.count(o, t, last)
		last = t
		return v.add(ctx, &sum, o.Quad(t))
	})
	return sum, err
}

func (v *verifier) count(o index.Order, t, last index.Tuple) {
	newFirst := t[0] != last[0]
	newPair := t[0] != last[0] || t[1] != last[1]
	if newFirst && (o == index.PSOG || o == index.POSG) && v.predicates[t[0]] == nil {
		v.predicates[t[0]] = &catalog.Counts{}
	}
	switch {
	case o == index.SPOG && newFirst:
		v.subjects++
	case o == index.GSPO && newFirst && t[0] != DefaultGraph:
		v.graphs++
	case o == index.POSG && newPair:
		v.predicates[t[0]].Objects++
		if dict.IsIrregularTime(t[1]) {
			v.predicates[t[0]].IrregularTimes++
		}
	case o == index.PSOG:
		counts := v.predicates[t[0]]
		counts.Quads++
		if newPair {
			counts.Subjects++
		} else if t[2] == last[2] {
			counts.Copies++
			v.copies++
		}
	}
}

func (v *verifier) checkCatalog(quads int64) error {
	found := v.totals
	found.Quads = quads
	found.Subjects = v.subjects
	found.Graphs = v.graphs
	found.Predicates = int64(len(v.predicates))
	if found.Detailed {
		found.Copies = v.copies
	}
	if found != v.totals {
		return kv.Corrupt("its statistics say %+v, but it holds %+v", v.totals, found)
	}
	for id, want := range v.predicates {
		got, err := catalog.ReadCounts(v.view, id)
		if err != nil {
			return err
		}
		if !found.Detailed {
			got = got.WithoutDetails()
			*want = want.WithoutDetails()
		}
		if got != *want {
			return kv.Corrupt("the statistics of predicate %d say %+v, but it has %+v", id, got, *want)
		}
	}
	_, err := v.Stats()
	return err
}
