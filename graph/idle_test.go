package graph_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

// Snapshots are used again, and must never show less than was committed before they were taken.
func TestSnapshotsFollowCommits(t *testing.T) {
	const commits = 30
	dir := filled(t)
	store := must(graph.Open(dir, graph.Options{Write: true}))
	other := must(graph.Open(dir, graph.Options{}))
	var (
		readers   sync.WaitGroup
		committed atomic.Int64
	)
	for _, reader := range []*graph.Store{store, store, other, other} {
		readers.Go(func() {
			for least := int64(0); least < commits && !t.Failed(); {
				least = committed.Load()
				s := must(reader.Snapshot())
				if n := int64(len(read(t, s, graph.Quad{P: graph.IRI("urn:p")}))); n < least || n != s.Len() {
					t.Errorf("after %d commits a snapshot has %d quads, and counts %d", least, n, s.Len())
				}
				check(t, s.Close())
			}
		})
	}
	for i := range commits {
		tx := must(store.Begin(t.Context()))
		q := graph.Quad{S: graph.IRI(fmt.Sprint("urn:s", i)), P: graph.IRI("urn:p"), O: graph.String("o")}
		check(t, tx.Writer().Add(q))
		must(tx.Commit(t.Context()))
		committed.Add(1)
	}
	readers.Wait()
	check(t, other.Close())
	check(t, store.Close())
}
