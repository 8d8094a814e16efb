package engine

import (
	"encoding/binary"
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
