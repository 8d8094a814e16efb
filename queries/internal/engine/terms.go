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

	recent  []decoded // by hash of the id; made once enough terms were decoded to pay for it
	decodes int
}

type decoded struct {
	id   ID
	term graph.Term
}

const recentBits = 11

func spread(id ID, bits int) ID { return id * 0x9E3779B97F4A7C15 >> (64 - bits) }

func (t *terms) term(id ID) graph.Term {
	if id == 0 {
		return graph.Term{}
	}
	if i := id &^ madeUp; i != id && i < ID(len(t.list)) {
		return t.list[i]
	}
	if t.recent == nil {
		if t.decodes++; t.decodes < 256 {
			return t.decode(id)
		}
		t.recent = make([]decoded, 1<<recentBits)
	}
	slot := &t.recent[spread(id, recentBits)]
	if slot.id != id {
		*slot = decoded{id, t.decode(id)}
	}
	return slot.term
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
		term, id = term.Clone(), madeUp|t.count
		t.list, t.count = append(t.list, term), t.count+1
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
	id, t.count = madeUp|t.count, t.count+1
	if err := t.overflow.Set(key, idKey(id)); err != nil {
		return 0, err
	}
	return id, t.overflow.Set(idKey(id), key)
}
