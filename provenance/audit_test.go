package provenance_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// damaged returns the data and the snapshots of w, with statements lost and stray ones added.
func (w *world) damaged() []graph.Quad {
	data := slices.SortedFunc(slices.Values(w.data()), compareAsText)
	quads := slices.DeleteFunc(slices.Concat(data, w.snapshots), func(graph.Quad) bool { return w.IntN(12) == 0 })
	entity := func() string { return fmt.Sprint(w.base, "060", 1+w.IntN(len(w.numbers)+4)) }
	snapshot := func() graph.Term {
		endings := []string{"/prov/se/1", "/prov/se/2", "/prov/se/3", "/prov/se/70", "/prov/se/x", "/version"}
		return graph.IRI(entity() + endings[w.IntN(len(endings))])
	}
	const hasUpdateQuery = "https://w3id.org/oc/ontology/hasUpdateQuery"
	for range 80 {
		times := []string{"2020-01-02T00:00:00", "2020-01-01T03:00:00Z", "never", "2020-01-01T00:00:00^^xsd:dateTime"}
		generated := graph.Typed(times[w.IntN(len(times))], vocab.XSDDateTime)
		strays := []graph.Quad{
			{P: graph.IRI(vocab.Prov + "specializationOf"), O: graph.IRI(entity())},
			{P: graph.IRI(vocab.Prov + "generatedAtTime"), O: generated},
			{P: graph.IRI(vocab.Prov + "invalidatedAtTime"), O: graph.String(times[1])},
			{P: graph.IRI(vocab.Prov + "wasDerivedFrom"), O: snapshot()},
			{P: graph.IRI(vocab.Prov + "wasAttributedTo"), O: graph.IRI(entity())},
			{P: graph.IRI(vocab.DCTerms + "description"), O: graph.String("It has been deleted.")},
			{P: graph.IRI(hasUpdateQuery), O: graph.String("INSERT DATA {")},
		}
		stray := strays[w.IntN(len(strays))]
		stray.S = snapshot()
		quads = append(quads, stray)
		if w.IntN(4) == 0 {
			quads = append(quads, graph.Quad{S: stray.S, P: stray.P, O: graph.IRI(entity())})
		}
	}
	for _, in := range []string{w.base, vocab.Stemma + "metaCSV", w.base + "prov/"} {
		for range 3 {
			q := w.quad(entity())
			q.G = graph.IRI(in)
			quads = append(quads, q)
		}
	}
	return quads
}

// A single store is audited from one scan, and a union of stores by look-ups.
func TestBothWaysOfAnAuditAgree(t *testing.T) {
	kinds := map[string]bool{}
	empty := Store(t)
	for seed := range uint64(16) {
		w := newWorld(seed)
		for range 60 {
			w.step()
		}
		// Some stores are large enough for several parts and batches.
		for i := 0; seed < 2 && i < 4000; i++ {
			entity := fmt.Sprint(w.base, "060", len(w.numbers)+1)
			w.change(entity, map[graph.Quad]bool{w.quad(entity): true, w.quad(entity): true, w.quad(entity): true})
		}
		store := Store(t)
		Add(t, store, w.damaged())
		want := Collect(t, (&provenance.Archive{Source: engineOf(store, empty)}).Audit(t.Context()))
		got := Collect(t, local(store).Audit(t.Context()))
		if len(got) != len(want) {
			t.Errorf("seed %d: %d defects, want %d", seed, len(got), len(want))
		}
		for i, defect := range want[:min(len(got), len(want))] {
			if !reflect.DeepEqual(got[i], defect) {
				t.Fatalf("seed %d: defect %d is %+v, want %+v", seed, i, got[i], defect)
			}
			kinds[defect.Kind] = true
		}
	}
	for _, kind := range provenance.DefectKinds() {
		if !kinds[kind] {
			t.Errorf("no history has a defect of the kind %s", kind)
		}
	}
}
