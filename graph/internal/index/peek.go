package index

import (
	"encoding/binary"
	"math/bits"
)

// Lacks reports whether surely no tuple starts with an id between two bounds, inclusive.
// It decodes no block, and so is the quick way to ask for what is seldom there.
func (c *Cursor) Lacks(from, to ID) bool {
	t := Tuple{from}
	if c.err != nil || c.covers(&t) {
		return false
	}
	c.located = false
	c.key = appendKey(c.key[:0], c.space, t)
	if !c.it.SeekGE(c.key) {
		return c.it.Error() == nil
	}
	return len(c.it.Key()) == keyBytes && parseKey(c.it.Key())[0] > to && !mayHold(c.it.Value(), 0, from, to)
}

// mayHold reports whether a column of an encoded block has an id between two
// bounds, without writing out its runs. It leaves a damaged block to decode.
func mayHold(data []byte, column int, least, most ID) bool {
	rows, data := rowsIn(data)
	for range column {
		var damaged bool
		data, damaged = skipColumn(data, rows)
		if damaged {
			return true
		}
	}
	return rows == 0 || columnMayHold(data, rows, least, most, column == 0)
}

// skipColumn returns what follows the encoded column at the start of data.
func skipColumn(data []byte, rows int) (rest []byte, damaged bool) {
	var room [32]ID
	classes, data := classesIn(data, room[:0])
	if classes == nil {
		return nil, true
	}
	for row := 0; row < rows; row++ {
		token, n := uint64(0), 9
		if len(data) >= 8 {
			token, n = shortVarint(data)
		}
		if n > 8 {
			token, n = binary.Uvarint(data)
		}
		if n <= 0 {
			return nil, true
		}
		data = data[n:]
		if token&1 != 0 {
			more, n := binary.Uvarint(data)
			if n <= 0 || more > maxRows {
				return nil, true
			}
			row += int(more) + 1
			data = data[n:]
		}
	}
	return data, false
}

// columnMayHold is mayHold for the column at the start of data. Each token stands for evenly spaced ids, of which it
// looks only at the first and the last.
func columnMayHold(data []byte, rows int, least, most ID, ascends bool) bool {
	var room [32]ID
	last, data := classesIn(data, room[:0])
	if last == nil {
		return true
	}
	classBits := uint(bits.Len(uint(len(last)-1))) & 63
	for row := uint64(0); row < uint64(rows); {
		token, n := uint64(0), 9
		if len(data) >= 8 {
			token, n = shortVarint(data)
		}
		if n > 8 {
			token, n = binary.Uvarint(data)
		}
		count := uint64(1)
		class := token >> 1 & (1<<classBits - 1)
		zigzag := token >> 1 >> classBits
		if n <= 0 || class >= uint64(len(last)) {
			return true
		}
		data = data[n:]
		if token&1 != 0 {
			count, n = binary.Uvarint(data)
			if n <= 0 || count > maxRows {
				return true
			}
			count += 2
			data = data[n:]
		}
		delta := ID(zigzag>>1) ^ -ID(zigzag&1)
		from := last[class] + delta
		to := last[class] + delta*ID(count)
		if max(from, to) >= least {
			if min(from, to) <= most {
				return true
			}
			if ascends {
				return false
			}
		}
		last[class] = to
		row += count
	}
	return false
}
