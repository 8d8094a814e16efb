package openalex

import (
	"cmp"
	"errors"
	"hash/maphash"
	"math"
	"slices"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
)

// knownPIDs has hashes of the PIDs that a store knows, so that selecting a record need not read the store.
//
// To look one PID up in the store costs about as much as to read sixteen in their order. So the selectors start with
// look-ups, and only when those have cost as much as reading all would does one of them read all, if they fit the
// memory. The hashes have 64 bits. Should two ever collide, one record is kept that is not needed.
type knownPIDs struct {
	// memory is the most that the hashes may take, in bytes.
	memory  int64
	lookups atomic.Int64
	hashes  atomic.Pointer[pidHashes] // nil until they are read
}

type pidHashes struct {
	seed maphash.Seed
	set  map[uint64]struct{}
}

const (
	readsPerLookup = 16
	bytesPerHash   = 32
)

// pidPredicates are those whose objects count as known PIDs.
func pidPredicates() []string {
	predicates := []string{hasLiteralValue}
	for _, p := range properties {
		if pidFields.has(p.field) {
			predicates = append(predicates, p.iri)
		}
	}
	return predicates
}

func (h *pidHashes) hashOf(predicate graph.ID, text string) uint64 {
	return maphash.String(h.seed, text) + uint64(predicate)
}

func (h *pidHashes) has(predicate graph.ID, text string) bool {
	_, isThere := h.set[h.hashOf(predicate, text)]
	return isThere
}

// countPIDs returns how many PIDs the store has, each counted once for each predicate.
func (s *selector) countPIDs() (pids int64) {
	for _, iri := range pidPredicates() {
		if predicate := s.predicate(iri); predicate != 0 {
			counts, err := s.store.Counts(predicate)
			s.err = cmp.Or(s.err, err)
			pids += counts.Objects
		}
	}
	return pids
}

// hashesForLookup returns the hashes if they have been read or are now worth reading, and else nil.
func (s *selector) hashesForLookup() *pidHashes {
	hashes := s.known.hashes.Load()
	// Under --replace it matters in which graph a PID is, which a hash does not tell.
	if hashes != nil || s.outgoing != 0 || s.pids*bytesPerHash > s.known.memory {
		return hashes
	}
	if s.known.lookups.Add(1) != 1+s.pids/readsPerLookup {
		return nil
	}
	hashes = &pidHashes{seed: maphash.MakeSeed(), set: make(map[uint64]struct{}, s.pids)}
	for _, iri := range pidPredicates() {
		s.err = cmp.Or(s.err, s.readPIDs(s.predicate(iri), hashes))
	}
	s.known.hashes.Store(hashes)
	return hashes
}

func (s *selector) readPIDs(predicate graph.ID, into *pidHashes) error {
	const together = 4096
	var (
		ids   []graph.ID
		terms []graph.Term
	)
	rest := graph.IDRange{From: 1, To: math.MaxInt64}
	for predicate != 0 {
		ids = s.cursor.AppendFirstObjects(ids[:0], predicate, rest, together)
		terms = slices.Grow(terms[:0], len(ids))[:len(ids)]
		if err := errors.Join(s.cursor.Err(), s.store.Terms(terms, ids)); err != nil || len(ids) == 0 {
			return err
		}
		for _, term := range terms {
			if term.IsString() {
				into.set[into.hashOf(predicate, term.Value())] = struct{}{}
			}
		}
		rest.From = ids[len(ids)-1] + 1
	}
	return nil
}

// hasText reports whether any quad has a text as its object, and one of the predicates.
func (s *selector) hasText(text string, predicates ...string) bool {
	hashes := s.hashesForLookup()
	if hashes == nil {
		return s.hasObject(graph.String(text), predicates...)
	}
	return slices.ContainsFunc(predicates, func(iri string) bool {
		predicate := s.predicate(iri)
		return predicate != 0 && hashes.has(predicate, text)
	})
}
