package graph_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// randomTerm draws from spread terms of each kind, inline and not.
func randomTerm(r *rand.Rand, spread int) graph.Term {
	n := r.IntN(spread)
	switch r.IntN(9) {
	case 0:
		return graph.IRI(fmt.Sprintf("%sbr/06%d", vocab.Meta, n))
	case 1:
		return graph.IRI(fmt.Sprintf("%sra/060%d/prov/se/%d", vocab.Meta, n%3, n))
	case 2:
		return graph.IRI(fmt.Sprintf("http://example.org/%d/prov/se/%d", n%3, n))
	case 3:
		return graph.Blank(fmt.Sprint("b", n))
	case 4:
		return graph.Typed(fmt.Sprint(n-spread/2), vocab.XSDInteger)
	case 5:
		return graph.Typed(fmt.Sprintf("0%d", n), vocab.XSDInteger)
	case 6:
		return graph.LangString(fmt.Sprint(n), "de")
	case 7:
		return graph.Typed(fmt.Sprintf("2021-05-07T09:59:%02dZ", n), vocab.XSDDateTime)
	}
	return graph.String(fmt.Sprint("text\x00", n))
}

func randomQuad(r *rand.Rand, spread int) graph.Quad {
	q := graph.Quad{S: randomTerm(r, spread), P: graph.IRI(fmt.Sprint("urn:p", r.IntN(5))), O: randomTerm(r, spread)}
	switch r.IntN(3) {
	case 0:
		q.G = graph.IRI("urn:large")
	case 1:
		q.G = graph.IRI(fmt.Sprint("urn:g", r.IntN(spread)))
	}
	return q
}

type model map[graph.Quad]bool

func (m model) matching(p graph.Quad) model {
	fits := func(want, got graph.Term) bool { return want.IsZero() || want == got }
	found := model{}
	for q := range m {
		if fits(p.S, q.S) && fits(p.P, q.P) && fits(p.O, q.O) && fits(p.G, q.G) {
			found[q] = true
		}
	}
	return found
}

func read(t testing.TB, s *graph.Snapshot, pattern graph.Quad) model {
	t.Helper()
	found := model{}
	for q, err := range s.Quads(context.Background(), pattern) {
		check(t, err)
		if found[q] {
			t.Fatalf("%v came twice", q)
		}
		found[q] = true
	}
	return found
}

// agree compares all sixteen kinds of pattern, and closes the snapshot.
func agree(t *testing.T, s *graph.Snapshot, m model, example graph.Quad) {
	t.Helper()
	for mask := range 16 {
		p := example
		for i, term := range []*graph.Term{&p.S, &p.P, &p.O, &p.G} {
			if mask>>i&1 == 0 {
				*term = graph.Term{}
			}
		}
		if got, want := read(t, s, p), m.matching(p); !maps.Equal(got, want) {
			t.Fatalf("pattern %v: got %d quads, want %d", p, len(got), len(want))
		}
	}
	if s.Len() != int64(len(m)) {
		t.Fatalf("Len is %d, want %d", s.Len(), len(m))
	}
	check(t, s.Verify(t.Context()))
	check(t, s.Close())
}

// step makes random edits through two writers, and the same in the model.
func step(
	t *testing.T, r *rand.Rand, tx *graph.Tx, m model, history *[]graph.Quad, spread int,
) (changes graph.Changes) {
	writers := []*graph.Writer{tx.Writer(), tx.Writer()}
	before := maps.Clone(m)
	size := []int{1, 30, 3000}[r.IntN(3)]
	if n := len(*history); n > 0 && r.IntN(2) == 0 {
		doomed := (*history)[max(0, n-3*size):]
		if r.IntN(4) == 0 {
			doomed = *history
		}
		for _, q := range append([]graph.Quad{randomQuad(r, 2*spread)}, doomed...) {
			check(t, writers[r.IntN(2)].Delete(q))
			delete(m, q)
		}
	}
	for range r.IntN(size + 1) {
		q := randomQuad(r, spread)
		check(t, writers[r.IntN(2)].Add(q))
		m[q], *history = true, append(*history, q)
	}
	for q := range m {
		if !before[q] {
			changes.Added++
		}
	}
	changes.Deleted = int64(len(before)-len(m)) + changes.Added
	return changes
}

func TestStoreAgreesWithModel(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			dir, spread := t.TempDir(), []int{3, 40, 400}[seed%3]
			// The small budget makes a segment of every few hundred quads.
			opts := graph.Options{Write: true, Memory: []int64{512 << 10, 0}[seed%2]}
			store := must(graph.Open(dir, opts))
			committed, history := model{}, []graph.Quad{randomQuad(r, spread)}
			for range 14 {
				tx, m := must(store.Begin(t.Context())), maps.Clone(committed)
				want := step(t, r, tx, m, &history, spread)
				for r.IntN(3) == 0 {
					agree(t, must(tx.Snapshot(t.Context())), m, history[r.IntN(len(history))])
					more := step(t, r, tx, m, &history, spread)
					want = graph.Changes{Added: want.Added + more.Added, Deleted: want.Deleted + more.Deleted}
				}
				old, oldModel := must(store.Snapshot()), committed
				if r.IntN(6) == 0 {
					check(t, tx.Rollback())
				} else if got := must(tx.Commit(t.Context())); got != want {
					t.Fatalf("commit reports %+v, want %+v", got, want)
				} else {
					committed = m
				}
				agree(t, old, oldModel, history[0])
				if r.IntN(3) == 0 {
					check(t, store.Close())
					store = must(graph.Open(dir, opts))
				}
				agree(t, must(store.Snapshot()), committed, history[r.IntN(len(history))])
			}
			check(t, store.Close())
		})
	}
}
