package graph_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// stripedStore has graphs that take turns in long stretches of each index, and some subjects that fill several blocks.
func stripedStore(t *testing.T, r *rand.Rand) (*graph.Snapshot, model) {
	store, m := must(graph.Open(t.TempDir(), graph.Options{Write: true})), model{}
	node := func(n int) graph.Term { return graph.IRI(fmt.Sprint(vocab.Meta, "br/06", n)) }
	for range 2 { // the second commit leaves blocks of uneven size
		tx := must(store.Begin(t.Context()))
		w := tx.Writer()
		for n := 10_000; n < 30_000; n += 1 + r.IntN(2) {
			q := graph.Quad{
				S: node(n),
				P: graph.IRI(fmt.Sprint("urn:p", r.IntN(8)/7)),
				O: node(n + r.IntN(3)),
				G: graph.IRI(fmt.Sprint("urn:g", n/1500%9/4)),
			}
			if r.IntN(8) == 0 {
				q.S, q.G = node(10_000+4000*r.IntN(3)), node(n%2)
			}
			check(t, w.Add(q))
			m[q] = true
		}
		must(tx.Commit(t.Context()))
	}
	s := must(store.Snapshot())
	t.Cleanup(func() { check(t, s.Close()); check(t, store.Close()) })
	return s, m
}

func TestScansPassOverOtherGraphs(t *testing.T) {
	s, m := stripedStore(t, rand.New(rand.NewPCG(1, 1)))
	for _, g := range []string{"urn:g0", "urn:g1", "urn:g2", vocab.Meta + "br/061"} {
		for _, predicate := range []string{"urn:p0", "urn:p1"} {
			p := graph.Quad{P: graph.IRI(predicate), G: graph.IRI(g)}
			if got, want := read(t, s, p), m.matching(p); !maps.Equal(got, want) || len(want) == 0 {
				t.Errorf("pattern %v: got %d quads, want %d", p, len(got), len(want))
			}
		}
	}
}

type joined struct {
	which int32
	quad  graph.Pattern
}

func appendJoined(all []joined, which int32, run *graph.Run, i int) []joined {
	return append(all, joined{which, graph.Pattern{run[0][i], run[1][i], run[2][i], run[3][i]}})
}

func TestJoinAgreesWithSeeks(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	s, m := stripedStore(t, r)
	var quads []graph.Pattern
	for q := range m {
		quads = append(quads,
			graph.Pattern{must(s.Lookup(q.S)), must(s.Lookup(q.P)), must(s.Lookup(q.O)), must(s.Lookup(q.G))})
	}
	slices.SortFunc(quads, func(a, b graph.Pattern) int { return slices.Compare(a[:], b[:]) })
	c := s.Cursor()
	defer func() { check(t, c.Close()) }()
	for round := range 200 {
		p, position := quads[r.IntN(len(quads))], 2*r.IntN(2)
		ids := []graph.ID{p[position]}
		for range []int{0, 20, 3000}[r.IntN(3)] {
			ids = append(ids, quads[r.IntN(len(quads))][position]+graph.ID(r.IntN(2)))
		}
		slices.Sort(ids)
		ids = slices.Compact(ids)
		p[2-position] *= graph.ID(r.IntN(2))
		p[3] *= graph.ID(r.IntN(2))
		var want, got []joined
		for k, id := range ids {
			p[position] = id
			c.Seek(p)
			for run := new(graph.Run); c.Next(run); {
				for i := range run[0] {
					want = appendJoined(want, int32(k), run, i)
				}
			}
		}
		all := round%2 == 0
		check(t, c.Join(p, position == 2, ids, func(which []int32, run *graph.Run) (bool, error) {
			for i, k := range which {
				got = appendJoined(got, k, run, i)
			}
			return all, nil
		}))
		for _, list := range []*[]joined{&want, &got} {
			slices.SortStableFunc(*list, func(a, b joined) int { return slices.Compare(a.quad[:], b.quad[:]) })
			slices.SortStableFunc(*list, func(a, b joined) int { return int(a.which - b.which) })
			if !all {
				*list = slices.CompactFunc(*list, func(a, b joined) bool { return a.which == b.which })
			}
		}
		if len(want) == 0 || !slices.Equal(got, want) {
			t.Fatalf("round %d: %d matches of %v for %d ids, want %d", round, len(got), p, len(ids), len(want))
		}
	}
}
