package index

import (
	"encoding/binary"
	"slices"
	"testing"
)

func roundTrip(t *testing.T, b *Block) {
	want, got := *b, new(Block)
	data := b.take(nil, b.N)
	if err := got.decode(data); err != nil || got.N != want.N {
		t.Fatalf("%d rows came back as %d: %v", want.N, got.N, err)
	}
	for c := range want.Cols {
		if !slices.Equal(got.Cols[c][:got.N], want.Cols[c][:got.N]) {
			t.Fatalf("column %d is %v, want %v", c, got.Cols[c][:got.N], want.Cols[c][:got.N])
		}
		id := want.Cols[c][want.N/2]
		if (c > 0 || slices.IsSorted(want.Cols[0][:want.N])) && !mayHold(data, c, id, id) {
			t.Fatalf("column %d is said not to hold %d", c, id)
		}
	}
}

// FuzzBlock takes its input as an encoded block, and as the ids of one.
func FuzzBlock(f *testing.F) {
	var b Block
	for i := range ID(40) {
		b.push(Tuple{i / 3, 7, i%5<<PayloadBits | i*i*i*i, 1 << 63})
	}
	f.Add(b.take(nil, b.N))
	f.Fuzz(func(t *testing.T, data []byte) {
		var b Block
		mayHold(data, G, 1, 1)
		if b.decode(data) == nil {
			roundTrip(t, &b)
		}
		for b.N = 0; len(data) >= 8 && b.N < maxRows; data = data[8:] {
			id := ID(binary.LittleEndian.Uint64(data))
			b.push(Tuple{id, id >> 8, id << 8, id & 3})
		}
		if b.N > 0 {
			roundTrip(t, &b)
		}
	})
}
