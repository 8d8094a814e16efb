package bulk

import (
	"math/rand/v2"
	"testing"

	"github.com/stemma-graph/stemma/graph/internal/dict"
)

func TestSortByID(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, mask := range []uint64{0, 0xFF, 0xFF00_0000_00FF_FFFF, 1<<64 - 1} {
		for _, size := range []int{0, 100, 5000} {
			ids := make([]dict.ID, size)
			entries := make([]numberedID, size)
			for i := range ids {
				ids[i] = dict.ID(random.Uint64() & mask)
				entries[i] = numberedID{ids[i], local(i)}
			}
			sorted := sortByID(entries)
			seen := map[local]bool{}
			for i, e := range sorted {
				seen[e.local] = true
				if e.id != ids[e.local] || i > 0 && e.id < sorted[i-1].id {
					t.Fatalf("mask %x, size %d: entry %d is out of place", mask, size, i)
				}
			}
			if len(seen) != size {
				t.Fatalf("mask %x: %d of %d entries are left", mask, len(seen), size)
			}
		}
	}
}
