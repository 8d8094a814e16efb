package bulk

import "github.com/stemma-graph/stemma/graph/internal/index"

// tripleTally counts the triples that a merge makes appear or vanish, in whatever graphs they are.
type tripleTally struct {
	old      *index.Cursor
	wasEmpty bool
	change   int64

	// These are of the triple at hand.
	triple       index.Tuple
	gained, lost int
	near         neighbours // of its first quad
}

// count takes a quad that was really added or deleted. The graph must be its last column.
func (t *tripleTally) count(quad *index.Tuple, added bool, near neighbours) {
	if quad[2] != t.triple[2] || quad[1] != t.triple[1] || quad[0] != t.triple[0] {
		t.endTriple()
		t.near = near
		t.triple = index.Tuple{quad[0], quad[1], quad[2]}
	}
	if added {
		t.gained++
	} else {
		t.lost++
	}
}

func (t *tripleTally) endTriple() {
	switch {
	case t.gained+t.lost == 0:
	case t.lost == 0 && (t.wasEmpty || t.near.lacked(&t.triple, 3, t.old)):
		t.change++
	case t.gained == 0 && t.old.Count(t.triple, t.lost) == t.lost:
		t.change--
	}
	t.gained = 0
	t.lost = 0
}

// take returns the change since it was last called. No further quad of the triple at hand may follow.
func (t *tripleTally) take() int64 {
	t.endTriple()
	change := t.change
	t.change = 0
	return change
}

// close may be called on nil.
func (t *tripleTally) close() error {
	if t == nil {
		return nil
	}
	return t.old.Close()
}
