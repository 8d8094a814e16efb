package engine

import (
	"encoding/binary"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// A stream starts with small batches, so that a LIMIT ends it early, and grows them to batchRows.
const (
	firstBatchRows = 64
	batchRows      = 4096
)

// batch is up to batchRows solutions. It is valid only during the call that it
// is passed to, which must not change it. The id 0, or a nil column, is unbound.
type batch struct {
	n    int
	cols [][]ID // by slot
	// values has, by slot, the computed terms that have no ids yet. Their texts never change. It may be shorter than
	// cols, and is empty unless the operator that gets it has said that it can do without ids (see prepare.go).
	values [][]column.Value

	// The first half of a sort passes on only records, and the last step of a SELECT only terms, row after row.
	records []byte
	terms   []graph.Term
}

// computed returns the values of a slot, or nil if it has ids.
func (b *batch) computed(slot int) []column.Value {
	if slot < len(b.values) {
		return b.values[slot]
	}
	return nil
}

// setComputed gives a slot values in the place of its ids.
func (b *batch) setComputed(slot int, values []column.Value) {
	for len(b.values) <= slot {
		b.values = append(b.values, nil)
	}
	b.values[slot] = values
	b.cols[slot] = nil
}

// binds reports whether row i binds a slot.
func (b *batch) binds(slot, i int) bool {
	if values := b.computed(slot); values != nil {
		return values[i].Kind != column.None
	}
	return b.col(slot)[i] != 0
}

// reset makes b a batch of n rows in which all of so many slots are unbound.
func (b *batch) reset(n, width int) {
	b.n = n
	b.cols = resized(b.cols, width)
	clear(b.cols)
	b.values = b.values[:0]
}

// share makes a slot of b the same column as a slot of src.
func (b *batch) share(slot int, src *batch, from int) {
	if values := src.computed(from); values != nil {
		b.setComputed(slot, values)
	} else {
		b.cols[slot] = src.cols[from]
	}
}

// choose makes b some slots of src, numbered from 0.
func (b *batch) choose(src *batch, slots []int) {
	b.reset(src.n, len(slots))
	for k, slot := range slots {
		b.share(k, src, slot)
	}
}

// cut returns the rows from one up to another, in the memory of b.
func (b *batch) cut(from, to int) *batch {
	return &batch{n: to - from, cols: cutColumns(b.cols, from, to), values: cutColumns(b.values, from, to)}
}

func cutColumns[T any](columns [][]T, from, to int) [][]T {
	parts := make([][]T, len(columns))
	for slot, col := range columns {
		if col != nil {
			parts[slot] = col[from:to]
		}
	}
	return parts
}

// resized returns a buffer of n elements, with whatever they hold.
func resized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

// roomFor makes room for n more elements. It doubles a slice, where append would add only a quarter to a long one.
func roomFor[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

// unbound is a column of zeros, which stands in for a nil column.
var unbound [batchRows]ID

// col returns the ids of a slot, one for each row.
func (b *batch) col(slot int) []ID {
	if b.cols[slot] == nil {
		return unbound[:b.n]
	}
	return b.cols[slot]
}

// row sets dst to the values of some slots in row i.
func (b *batch) row(dst []ID, slots []int, i int) []ID {
	dst = dst[:0]
	for _, slot := range slots {
		dst = append(dst, b.col(slot)[i])
	}
	return dst
}

// alias makes b the same as src, so that columns can be added to it.
func (b *batch) alias(src *batch) {
	b.n = src.n
	b.cols = append(b.cols[:0], src.cols...)
	b.values = append(b.values[:0], src.values...)
}

// idBytes is the size of an encoded id.
const idBytes = 8

// joinValues sets dst to row i of b joined with values for the slots, and reports whether they agree.
func joinValues(dst []ID, b *batch, i int, slots []int, values []ID) bool {
	for k, slot := range slots {
		mine := b.col(slot)[i]
		if mine != 0 && values[k] != 0 && mine != values[k] {
			return false
		}
		dst[k] = max(mine, values[k]) // whichever is bound
	}
	return true
}

// appendIDs encodes a row for a scratch file. Encoded rows compare as their ids do, so they can be sorted as bytes.
func appendIDs(b []byte, ids []ID) []byte {
	for _, id := range ids {
		b = binary.BigEndian.AppendUint64(b, uint64(id))
	}
	return b
}

// readIDs sets dst to the row that appendIDs encoded.
func readIDs(dst []ID, b []byte) []ID {
	dst = dst[:0]
	for len(b) > 0 {
		dst = append(dst, ID(binary.BigEndian.Uint64(b)))
		b = b[idBytes:]
	}
	return dst
}
