package bench_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// pastStore holds some entities with provenance. Its lists are in random order.
type pastStore struct {
	*graph.Store
	articles, merged []string
	dois             []graph.Term
}

func newPastStore(b *testing.B, entities int) (s pastStore) {
	s.Store = Must(graph.Open(b.TempDir(), graph.Options{Write: true}))
	b.Cleanup(func() { Check(b, s.Close()) })
	tx := Must(s.Begin(b.Context()))
	w, seen := tx.Writer(), 0
	for q := range synthetic.Meta(synthetic.Options{Quads: 1 << 40}) {
		object := q.O.Value()
		switch {
		case object == vocab.Fabio+"JournalArticle":
			s.articles = append(s.articles, q.S.Value())
		case strings.HasPrefix(object, "10."):
			s.dois = append(s.dois, q.O)
		case strings.HasSuffix(object, "has been deleted."):
			s.merged = append(s.merged, strings.TrimSuffix(q.G.Value(), "/prov/"))
		case strings.HasSuffix(object, "has been created."):
			seen++
		}
		Check(b, w.Add(q))
		if seen > entities {
			break
		}
	}
	Must(tx.Commit(b.Context()))
	// The last are cut short.
	s.articles, s.merged = s.articles[:len(s.articles)-1], s.merged[:len(s.merged)-1]
	r := rand.New(rand.NewPCG(1, 1))
	r.Shuffle(len(s.articles), func(i, j int) { s.articles[i], s.articles[j] = s.articles[j], s.articles[i] })
	r.Shuffle(len(s.merged), func(i, j int) { s.merged[i], s.merged[j] = s.merged[j], s.merged[i] })
	r.Shuffle(len(s.dois), func(i, j int) { s.dois[i], s.dois[j] = s.dois[j], s.dois[i] })
	return s
}

// BenchmarkPast asks about one random entity at a time.
func BenchmarkPast(b *testing.B) {
	byDOI := Must(queries.Parse(`SELECT * {
		VALUES ?doi { "" }
		?id literal:hasLiteralValue ?doi . ?br datacite:hasIdentifier ?id ; dcterms:title ?title
	}`, ""))
	for _, entities := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(entities), func(b *testing.B) {
			s := newPastStore(b, entities)
			a := &provenance.Archive{Source: &queries.Engine{Stores: []*graph.Store{s.Store}}}
			b.Run("history", func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					one := []string{s.articles[i%len(s.articles)]}
					h := Must(a.History(b.Context(), one, provenance.HistoryOptions{}))
					if h[0].Versions == nil {
						b.Fatal(h)
					}
				}
			})
			b.Run("merge", func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					one := []string{s.merged[i%len(s.merged)]}
					r := Collect(b, a.Resolve(b.Context(), slices.Values(one)))
					if r[0].Status != provenance.Merged {
						b.Fatal(r)
					}
				}
			})
			// By then all exist, and none has been edited.
			then := a.At(time.Date(2023, 7, 1, 0, 0, 0, 0, time.UTC))
			b.Run("now", func(b *testing.B) { lookUpEach(b, a.Source, byDOI, s.dois) })
			b.Run("then", func(b *testing.B) { lookUpEach(b, then, byDOI, s.dois) })
		})
	}
}

// lookUpEach runs a query for one DOI after the other.
func lookUpEach(b *testing.B, source queries.Source, byDOI *queries.Query, dois []graph.Term) {
	rows := 0
	for i := 0; b.Loop(); i++ {
		q := Must(byDOI.Bind([]string{"doi"}, [][]graph.Term{{dois[i%len(dois)]}}))
		rows += len(Collect(b, source.Select(b.Context(), q)))
	}
	b.ReportMetric(float64(rows)/float64(b.N), "rows")
}
