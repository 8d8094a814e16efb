package index

import (
	"encoding/binary"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/internal/spool"
)

func TestRunsStayFewAndLoseNothing(t *testing.T) {
	const (
		runs   = 1500
		levels = 4 // 8^3 < runs < 8^4
	)
	dir := t.TempDir()
	file := spool.New(dir)
	collection := NewRuns(file, 0)
	random := rand.New(rand.NewPCG(1, 1))
	want := map[Tuple]bool{}
	var writers errgroup.Group
	writers.SetLimit(3)
	for range runs {
		tuples := make([]Tuple, 1+random.IntN(500))
		for i := range tuples {
			tuples[i] = Tuple{ID(random.IntN(3)) << PayloadBits, ID(random.IntN(30_000)), 1, 1}
			want[tuples[i]] = true
		}
		writers.Go(func() error { return collection.AddUnsorted(t.Context(), tuples) })
	}
	if err := writers.Wait(); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		m := MergeRuns(collection)
		if open := len(m.heap); open > levels*(leastOpenRuns-1) {
			t.Errorf("%d runs are read at once", open)
		}
		var got []Tuple
		for ; m.OK; m.Next() {
			if !want[m.Tuple] || len(got) > 0 && !got[len(got)-1].Less(&m.Tuple) {
				t.Fatalf("%v is invented or out of order", m.Tuple)
			}
			got = append(got, m.Tuple)
		}
		if len(got) != len(want) || m.Err() != nil {
			t.Errorf("%d of %d tuples: %v", len(got), len(want), m.Err())
		}
	}
	if files, _ := os.ReadDir(dir); len(files) == 0 || len(files) > levels {
		t.Errorf("%d files for %d levels", len(files), levels)
	}
	err := file.Close()
	if files, _ := os.ReadDir(dir); len(files) > 0 || err != nil {
		t.Errorf("closing left %v: %v", files, err)
	}
}

func TestColumnsOfAnyClassesAreReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		ids := make([]ID, 1+random.IntN(maxRows))
		classes, spread := 1<<random.IntN(11), uint64(1)<<random.IntN(PayloadBits+1)
		for i := range ids {
			ids[i] = ID(random.IntN(classes)*64)<<PayloadBits | ID(random.Uint64N(spread))
		}
		got := make([]ID, len(ids))
		rest, ok := decodeColumn(got, appendColumn([]byte{9}, ids)[1:])
		if !ok || len(rest) > 0 || !slices.Equal(got, ids) {
			t.Fatalf("%v came back as %v", ids, got)
		}
	}
}

func TestVarintsAreTheStandardOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for shift := range 65 {
		for _, value := range []uint64{1 << shift, 1<<shift - 1, random.Uint64() >> shift} {
			out := make([]byte, 1+binary.MaxVarintLen64)
			got := out[1:putVarint(out, 1, value)]
			if !slices.Equal(got, binary.AppendUvarint(nil, value)) {
				t.Errorf("%#x is written as %x", value, got)
			}
		}
	}
}

func TestTakeAndNextGiveTheSortedSet(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 4))
		file := spool.New(t.TempDir())
		collection := NewRuns(file, 1<<20)
		var want []Tuple
		for range 1 + random.IntN(9) {
			// The runs overlap wholly or hardly, and have repeats within and between them.
			first, spread := ID(random.IntN(2)*random.IntN(40)), 1+random.IntN(12)
			tuples := make([]Tuple, random.IntN(1500))
			for i := range tuples {
				for c := range tuples[i] {
					tuples[i][c] = ID(random.IntN(spread)) << (20 * c)
				}
				tuples[i][0] += first
			}
			want = append(want, tuples...)
			if err := collection.AddUnsorted(t.Context(), tuples); err != nil {
				t.Fatal(err)
			}
		}
		slices.SortFunc(want, func(a, b Tuple) int { return slices.Compare(a[:], b[:]) })
		want = slices.Compact(want)

		var got []Tuple
		for m, b := MergeRuns(collection), new(Block); m.OK; {
			if random.IntN(50) > 0 {
				got = append(got, m.Tuple)
				m.Next()
				continue
			}
			m.Take(b)
			for row := range b.N {
				got = append(got, b.Row(row))
			}
		}
		if err := file.Close(); err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: %d tuples, want %d: %v", seed, len(got), len(want), err)
		}
	}
}
