package openalex

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
)

// knownPIDs has hashes of the PIDs that a store knows, so that selecting a record need not read the store.
//
// To look one PID up in the store costs about as much as to read a hundred in their order. So the selectors start with
// look-ups, and only when those have cost as much as reading all would do they read all, together, if they fit the
// memory. The hashes have 64 bits. Should two ever collide, one record is kept that is not needed.
type knownPIDs struct {
	// memory is the most that the hashes may take, in bytes.
	memory  int64
	lookups atomic.Int64
	hashes  atomic.Pointer[pidHashes] // nil until they are read

	// These are used while they are read.
	mu      sync.Mutex
	filling *pidHashes
	readers sync.WaitGroup
	// predicates are those that are not yet dealt out to the end, and nextObject is where the first goes on.
	predicates []graph.ID
	nextObject graph.ID
	dealt      int64
	err        error
}

// pidHashes is a hash table with open addressing, to which several goroutines can add at once. 0 is a free slot.
type pidHashes struct {
	seed  maphash.Seed
	slots []atomic.Uint64
}

const (
	readsPerLookup = 100
	slotsPerHash   = 2
	bytesPerHash   = 8 * slotsPerHash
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
	return max(1, maphash.String(h.seed, text)+uint64(predicate))
}

// slotOf returns the slot that has a hash, or else the free one in which it belongs.
func (h *pidHashes) slotOf(hash uint64) *atomic.Uint64 {
	size := uint64(len(h.slots))
	i, _ := bits.Mul64(hash, size)
	for {
		found := h.slots[i].Load()
		if found == hash || found == 0 {
			return &h.slots[i]
		}
		i = (i + 1) % size
	}
}

func (h *pidHashes) add(predicate graph.ID, text string) {
	hash := h.hashOf(predicate, text)
	for {
		// Another goroutine may take a free slot first.
		slot := h.slotOf(hash)
		if slot.CompareAndSwap(0, hash) || slot.Load() == hash {
			return
		}
	}
}

func (h *pidHashes) has(predicate graph.ID, text string) bool {
	return h.slotOf(h.hashOf(predicate, text)).Load() != 0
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
	if s.known.lookups.Add(1) <= s.pids/readsPerLookup {
		return nil
	}
	if err := s.readHashes(); err != nil {
		s.err = cmp.Or(s.err, err)
		return nil
	}
	return s.known.hashes.Load()
}

// readHashes reads PIDs for as long as any are left, and waits for the selectors that are reading others.
func (s *selector) readHashes() error {
	k := s.known
	var (
		ids   []graph.ID
		terms []graph.Term
	)
	for {
		var predicate graph.ID
		predicate, ids = s.takeObjects(ids[:0])
		if predicate == 0 {
			break
		}
		terms = slices.Grow(terms[:0], len(ids))[:len(ids)]
		err := s.store.Terms(terms, ids)
		for i := 0; i < len(terms) && err == nil; i++ {
			if terms[i].IsString() {
				k.filling.add(predicate, terms[i].Value())
			}
		}
		k.mu.Lock()
		k.err = cmp.Or(k.err, err)
		k.mu.Unlock()
		k.readers.Done()
	}
	k.readers.Wait()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.err == nil {
		k.hashes.Store(k.filling)
	}
	return k.err
}

// takeObjects appends some objects of a predicate that no selector has read yet, and counts the caller among the
// readers. The predicate is 0 if there are none.
func (s *selector) takeObjects(ids []graph.ID) (predicate graph.ID, _ []graph.ID) {
	const together = 4096
	k := s.known
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.filling == nil {
		k.filling = &pidHashes{seed: maphash.MakeSeed(), slots: make([]atomic.Uint64, slotsPerHash*s.pids+1)}
		for _, iri := range pidPredicates() {
			k.predicates = append(k.predicates, s.predicate(iri))
		}
		k.err = s.err
	}
	for len(k.predicates) > 0 && k.err == nil {
		predicate = k.predicates[0]
		if predicate != 0 {
			rest := graph.IDRange{From: k.nextObject, To: math.MaxInt64}
			ids = s.cursor.AppendFirstObjects(ids, predicate, rest, together)
			k.err = s.cursor.Err()
		}
		if len(ids) > 0 {
			k.nextObject = ids[len(ids)-1] + 1
			k.dealt += int64(len(ids))
			if k.dealt > s.pids { // which would fill the table
				k.err = fmt.Errorf("%w: it has more PIDs than its statistics say", graph.ErrCorrupt)
				break
			}
			k.readers.Add(1)
			return predicate, ids
		}
		k.predicates = k.predicates[1:]
		k.nextObject = 0
	}
	return 0, nil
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
