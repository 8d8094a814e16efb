package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// scanned returns the quads that match a pattern.
func scanned(c *graph.Cursor, p graph.Pattern) (quads []graph.Pattern) {
	var run graph.Run
	c.Seek(p)
	for c.Next(&run) {
		for i := range run[0] {
			quads = append(quads, graph.Pattern{run[0][i], run[1][i], run[2][i], run[3][i]})
		}
	}
	return quads
}

// checkCounts holds the counts of all kinds of pattern, and the objects of each predicate, against scans.
func checkCounts(t *testing.T, store *graph.Store) {
	t.Helper()
	s := Must(store.Snapshot())
	c := s.Cursor()
	all := scanned(c, graph.Pattern{})
	for i := 0; i < len(all); i += 1 + len(all)/20 {
		for mask := range 16 {
			p := all[i]
			for position := range p {
				p[position] *= graph.ID(mask >> position & 1)
			}
			if got, want := Must(c.Count(t.Context(), p)), len(scanned(c, p)); got != int64(want) {
				t.Errorf("%v has the count %d, want %d", p, got, want)
			}
		}
	}
	for _, predicate := range s.Predicates(100) {
		triples := map[[2]graph.ID]bool{}
		var objects []graph.ID
		for _, q := range scanned(c, graph.Pattern{1: predicate}) {
			triples[[2]graph.ID{q[0], q[2]}] = true
			objects = append(objects, q[2])
		}
		if counts := Must(s.Counts(predicate)); counts.HasTriples && counts.Triples != int64(len(triples)) {
			t.Errorf("predicate %d has %+v, but %d triples", predicate, counts, len(triples))
		}
		slices.Sort(objects)
		checkObjects(t, c, predicate, slices.Compact(objects))
	}
	Check(t, c.Close())
	Check(t, s.Close())
}

func checkObjects(t *testing.T, c *graph.Cursor, predicate graph.ID, objects []graph.ID) {
	t.Helper()
	objects = objects[len(objects)/4 : len(objects)-len(objects)/4]
	r := graph.IDRange{From: objects[0], To: objects[len(objects)-1]}
	if got := c.AppendFirstObjects(nil, predicate, r, 9); !slices.Equal(got, objects[:min(9, len(objects))]) {
		t.Errorf("the first objects of %d are %v", predicate, got)
	}
	got := c.AppendLastObjects(nil, predicate, r, 9)
	if len(got) == 0 || len(got) > 9 || !slices.Equal(got, objects[len(objects)-len(got):]) {
		t.Errorf("the last objects of %d are %v", predicate, got)
	}
}

func TestCountsAgreeWithScans(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 9))
	early := Must(graph.Open(copyOfFixture(t, "format1"), graph.Options{Write: true}))
	defer func() { Check(t, early.Close()) }()
	checkCounts(t, early)
	for _, store := range []*graph.Store{Store(t), early} {
		for range 2 {
			var quads []graph.Quad
			for i := range 1500 {
				q := randomQuad(r, 6)
				if i%5 == 0 {
					q.P = graph.IRI(vocab.RDFType)
				}
				if i%7 == 0 {
					q.G = graph.IRI(vocab.Stemma + "rule")
				}
				quads = append(quads, q)
			}
			Add(t, store, quads)
			checkCounts(t, store)
		}
	}
}
