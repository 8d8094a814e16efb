package spill_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func TestSorterAgreesWithSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	pieces := []string{"", "\x00", "\x00\x00\x00\x00\x00\x00\x00", "a", "b", "\xff", "a long start that many share"}
	for trial := range 24 {
		budget := spill.Budget{Dir: t.TempDir(), Free: []int64{1, 1 << 30}[trial%2]}
		sorter := budget.NewSorter()
		sorter.Limit = []int64{0, 0, 7}[trial%3]
		var want, got []string
		for i := range []int{0, 1, 33, 30_000}[trial/6] {
			var record strings.Builder
			for range r.IntN(8) {
				record.WriteString(pieces[r.IntN(len(pieces))])
			}
			if i == 20 {
				record.WriteString(strings.Repeat("x", 3<<20))
			}
			want = append(want, record.String())
			testenv.Check(t, sorter.Add([]byte(record.String())))
		}
		testenv.Check(t, sorter.Each(func(record []byte) error {
			got = append(got, string(record))
			return nil
		}))
		sorter.Close()
		slices.Sort(want)
		if sorter.Limit > 0 {
			got, want = got[:min(len(got), 7)], want[:min(len(want), 7)]
		}
		if !slices.Equal(got, want) {
			t.Errorf("trial %d: %d records came out in another order than %d", trial, len(got), len(want))
		}
	}
}
