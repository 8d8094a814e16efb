package index

import (
	"encoding/binary"
	"math/bits"
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/kv"
)

const (
	// blockRows is the usual size of a block. A look-up decodes a whole block,
	// and a scan pays Pebble's cost per key once for each.
	blockRows = 128
	// maxRows is the most that the format allows, which leaves room to insert into a block without splitting it.
	maxRows = 384

	// PayloadBits is the width of an id below its class.
	PayloadBits = 48
)

// Block is up to maxRows tuples, in columns.
//
// Its encoding is a sequence of unsigned varints: the number of rows, then each
// column. A column lists its classes (the top 16 bits of its ids) as a count
// and the first id of each, followed by tokens:
//
//	(zigzag(delta) << classBits | class) << 1 | repeated    [count - 2, if repeated]
//
// The delta is against the previous id of the same class, so a column that
// mixes OMIDs, dates and titles stays as small as three separate ones.
// classBits is the fewest bits that tell the column's classes apart.
type Block struct {
	N    int
	Cols [4][maxRows]ID
}

var blocks sync.Pool

// NewBlock returns an empty block.
func NewBlock() *Block {
	if b, ok := blocks.Get().(*Block); ok {
		b.N = 0
		return b
	}
	return new(Block)
}

// Release lets a block that is no longer used serve again.
func (b *Block) Release() { blocks.Put(b) }

// Row returns tuple i.
func (b *Block) Row(i int) Tuple {
	return Tuple{b.Cols[0][i], b.Cols[1][i], b.Cols[2][i], b.Cols[3][i]}
}

// ReadRow sets t to tuple i. Unlike an assignment of Row, it makes no copy on the way.
func (b *Block) ReadRow(i int, t *Tuple) {
	t.set(b.Cols[0][i], b.Cols[1][i], b.Cols[2][i], b.Cols[3][i])
}

func (b *Block) set(row int, first, second, third, fourth ID) {
	b.Cols[0][row] = first
	b.Cols[1][row] = second
	b.Cols[2][row] = third
	b.Cols[3][row] = fourth
}

func (b *Block) push(t Tuple) {
	b.set(b.N, t[0], t[1], t[2], t[3])
	b.N++
}

// sharedIDs returns how many leading ids a row has in common with t.
func (b *Block) sharedIDs(row int, t *Tuple) (n int) {
	for n < len(t) && b.Cols[n][row] == t[n] {
		n++
	}
	return n
}

func (b *Block) rowEquals(i int, t *Tuple) bool {
	return b.Cols[3][i] == t[3] && b.Cols[2][i] == t[2] && b.Cols[1][i] == t[1] && b.Cols[0][i] == t[0]
}

func (b *Block) rowLess(i int, t *Tuple) bool {
	for c := range 3 {
		if id := b.Cols[c][i]; id != t[c] {
			return id < t[c]
		}
	}
	return b.Cols[3][i] < t[3]
}

// search returns the first row at or after from that is not less than t. It
// gallops, because a merge join asks for rows close ahead.
func (b *Block) search(from int, t *Tuple) int {
	lo, hi := from, from
	for step := 1; hi < b.N && b.rowLess(hi, t); step *= 2 {
		lo = hi + 1
		hi += step
	}
	for hi = min(hi, b.N); lo < hi; {
		mid := (lo + hi) / 2
		if b.rowLess(mid, t) {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// take appends the encoding of the first n rows to dst and removes them.
func (b *Block) take(dst []byte, n int) []byte {
	dst = binary.AppendUvarint(dst, uint64(n))
	for c := range b.Cols {
		dst = appendColumn(dst, b.Cols[c][:n])
		copy(b.Cols[c][:], b.Cols[c][n:b.N])
	}
	b.N -= n
	return dst
}

// rowsIn returns the number of rows of an encoded block, and what follows it.
func rowsIn(data []byte) (rows int, rest []byte) {
	n, size := binary.Uvarint(data)
	if size <= 0 || n > maxRows {
		return 0, nil
	}
	return int(n), data[size:]
}

func (b *Block) decode(data []byte) error {
	b.N, data = rowsIn(data)
	ok := b.N > 0
	for c := 0; c < len(b.Cols) && ok; c++ {
		data, ok = decodeColumn(b.Cols[c][:b.N], data)
	}
	if !ok || len(data) > 0 {
		b.N = 0
		return kv.Corrupt("a block of quads cannot be decoded")
	}
	return nil
}

// shortVarint decodes a varint from eight bytes without a branch for each. It returns the size 9 for a longer one.
func shortVarint(data []byte) (value uint64, size int) {
	w := binary.LittleEndian.Uint64(data)
	ends := ^w & 0x8080808080808080 // the top bit of each byte that can end a varint
	w &= (ends - 1) ^ ends          // drops the bytes after the first of those
	// Close the gaps between the groups of seven bits: within pairs of bytes, then fours, then all eight.
	w = w&0x007F007F007F007F | w&0x7F007F007F007F00>>1
	w = w&0x00003FFF00003FFF | w&0x3FFF00003FFF0000>>2
	return w&0xFFFFFFF | w>>32<<28, bits.TrailingZeros64(ends)>>3 + 1
}

// decodeColumn fills ids from the start of data. It is the inner loop of every read, and so is in one piece.
func decodeColumn(ids []ID, data []byte) (rest []byte, ok bool) {
	var room [32]ID
	last, data := classesIn(data, room[:0])
	if last == nil {
		return nil, false
	}
	at := 0
	classBits := uint(bits.Len(uint(len(last)-1))) & 63
	classMask := uint64(1)<<classBits - 1
	for i := 0; i < len(ids); {
		token, n := uint64(0), 9
		if at < len(data) && data[at] < 0x80 {
			token = uint64(data[at])
			n = 1
		} else if at+8 <= len(data) {
			token, n = shortVarint(data[at : at+8])
		}
		if n > 8 {
			token, n = binary.Uvarint(data[at:])
			if n <= 0 {
				return nil, false
			}
		}
		at += n
		class := token >> 1 & classMask
		zigzag := token >> 1 >> classBits
		if class >= uint64(len(last)) {
			return nil, false
		}
		delta := ID(zigzag>>1) ^ -ID(zigzag&1)
		id := last[class] + delta
		ids[i] = id
		i++
		if token&1 != 0 {
			more, n := binary.Uvarint(data[at:])
			if n <= 0 || more >= uint64(len(ids)-i) {
				return nil, false
			}
			at += n
			run := ids[i:][:more+1]
			id = fillRun(run, id, delta)
			i += len(run)
		}
		last[class] = id
	}
	return data[at:], true
}

// fillRun sets ids to those that follow one at even steps, and returns the last.
func fillRun(ids []ID, id, delta ID) ID {
	for ; len(ids) >= 4; ids = ids[4:] {
		ids[0] = id + delta
		ids[1] = id + 2*delta
		ids[2] = id + 3*delta
		id += 4 * delta
		ids[3] = id
	}
	for i := range ids {
		id += delta
		ids[i] = id
	}
	return id
}

// classesIn appends the first id of each class of an encoded column to last, and returns what follows them.
// A fault gives nil.
func classesIn(data []byte, last []ID) (_ []ID, rest []byte) {
	classes, at := binary.Uvarint(data)
	if at <= 0 || classes == 0 || classes > maxRows {
		return nil, nil
	}
	for range classes {
		id, n := binary.Uvarint(data[at:])
		if n <= 0 {
			return nil, nil
		}
		last = append(last, ID(id))
		at += n
	}
	return last, data[at:]
}
