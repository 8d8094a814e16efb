package engine

import (
	"encoding/binary"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
)

// madeUp marks the id of a term that the dataset does not have.
const madeUp ID = 1 << 63

// terms gives every term of an execution exactly one id, so that operators
// never need more than ids. Faults go to exec.fail.
type terms struct {
	x       *exec
	account spill.Account
	// The made-up terms are in list until the budget is spent, and then in overflow.
	ids      map[graph.Term]ID
	list     []graph.Term
	full     bool
	overflow *spill.Map
	count    ID

	given   map[ID]graph.Term // those of VALUES blocks, which the query holds anyway
	recent  []decoded         // by hash of the id; made once enough terms were decoded to pay for it
	inline  [1 << inlineBits]decoded
	bits    int
	decodes int
}

type decoded struct {
	id   ID
	term graph.Term
}

// The cache of decoded terms starts small. It becomes large, if the budget allows,
// once so many terms were decoded that those which recur must be falling out of it.
const (
	inlineBits            = 4
	recentBits, largeBits = 11, 18
	largeFrom             = 1 << 14
	largeBytes            = 160 << largeBits
	// longestKept bounds the text that the large cache holds for a term.
	longestKept = 112
)

func spread(id ID, bits int) ID { return id * 0x9E3779B97F4A7C15 >> (64 - bits) }

func (t *terms) term(id ID) graph.Term {
	if id == 0 {
		return graph.Term{}
	}
	if i := id &^ madeUp; i != id && i < ID(len(t.list)) {
		return t.list[i]
	}
	if id&madeUp == 0 && graph.IsInline(id) {
		return t.inlineTerm(id)
	}
	if t.recent != nil {
		if slot := &t.recent[spread(id, t.bits)]; slot.id == id {
			return slot.term
		}
	}
	if term, ok := t.given[id]; ok {
		return term
	}
	return t.keep(id, t.decode(id))
}

// inlineTerm keeps only the last few terms, because making one costs less than a miss in the processor's cache.
func (t *terms) inlineTerm(id ID) graph.Term {
	slot := &t.inline[spread(id, inlineBits)]
	if slot.id != id {
		*slot = decoded{id, t.decode(id)}
	}
	return slot.term
}

// givenID is id for a term of the query's text.
func (t *terms) givenID(term graph.Term) ID {
	if t.given == nil {
		t.given = map[ID]graph.Term{}
	}
	id := t.id(term)
	t.given[id] = term
	return id
}

// keep notes a term that had to be read from the dictionary.
func (t *terms) keep(id ID, term graph.Term) graph.Term {
	t.decodes++
	switch {
	case t.decodes < 256:
		return term
	case t.recent == nil:
		t.recent = make([]decoded, 1<<recentBits)
		t.bits = recentBits
	case t.decodes == largeFrom && t.x.budget.Free > 4*largeBytes:
		t.x.budget.Free -= largeBytes
		t.recent = make([]decoded, 1<<largeBits)
		t.bits = largeBits
	}
	if t.bits == largeBits {
		if len(term.Value()) > longestKept {
			return term
		}
		term = term.Clone() // or it would keep its page alive
	}
	t.recent[spread(id, t.bits)] = decoded{id, term}
	return term
}

func (t *terms) decode(id ID) (term graph.Term) {
	var err error
	if id&madeUp == 0 {
		term, err = t.x.Dataset.Term(id)
	} else if data, _, failed := t.overflow.Get(idKey(id)); failed != nil {
		err = failed
	} else {
		err = term.UnmarshalBinary(data)
	}
	t.x.fail(err)
	return term
}

// idKey cannot be the encoding of a term, because of its top bit.
func idKey(id ID) []byte { return binary.BigEndian.AppendUint64(nil, uint64(id)) }

func (t *terms) id(term graph.Term) ID {
	if term.IsZero() {
		return 0
	}
	if id, ok := t.ids[term]; ok {
		return id
	}
	id, err := t.x.Dataset.Lookup(term)
	switch {
	case err != nil:
	case t.full && id == 0:
		id, err = t.overflowID(term)
	case id == 0:
		term = term.Clone()
		id = madeUp | t.count
		t.list = append(t.list, term)
		t.count++
		t.remember(term, id)
	case len(t.ids) < 1<<16 && !t.full:
		t.remember(term.Clone(), id)
	}
	t.x.fail(err)
	return id
}

func (t *terms) remember(term graph.Term, id ID) {
	if t.ids == nil {
		t.ids = map[graph.Term]ID{}
	}
	t.ids[term] = id
	t.full = !t.account.Grow(len(term.Value()) + 200)
}

func (t *terms) overflowID(term graph.Term) (id ID, err error) {
	if t.overflow == nil {
		if t.overflow, err = t.x.budget.NewMap(); err != nil {
			return 0, err
		}
	}
	key, _ := term.AppendBinary(nil) // never fails
	if known, found, err := t.overflow.Get(key); err != nil {
		return 0, err
	} else if found {
		return ID(binary.BigEndian.Uint64(known)), nil
	}
	id = madeUp | t.count
	t.count++
	if err := t.overflow.Set(key, idKey(id)); err != nil {
		return 0, err
	}
	return id, t.overflow.Set(idKey(id), key)
}
