package graph_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// stretchOfQuads returns quads that are neighbours in all orders, as those of a dump are. Their ids follow from their
// numbers, so another stretch may lie before, behind, across or within this one.
func stretchOfQuads(r *rand.Rand) (quads []graph.Quad) {
	var (
		first, length = 1 + r.IntN(3000), 1 + r.IntN(900)
		perSubject    = []int{1, 3, 500}[r.IntN(3)]
		perObject     = []int{1, 2, 500}[r.IntN(3)]
		predicates    = 1 + r.IntN(3)
		graphs        = 1 + r.IntN(2)
		hasOwnGraphs  = r.IntN(3) == 0
	)
	for n := first; n < first+length; n++ {
		subject := fmt.Sprint(vocab.Meta, "br/06", n/perSubject)
		// Two in five of these times have too many seconds.
		object := fmt.Sprintf("2021-05-07T09:%02d:%02dZ", n/perObject/100, n/perObject%100)
		q := graph.Quad{
			S: graph.IRI(subject),
			P: graph.IRI(fmt.Sprint("urn:p", n%predicates)),
			O: graph.Typed(object, vocab.XSDDateTime),
		}
		for range graphs {
			quads = append(quads, q)
			q.G = graph.IRI("urn:large")
		}
		if hasOwnGraphs {
			q.G = graph.IRI(subject + "/prov/")
			quads = append(quads, q)
		}
	}
	return quads
}

// A stretch without stored quads in it is inserted and counted a block at a time. Verify counts quad by quad.
func TestStretchesAgreeWithModel(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 5))
		store := must(graph.Open(t.TempDir(), graph.Options{Write: true, Memory: []int64{512 << 10, 0}[seed%2]}))
		m := model{}
		for range 6 {
			tx := must(store.Begin(t.Context()))
			w, before := tx.Writer(), len(m)
			if r.IntN(4) == 0 {
				for _, q := range stretchOfQuads(r) {
					check(t, w.Delete(q))
					delete(m, q)
				}
			}
			for range 1 + r.IntN(2) {
				for _, q := range stretchOfQuads(r) {
					check(t, w.Add(q))
					m[q] = true
				}
			}
			changes := must(tx.Commit(t.Context()))
			snapshot := must(store.Snapshot())
			stored := read(t, snapshot, graph.Quad{})
			if changes.Added-changes.Deleted != int64(len(m)-before) || !maps.Equal(stored, m) {
				t.Fatalf("seed %d: the store differs after %+v", seed, changes)
			}
			check(t, snapshot.Verify(t.Context()))
			check(t, snapshot.Close())
		}
		check(t, store.Close())
	}
}

// The texts come in another order the second time, so that few are found near a sampled one.
func TestScatteredTermsKeepTheirIDs(t *testing.T) {
	const texts = 20_000
	store := must(graph.Open(t.TempDir(), graph.Options{Write: true, Memory: 1 << 20}))
	text := func(n int) graph.Term {
		if n%2 == 0 {
			// The snapshots of one entity have only 4,096 hashes, so some of these share theirs.
			return graph.IRI(fmt.Sprint("http://example.org/a/prov/se/", n))
		}
		return graph.String(fmt.Sprint("text ", n))
	}
	say := func(predicate string, numbers []int) {
		tx := must(store.Begin(t.Context()))
		w := tx.Writer()
		for _, n := range numbers {
			check(t, w.Add(graph.Quad{S: graph.IRI("urn:s"), P: graph.IRI(predicate), O: text(n)}))
		}
		must(tx.Commit(t.Context()))
	}
	r := rand.New(rand.NewPCG(6, 6))
	say("urn:first", r.Perm(texts)[:texts/2])
	say("urn:second", r.Perm(texts))

	snapshot := must(store.Snapshot())
	check(t, snapshot.Verify(t.Context()))
	for q := range read(t, snapshot, graph.Quad{P: graph.IRI("urn:first")}) {
		if found := read(t, snapshot, graph.Quad{O: q.O}); len(found) != 2 {
			t.Fatalf("%v is the object of %d quads", q.O, len(found))
		}
	}
	check(t, snapshot.Close())
	check(t, store.Close())
}

func TestTheLiteralsOfAPredicateLieTogether(t *testing.T) {
	const records = 9000
	store := must(graph.Open(t.TempDir(), graph.Options{Write: true}))
	predicates := []string{vocab.DCTerms + "title", vocab.Prism + "doi"}
	text := func(predicate string, n int) graph.Term { return graph.String(fmt.Sprint(predicate, n)) }
	m := model{}
	load := func(from int) graph.Changes {
		tx := must(store.Begin(t.Context()))
		w := tx.Writer()
		for n := from; n < from+records; n++ {
			for _, p := range predicates {
				q := graph.Quad{S: graph.IRI(fmt.Sprint("urn:s", n)), P: graph.IRI(p), O: text(p, n)}
				check(t, w.Add(q))
				m[q] = true
			}
		}
		return must(tx.Commit(t.Context()))
	}
	load(0)
	if changes := load(records / 3); changes.Added != 2*records/3 {
		t.Errorf("the second load made %+v", changes)
	}
	snapshot := must(store.Snapshot())
	for _, p := range predicates {
		first, last := must(snapshot.Lookup(text(p, 0))), must(snapshot.Lookup(text(p, records-1)))
		if last-first != records-1 {
			t.Errorf("the objects of %s have the ids from %d to %d", p, first, last)
		}
	}
	if !maps.Equal(read(t, snapshot, graph.Quad{}), m) {
		t.Error("the store differs")
	}
	check(t, snapshot.Verify(t.Context()))
	check(t, snapshot.Close())
	check(t, store.Close())
}
