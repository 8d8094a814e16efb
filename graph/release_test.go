package graph_test

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

const releaseGroup graph.Group = "urn:stemma:release"

var releaseGraph = graph.IRI(string(releaseGroup))

// release is a made-up dump of bibliographic records. From each release to the next, one record in twenty changes.
type release struct {
	records, number int
}

// quadsOf appends the quads of record n.
func (r release) quadsOf(quads []graph.Quad, n int) []graph.Quad {
	revision := (r.number + n%20) / 20
	random := rand.New(rand.NewPCG(uint64(n), uint64(revision)))
	word := func(among int) string { return strconv.FormatInt(int64(1e6+random.IntN(among)), 36) }
	subject := graph.IRI(vocab.Meta + "br/06" + strconv.Itoa(n+1))
	say := func(predicate string, object graph.Term) {
		quads = append(quads, graph.Quad{S: subject, P: graph.IRI(predicate), O: object, G: releaseGraph})
	}
	title := word(1e5)
	for range 8 {
		title += " " + word(1e5)
	}
	doi := "10.5555/" + word(1e9) + word(1e9)
	say(marker.Value(), graph.String(word(5)))
	say(vocab.RDFType, graph.IRI(vocab.Fabio+"Expression"))
	say(vocab.RDFType, graph.IRI(vocab.Fabio+word(5)))
	say(vocab.DCTerms+"title", graph.String(title))
	say(vocab.Prism+"doi", graph.String(doi))
	say(vocab.Stemma+"ids", graph.String("doi:"+doi))
	say(vocab.Prism+"publicationDate", graph.String(word(2e4)))
	say(vocab.DCTerms+"publisher", graph.String("Press "+word(1e3)))
	say(vocab.DCTerms+"isPartOf", graph.IRI(vocab.Meta+"br/07"+strconv.Itoa(random.IntN(1e4))))
	return quads
}

// load loads the release in place of an earlier one.
func (r release) load(t testing.TB, store *graph.Store) (outcome *graph.Outcome) {
	tx := must(store.Begin(t.Context()))
	scope := graph.RecordScope{Kind: "row", Groups: []graph.Group{releaseGroup}, Marker: marker}
	records := must(tx.Records(t.Context(), scope))
	w := tx.Writer()
	var quads []graph.Quad
	for n := range r.records {
		quads = r.quadsOf(quads[:0], n)
		err := w.Replace(records, quads[0].S)
		for i := 0; i < len(quads) && err == nil; i++ {
			err = w.Add(quads[i])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	tx.ReplaceGroups(releaseGroup)
	tx.OnCommit(func(o *graph.Outcome) error {
		outcome = o
		return nil
	})
	must(tx.Commit(t.Context()))
	return outcome
}

func bytesOf(t testing.TB, store *graph.Store) int64 {
	s := must(store.Snapshot())
	defer func() { check(t, s.Close()) }()
	return must(s.Stats()).Bytes
}

func BenchmarkRelease(b *testing.B) {
	const records = 200_000
	b.Run("fresh", func(b *testing.B) {
		for b.Loop() {
			store := must(graph.Open(b.TempDir(), graph.Options{Write: true}))
			release{records, 0}.load(b, store)
			check(b, store.Close())
		}
	})
	b.Run("replacing", func(b *testing.B) {
		store := must(graph.Open(b.TempDir(), graph.Options{Write: true}))
		r := release{records, 0}
		r.load(b, store)
		fresh := bytesOf(b, store)
		for b.Loop() {
			r.number++
			r.load(b, store)
		}
		b.ReportMetric(float64(bytesOf(b, store))/float64(fresh), "size/fresh")
		check(b, store.Close())
	})
}
