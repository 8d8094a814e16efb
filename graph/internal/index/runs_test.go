package index

import (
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
