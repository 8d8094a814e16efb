package index

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// appendColumn appends the encoding that Block describes. A load encodes each quad nine times, so a column of one
// class, which most are, takes a shorter way.
func appendColumn(dst []byte, ids []ID) []byte {
	differing := differingBits(ids)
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

// differingBits returns the bits in which any of some ids differ.
func differingBits(ids []ID) (differing ID) {
	first := ids[0]
	for ; len(ids) >= 4; ids = ids[4:] {
		differing |= (ids[0] ^ first) | (ids[1] ^ first) | (ids[2] ^ first) | (ids[3] ^ first)
	}
	for _, id := range ids {
		differing |= id ^ first
	}
	return differing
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

// putVarint writes a varint at an offset, and returns the offset after it. It may overwrite the eight bytes there.
//
// The lengths of a column's tokens vary at random, so all but the longest are written without a branch for each byte.
// This undoes shortVarint.
func putVarint(out []byte, at int, value uint64) int {
	if value>>56 != 0 {
		return at + binary.PutUvarint(out[at:], value)
	}
	w := value&0xFFFFFFF | value>>28<<32
	w = w&0x00003FFF00003FFF | w&0x0FFFC0000FFFC000<<2
	w = w&0x007F007F007F007F | w&0x3F803F803F803F80<<1
	last := uint(bits.Len64(w|1)-1) & 56 // the first bit of the last byte
	binary.LittleEndian.PutUint64(out[at:], w|0x8080808080808080&(1<<last-1))
	return at + int(last/8) + 1
}
