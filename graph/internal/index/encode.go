package index

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// appendColumn appends the encoding that Block describes. A load encodes each quad nine times, so a column of one
// class, which most are, takes a shorter way.
func appendColumn(dst []byte, ids []ID) []byte {
	var differing ID
	for _, id := range ids {
		differing |= id ^ ids[0]
	}
	if differing>>PayloadBits != 0 {
		return appendMixedColumn(dst, ids)
	}
	dst = binary.AppendUvarint(append(dst, 1), uint64(ids[0]))
	if differing == 0 && len(ids) > 1 {
		return binary.AppendUvarint(append(dst, 1), uint64(len(ids)-2))
	}
	out, at := roomForTokens(dst, len(ids))
	last := ids[0]
	for i := 0; i < len(ids); {
		delta := ids[i] - last
		end := i + 1
		for end < len(ids) && ids[end]-ids[end-1] == delta {
			end++
		}
		if end-i > 1 {
			at = putVarint(out, at, zigzag(delta)<<1|1)
			at = putVarint(out, at, uint64(end-i-2))
		} else {
			at = putVarint(out, at, zigzag(delta)<<1)
		}
		last = ids[end-1]
		i = end
	}
	return out[:at]
}

func appendMixedColumn(dst []byte, ids []ID) []byte {
	var (
		classOf [maxRows]uint16
		room    [32]ID
		last    = append(room[:0], ids[0])
		// guesses has the likely number of a class by its low bits, which spares nearly every search.
		guesses [256]uint16
	)
	for i, id := range ids {
		guess := &guesses[uint8(id>>PayloadBits)]
		if (id^last[*guess])>>PayloadBits != 0 {
			class := 0
			for class < len(last) && (id^last[class])>>PayloadBits != 0 {
				class++
			}
			if class == len(last) {
				last = append(last, id)
			}
			*guess = uint16(class)
		}
		classOf[i] = *guess
	}
	dst = binary.AppendUvarint(dst, uint64(len(last)))
	for _, id := range last {
		dst = binary.AppendUvarint(dst, uint64(id))
	}
	classBits := uint(bits.Len(uint(len(last)-1))) & 63
	out, at := roomForTokens(dst, len(ids))
	for i := 0; i < len(ids); {
		class := classOf[i]
		delta := ids[i] - last[class]
		end := i + 1
		for end < len(ids) && ids[end]-ids[end-1] == delta && classOf[end] == class {
			end++
		}
		token := (zigzag(delta)<<classBits | uint64(class)) << 1
		if end-i > 1 {
			at = putVarint(out, at, token|1)
			at = putVarint(out, at, uint64(end-i-2))
		} else {
			at = putVarint(out, at, token)
		}
		last[class] = ids[end-1]
		i = end
	}
	return out[:at]
}

func zigzag(delta ID) uint64 { return uint64(delta<<1) ^ uint64(int64(delta)>>63) }

// roomForTokens extends dst by the most that the tokens of some rows can take, and returns where they start.
func roomForTokens(dst []byte, rows int) (out []byte, at int) {
	most := rows * binary.MaxVarintLen64
	return slices.Grow(dst, most)[:len(dst)+most], len(dst)
}

// putVarint writes a varint at an offset, and returns the offset after it.
func putVarint(out []byte, at int, value uint64) int {
	for ; value >= 0x80; value >>= 7 {
		out[at] = byte(value) | 0x80
		at++
	}
	out[at] = byte(value)
	return at + 1
}
