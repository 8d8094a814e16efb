package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func restOfScan(c *graph.Cursor) (quads []graph.Pattern) {
	for run := new(graph.Run); c.Next(run); {
		for i := range run[0] {
			quads = append(quads, graph.Pattern{run[0][i], run[1][i], run[2][i], run[3][i]})
		}
	}
	return quads
}

func TestPartsMakeUpTheScan(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	name := func(kind string, n int) graph.Term { return graph.IRI(fmt.Sprint("urn:", kind, r.IntN(1+r.IntN(n)))) }
	var quads []graph.Quad
	for range 20_000 {
		quads = append(quads, graph.Quad{S: name("n", 300), P: name("p", 4), O: name("n", 12), G: name("g", 9)})
	}
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	snapshot := testenv.Must(store.Snapshot())
	clone := testenv.Must(snapshot.Clone())
	cutter, reader := snapshot.Cursor(), clone.Cursor()
	cutter.Seek(graph.Pattern{})
	all := restOfScan(cutter)
	cuts := 0
	for trial := range 160 {
		pattern := all[r.IntN(len(all))]
		for position := range pattern {
			pattern[position] *= graph.ID(trial >> position & 1)
		}
		var got []graph.Pattern
		for part, ok := cutter.FirstPart(pattern, 1), true; ok; part, ok = cutter.NextPart(part, r.IntN(600)) {
			reader.SeekPart(part)
			some := restOfScan(reader)
			if len(got) > 0 && len(some) > 0 && [3]graph.ID(got[len(got)-1][:]) == [3]graph.ID(some[0][:]) {
				t.Fatalf("%v: the copies of %v are in two parts", pattern, some[0])
			}
			got = append(got, some...)
			cuts++
		}
		cutter.Seek(pattern)
		if want := restOfScan(cutter); !slices.Equal(got, want) {
			t.Fatalf("%v: the parts have %d quads, and the scan %d", pattern, len(got), len(want))
		}
	}
	cutter.Seek(graph.Pattern{})
	if !slices.Equal(restOfScan(cutter), all) {
		t.Error("the blocks that are kept decoded by now hold other quads")
	}
	if cuts < 1000 {
		t.Errorf("there were only %d parts", cuts)
	}
	for _, err := range []error{cutter.Close(), reader.Close(), snapshot.Close(), clone.Close()} {
		testenv.Check(t, err)
	}
}

func TestTermsAgreeWithTermWhateverTheCacheHolds(t *testing.T) {
	var quads []graph.Quad
	for n := range 9000 {
		text := fmt.Sprint("text ", n, strings.Repeat("x", n/8900*2000))
		objects := []graph.Term{
			graph.String(text), graph.LangString(text, "de"), graph.Typed(text, "urn:type"),
			graph.Blank(fmt.Sprint("b", n)),
			graph.Typed(fmt.Sprint(n-4000), vocab.XSDInteger), graph.IRI(fmt.Sprint(vocab.OpenAlex, "W", n)),
			graph.Typed(fmt.Sprintf("%04d-02-03T04:05:%02dZ", n, n%100), vocab.XSDDateTime),
		}
		subject := graph.IRI(fmt.Sprint(vocab.Meta, "br/0", n+1))
		quads = append(quads, graph.Quad{S: subject, P: graph.IRI("urn:p"), O: objects[n%len(objects)]})
	}
	for _, memory := range []int64{1 << 19, 1 << 30} {
		store := testenv.Must(graph.Open(t.TempDir(), graph.Options{Write: true, Memory: memory}))
		testenv.Add(t, store, quads)
		snapshot := testenv.Must(store.Snapshot())
		ids, want := []graph.ID{0}, []graph.Term{{}}
		for _, i := range rand.New(rand.NewPCG(2, 2)).Perm(len(quads)) {
			for _, term := range []graph.Term{quads[i].S, quads[i].O} {
				ids = append(ids, testenv.Must(snapshot.Lookup(term)))
				want = append(want, term)
			}
		}
		for range 2 {
			got := make([]graph.Term, len(ids))
			testenv.Check(t, snapshot.Terms(got, ids))
			if !slices.Equal(got, want) {
				t.Errorf("with %d bytes, other terms came back", memory)
			}
		}
		if snapshot.Terms(make([]graph.Term, 1), []graph.ID{1 << 40}) == nil {
			t.Error("an id without a term is no error")
		}
		testenv.Check(t, snapshot.Close())
		testenv.Check(t, store.Close())
	}
}
