// Package index keeps sorted sets of id tuples in a key space, in blocks.
//
// A key is the key space's byte and four big-endian ids: an inclusive upper
// bound of the block's tuples, below every tuple of the next block. The last
// block is normally bound by the greatest tuple, so one seek finds the block
// that holds a tuple or should hold it. Block describes the value.
package index

import (
	"encoding/binary"
	"math"
)

// ID is the number of a term.
type ID uint64

// Tuple is four ids. In a pattern, 0 matches any id.
type Tuple [4]ID

// greatest bounds the last block.
var greatest = Tuple{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64}

// Less orders tuples by their first differing id.
func (t *Tuple) Less(u *Tuple) bool {
	for i := range 3 {
		if t[i] != u[i] {
			return t[i] < u[i]
		}
	}
	return t[3] < u[3]
}

func (t *Tuple) set(a, b, c, d ID) {
	t[0] = a
	t[1] = b
	t[2] = c
	t[3] = d
}

const keyBytes = 1 + 4*8

func appendKey(b []byte, space byte, t Tuple) []byte {
	b = append(b, space)
	for _, id := range t {
		b = binary.BigEndian.AppendUint64(b, uint64(id))
	}
	return b
}

func parseKey(key []byte) (t Tuple) {
	for i := range t {
		t[i] = ID(binary.BigEndian.Uint64(key[1+8*i:]))
	}
	return t
}

// The positions of a quad.
const (
	S = iota
	P
	O
	G
)

// Order is one of the orders in which quads are kept. Its value is its key space.
type Order byte

// The orders. All but GSPO keep the copies of a triple next to each other.
const (
	SPOG Order = iota
	PSOG
	POSG
	GSPO
	Orders = 4
)

var positions = [Orders][4]int{{S, P, O, G}, {P, S, O, G}, {P, O, S, G}, {G, S, P, O}}

// Positions returns the quad position of each column.
func (o Order) Positions() [4]int { return positions[o] }

// Tuple arranges a quad in this order.
func (o Order) Tuple(quad Tuple) Tuple {
	p := &positions[o]
	return Tuple{quad[p[0]], quad[p[1]], quad[p[2]], quad[p[3]]}
}

// Quad undoes Tuple.
func (o Order) Quad(t Tuple) (quad Tuple) {
	for column, position := range positions[o] {
		quad[position] = t[column]
	}
	return quad
}

func (o Order) String() string { return [Orders]string{"SPOG", "PSOG", "POSG", "GSPO"}[o] }
