package engine

import (
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// madeUp marks the id of a term that the dataset does not have.
const madeUp ID = 1 << 63

// hasMadeUpID reports whether a pattern has a term that the dataset lacks, and so cannot match there.
func hasMadeUpID(p graph.Pattern) bool {
	return (p[subject]|p[predicate]|p[object]|p[inGraph])&madeUp != 0
}

// termTable gives every term of an execution exactly one id, so that operators
// never need more than ids. Faults go to execution.fail.
//
// Only the main execution makes ids up, so that they do not depend on timing. Its workers read them under its lock.
type termTable struct {
	x       *execution
	account spill.Account
	mu      sync.RWMutex // is held to change the made-up terms, and by a worker to read them
	// The made-up terms are in list until the budget is spent, and then in overflow.
	ids      map[graph.Term]ID
	list     []graph.Term
	full     bool
	overflow *spill.Map
	count    ID

	passedOn knownIDs // the stored terms that a BIND has lately chosen

	given   map[ID]graph.Term // those of VALUES blocks, which the query holds anyway
	recent  []cachedTerm      // by hash of the id; made once enough terms were decoded to pay for it
	inline  [1 << inlineBits]cachedTerm
	bits    int // of an index into recent
	decodes int // how many terms were read from the dictionary
}

type cachedTerm struct {
	id   ID
	term graph.Term
}

// The cache of decoded terms starts small. It becomes large, if the budget allows,
// once so many terms were decoded that those which recur must be falling out of it.
const (
	inlineBits            = 4
	recentBits, largeBits = 11, 18
	recentFrom, largeFrom = 256, 1 << 14
	largeBytes            = 160 << largeBits
	// longestKept bounds the text that the large cache holds for a term.
	longestKept = 112
)

const (
	// maxRememberedIDs is the size up to which the map of ids also takes stored terms, to spare their look-ups.
	maxRememberedIDs = 1 << 16
	// termBytes is what a term costs in that map, besides its text.
	termBytes = 200
)

// cacheIndex returns the place of an id in a cache that has 1<<bits entries.
func cacheIndex(id ID, bits int) ID { return id * hashMultiplier >> (64 - bits) }

// term returns the term of an id, which for 0 is the zero Term.
func (t *termTable) term(id ID) graph.Term {
	if id == 0 {
		return graph.Term{}
	}
	if id&madeUp != 0 && id-madeUp < ID(len(t.list)) {
		return t.list[id-madeUp]
	}
	if id&madeUp == 0 && graph.IsInline(id) {
		return t.inlineTerm(id)
	}
	if t.recent != nil {
		if slot := &t.recent[cacheIndex(id, t.bits)]; slot.id == id {
			return slot.term
		}
	}
	if term, ok := t.given[id]; ok {
		return term
	}
	return t.keep(id, t.decode(id))
}

// inlineTerm keeps only the last few terms, because making one costs less than a miss in the processor's cache.
func (t *termTable) inlineTerm(id ID) graph.Term {
	slot := &t.inline[cacheIndex(id, inlineBits)]
	if slot.id != id {
		*slot = cachedTerm{id, t.decode(id)}
	}
	return slot.term
}

// givenID is id for a term of the query's text.
func (t *termTable) givenID(term graph.Term) ID {
	if t.given == nil {
		t.given = map[ID]graph.Term{}
	}
	id := t.id(term)
	t.given[id] = term
	return id
}

// keep notes a term that had to be read from the dictionary.
func (t *termTable) keep(id ID, term graph.Term) graph.Term {
	t.decodes++
	switch {
	case t.decodes < recentFrom:
		return term
	case t.recent == nil:
		t.recent = make([]cachedTerm, 1<<recentBits)
		t.bits = recentBits
	case t.decodes == largeFrom && t.x.budget.Free > 4*largeBytes:
		t.x.budget.Free -= largeBytes
		t.recent = make([]cachedTerm, 1<<largeBits)
		t.bits = largeBits
	}
	if t.bits == largeBits {
		if len(term.Value()) > longestKept {
			return term
		}
		term = term.Clone() // or it would keep its page alive
	}
	t.recent[cacheIndex(id, t.bits)] = cachedTerm{id, term}
	return term
}

// decode reads a term from the dataset or from the overflow, past all caches.
func (t *termTable) decode(id ID) graph.Term {
	if id&madeUp == 0 {
		term, err := t.x.Dataset.Term(id)
		t.x.fail(err)
		return term
	}
	owner := t
	if t.x.main != nil {
		owner = &t.x.main.terms
	}
	owner.mu.RLock()
	defer owner.mu.RUnlock()
	if id-madeUp < ID(len(owner.list)) {
		return owner.list[id-madeUp]
	}
	var term graph.Term
	data, _, err := owner.overflow.Get(idKey(id))
	if err == nil {
		err = term.UnmarshalBinary(data)
	}
	t.x.fail(err)
	return term
}

// idKey cannot be the encoding of a term, because of its top bit.
func idKey(id ID) []byte { return binary.BigEndian.AppendUint64(nil, uint64(id)) }

// id returns the id of a term, and makes one up if the dataset has none.
func (t *termTable) id(term graph.Term) ID {
	if term.IsZero() {
		return 0
	}
	if id, ok := t.ids[term]; ok {
		return id
	}
	id, err := t.x.Dataset.Lookup(term)
	if id == 0 && err == nil && term.Lang() != "" {
		id, err = t.idInOtherCase(term)
	}
	switch {
	case err != nil:
		t.x.fail(err)
	case id == 0:
		return t.madeUpID(term)
	case len(t.ids) < maxRememberedIDs && !t.full:
		t.remember(term.Clone(), id)
	}
	return id
}

// isStored reports whether the dataset knows a term.
func (x *execution) isStored(term graph.Term) bool {
	id, err := x.Dataset.Lookup(term)
	x.fail(err)
	return id != 0
}

// madeUpID is id for a term that the dataset is known to lack.
func (t *termTable) madeUpID(term graph.Term) ID {
	if id, ok := t.ids[eval.FoldTag(term)]; ok {
		return id
	}
	if t.x.main != nil {
		t.x.fail(fmt.Errorf("a worker needs an id for %v, which only the main execution can give", term))
		return 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.full {
		id, err := t.overflowID(term)
		t.x.fail(err)
		return id
	}
	term = term.Clone()
	id := madeUp | t.count
	t.list = append(t.list, term)
	t.count++
	t.remember(eval.FoldTag(term), id)
	return id
}

// idInOtherCase returns the id that a literal has with its language tag in another case, or 0.
func (t *termTable) idInOtherCase(term graph.Term) (ID, error) {
	for _, spelling := range eval.Spellings(term)[1:] {
		id, err := t.x.Dataset.Lookup(spelling)
		if id != 0 || err != nil {
			return id, err
		}
	}
	return t.ids[eval.FoldTag(term)], nil
}

func (t *termTable) remember(term graph.Term, id ID) {
	if t.ids == nil {
		t.ids = map[graph.Term]ID{}
	}
	t.ids[term] = id
	t.full = !t.account.Grow(len(term.Value()) + termBytes)
}

// overflowID makes up an id on disk. One map leads from terms to ids and back.
func (t *termTable) overflowID(term graph.Term) (id ID, err error) {
	if t.overflow == nil {
		if t.overflow, err = t.x.budget.NewMap(); err != nil {
			return 0, err
		}
	}
	key, _ := eval.FoldTag(term).AppendBinary(nil) // never fails
	known, found, err := t.overflow.Get(key)
	if err != nil {
		return 0, err
	}
	if found {
		return ID(binary.BigEndian.Uint64(known)), nil
	}
	id = madeUp | t.count
	t.count++
	if err := t.overflow.Set(key, idKey(id)); err != nil {
		return 0, err
	}
	spelling, _ := term.AppendBinary(nil) // never fails
	return id, t.overflow.Set(idKey(id), spelling)
}
