package bulk

import (
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// tally counts what a merge changes: quads, and prefixes that appear or vanish. A prefix is a subject in SPOG, a named
// graph in GSPO, and a predicate with one subject or object in PSOG and POSG.
type tally struct {
	order    index.Order
	old      *index.Cursor
	wasEmpty bool

	added, deleted, prefixes int64
	predicates               map[dict.ID]*difference
	triples                  *tripleTally // in PSOG only

	// These are of the prefix at hand.
	prefix       index.Tuple
	gained, lost int
	near         neighbours // of its first quad

	// ofPredicate is the entry of predicate in predicates, or nil.
	predicate   dict.ID
	ofPredicate *difference
}

// neighbours is what index.Editor.Neighbours says of an added quad. The zero value says nothing.
type neighbours struct {
	shared  int
	isExact bool
}

// lacked reports whether an index had no tuple that starts with the ids of a prefix, of which it has width. The
// neighbours of a quad with that prefix mostly tell, which spares decoding their block once more.
func (n neighbours) lacked(prefix *index.Tuple, width int, old *index.Cursor) bool {
	return n.shared < width && (n.isExact || old.Count(*prefix, 0) == 0)
}

type difference struct{ quads, prefixes, triples, irregularTimes int64 }

func newTally(v *kv.View, o index.Order, wasEmpty bool) *tally {
	t := &tally{order: o, old: index.NewCursor(v, byte(o)), wasEmpty: wasEmpty, predicates: map[dict.ID]*difference{}}
	if o == index.PSOG {
		t.triples = &tripleTally{old: index.NewCursor(v, byte(o)), wasEmpty: wasEmpty}
	}
	return t
}

func (t *tally) close() error { return errors.Join(t.old.Close(), t.triples.close()) }

func (t *tally) byPredicate() bool { return t.order == index.PSOG || t.order == index.POSG }

func (t *tally) prefixWidth() int {
	if t.byPredicate() {
		return 2
	}
	return 1
}

func (t *tally) differenceOf(predicate dict.ID) *difference {
	if predicate != t.predicate {
		t.predicate = predicate
		t.ofPredicate = t.predicates[predicate]
	}
	if t.ofPredicate == nil {
		t.ofPredicate = new(difference)
		t.predicates[predicate] = t.ofPredicate
	}
	return t.ofPredicate
}

// count takes a quad that was really added or deleted.
func (t *tally) count(tuple *index.Tuple, added bool, near neighbours) {
	if tuple[0] != t.prefix[0] || tuple[1] != t.prefix[1] && t.byPredicate() {
		t.endPrefix()
		t.near = near
		t.prefix[0] = tuple[0]
		if t.byPredicate() {
			t.prefix[1] = tuple[1]
		}
	}
	if t.triples != nil {
		t.triples.count(tuple, added, near)
	}
	if added {
		t.gained++
	} else {
		t.lost++
	}
}

func (t *tally) endPrefix() {
	var prefixes int64
	switch {
	case t.gained+t.lost == 0:
		return
	case t.order == index.GSPO && t.prefix[0] == dict.DefaultGraph:
	case t.lost == 0 && (t.wasEmpty || t.near.lacked(&t.prefix, t.prefixWidth(), t.old)):
		prefixes = 1
	case t.gained == 0 && t.old.Count(t.prefix, t.lost) == t.lost:
		prefixes = -1
	}
	t.added += int64(t.gained)
	t.deleted += int64(t.lost)
	t.prefixes += prefixes
	if t.byPredicate() {
		d := t.differenceOf(t.prefix[0])
		d.quads += int64(t.gained - t.lost)
		d.prefixes += prefixes
		if t.triples != nil {
			d.triples += t.triples.take()
		} else if dict.IsIrregularTime(t.prefix[1]) {
			d.irregularTimes += prefixes
		}
	}
	t.gained, t.lost = 0, 0
}

// countInserted is count for added quads among which the index had none. So only the first and the last of their
// prefixes can have other quads, and those between are new.
func (t *tally) countInserted(b *index.Block) {
	from, to := 1, b.N-1
	for from < b.N && t.sharePrefix(b, 0, from) {
		from++
	}
	t.countPrefix(b, 0, from)
	if from == b.N {
		return
	}
	for t.sharePrefix(b, to-1, to) {
		to--
	}
	t.endPrefix()
	t.countNewPrefixes(b, from, to)
	t.countPrefix(b, to, b.N)
}

func (t *tally) sharePrefix(b *index.Block, row, other int) bool {
	return b.Cols[0][row] == b.Cols[0][other] && (b.Cols[1][row] == b.Cols[1][other] || !t.byPredicate())
}

// countPrefix is count for some added rows that share their prefix.
func (t *tally) countPrefix(b *index.Block, from, to int) {
	var tuple index.Tuple
	for row := from; row < to; row++ {
		if row > from && t.triples == nil {
			t.gained += to - row
			return
		}
		b.ReadRow(row, &tuple)
		t.count(&tuple, true, neighbours{})
	}
}

// countNewPrefixes counts some rows, which are all quads of their prefixes and come after another row.
func (t *tally) countNewPrefixes(b *index.Block, from, to int) {
	t.added += int64(to - from)
	first, second, third := &b.Cols[0], &b.Cols[1], &b.Cols[2]
	if !t.byPredicate() {
		// The default graph has the least id, so it does not come after another.
		for row := from; row < to; row++ {
			t.prefixes += oneUnlessZero(first[row] ^ first[row-1])
		}
		return
	}
	for row := from; row < to; {
		var (
			predicate         = first[row]
			d                 = t.differenceOf(predicate)
			start             = row
			prefixes, triples int64
		)
		for ; row < to && first[row] == predicate; row++ {
			change := (predicate ^ first[row-1]) | (second[row] ^ second[row-1])
			prefixes += oneUnlessZero(change)
			triples += oneUnlessZero(change | (third[row] ^ third[row-1]))
			if t.triples == nil && dict.IsInline(second[row]) && change != 0 && dict.IsIrregularTime(second[row]) {
				d.irregularTimes++
			}
		}
		t.prefixes += prefixes
		d.quads += int64(row - start)
		d.prefixes += prefixes
		if t.triples != nil {
			d.triples += triples
		}
	}
}

// oneUnlessZero compiles to no branch.
func oneUnlessZero(bits dict.ID) int64 {
	if bits == 0 {
		return 0
	}
	return 1
}
