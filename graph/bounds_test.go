package graph_test

import (
	"fmt"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // which empties the pools
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// The budget makes some 600 segments, as many as a billion quads have under the default one.
func TestManySegmentsTakeNoMoreMemoryOrFiles(t *testing.T) {
	const (
		quads      = 300_000
		mostBytes  = 5 << 20
		mostFiles  = 40
		mostTables = 45
	)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	dir := t.TempDir()
	store := must(graph.Open(dir, graph.Options{Write: true, Memory: 800 << 10}))
	tx := must(store.Begin(t.Context()))
	start := liveBytes()
	var (
		mu           sync.Mutex
		done, next   float64
		bytes, files int
	)
	tx.Progress = func(share float64) {
		mu.Lock()
		defer mu.Unlock()
		done += share
		if done > next {
			next += 0.05
			bytes = max(bytes, int(liveBytes()-start))
			files = max(files, len(must(filepath.Glob(filepath.Join(tx.ScratchDir(), "*.spool")))))
		}
	}
	w := tx.Writer()
	for i := range quads {
		// Each text recurs in segments that are far apart.
		text := graph.String(fmt.Sprint("text ", i*7919%(quads/3)))
		check(t, w.Add(graph.Quad{S: graph.IRI(fmt.Sprint("urn:s", i)), P: graph.IRI("urn:p"), O: text}))
	}
	added := must(tx.Commit(t.Context())).Added
	tables := len(must(filepath.Glob(filepath.Join(dir, "pebble", "*.sst"))))
	if added != quads || files == 0 || bytes > mostBytes || files > mostFiles || tables > mostTables {
		t.Errorf("%d quads took %d bytes of memory, %d scratch files and %d tables", added, bytes, files, tables)
	}
	snapshot := must(store.Snapshot())
	check(t, snapshot.Verify(t.Context()))
	check(t, snapshot.Close())
	check(t, store.Close())
}
