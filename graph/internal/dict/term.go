// Package dict numbers terms.
//
// The top 16 bits of an id are its class. Most of Meta's terms are a known
// template and a number, and their ids hold that number (inline.go). All other
// terms have class 0 and live in two key spaces: pages from id to term
// (page.go), and an index of (hash, id) tuples for the way back (hash.go).
// An id is never reused. A term outlasts its last quad until it is pruned (prune.go), and gets a new id if it returns.
package dict

import (
	"encoding/binary"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// ID is the number of a term.
type ID = index.ID

// DefaultGraph is the id of the zero Term.
const DefaultGraph ID = 1

// Kind is the kind of a term. Its values are stored.
type Kind byte

// The kinds; those from String on are literals.
const (
	None Kind = iota
	IRI
	Blank
	String
	Lang
	Typed
)

// Term is the representation of a graph.Term.
type Term struct {
	Text string
	Note string // language tag or datatype
	Kind Kind
}

// AppendKey appends the stored form of t: its kind, then for Lang and Typed the
// varint length and bytes of the note, then the text.
func (t Term) AppendKey(b []byte) []byte {
	b = append(b, byte(t.Kind))
	if t.Kind >= Lang {
		b = binary.AppendUvarint(b, uint64(len(t.Note)))
		b = append(b, t.Note...)
	}
	return append(b, t.Text...)
}

// ParseKey undoes AppendKey. The result shares the memory of key.
func ParseKey(key string) (Term, error) {
	if key != "" && Kind(key[0]) <= Typed {
		t := Term{Kind: Kind(key[0]), Text: key[1:]}
		if t.Kind < Lang {
			return t, nil
		}
		size, n := binary.Uvarint([]byte(t.Text[:min(len(t.Text), binary.MaxVarintLen64)]))
		if n > 0 && size <= uint64(len(t.Text)-n) {
			t.Note = t.Text[n:][:size]
			t.Text = t.Text[n:][size:]
			return t, nil
		}
	}
	return Term{}, kv.Corrupt("a term cannot be decoded")
}
