//go:build unix

package bench_test

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	// pageTimeLimit is the time in which each page must answer.
	pageTimeLimit = 200 * time.Millisecond
	pageRounds    = 5
	// pageSample is the number of quads among which the article is chosen.
	pageSample = 20_000
)

// indexedStore returns the folder of a store of Meta with its provenance and a word index. One that -keep has kept is
// not loaded again.
func indexedStore(tb testing.TB, size int) string {
	dir := filepath.Join(scratch(tb), fmt.Sprint("indexed-", size))
	isLoaded := dir + ".loaded"
	if _, err := os.Stat(isLoaded); err == nil {
		return dir
	}
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	tx := Must(store.Begin(tb.Context()))
	w := tx.Writer()
	for q := range synthetic.Meta(synthetic.Options{Quads: size}) {
		Check(tb, w.Add(q))
	}
	tx.IndexWords()
	Must(tx.Commit(tb.Context()))
	Check(tb, store.Close())
	Check(tb, os.WriteFile(isLoaded, nil, 0o666))
	return dir
}

// pageRequest is an address, and a text that its answer must have.
type pageRequest struct{ name, path, want string }

// pageRequests returns requests about an article, and about what has the most links and the commonest words.
func pageRequests(tb testing.TB, dir string) []pageRequest {
	store := Must(graph.Open(dir, graph.Options{}))
	defer func() { Check(tb, store.Close()) }()
	first := func(query string) string {
		engine := &queries.Engine{Stores: []*graph.Store{store}}
		return Collect(tb, engine.Select(tb.Context(), Must(queries.Parse(query+" LIMIT 1", ""))))[0][0].Value()
	}
	commonest := func(pattern string) string {
		return first("SELECT ?x { " + pattern + " } GROUP BY ?x ORDER BY DESC(COUNT(*)) ?x")
	}
	article, doi := lastArticleIn(pageSample)
	title := strings.Fields(first("SELECT ?title { <" + article + "> dcterms:title ?title }"))
	journal := commonest("?volume frbr:partOf ?x . ?x a fabio:Journal")
	publisher := commonest("?x foaf:name [] . ?role pro:isHeldBy ?x")
	word := commonest(`{ SELECT ?title { ?s dcterms:title ?title } LIMIT 5000 } BIND(STRBEFORE(?title, " ") AS ?x)
		FILTER(STRLEN(?x) >= 3)`)
	entity := func(iri string) string { return "/entity?iri=" + url.QueryEscape(iri) }
	return []pageRequest{
		{"home", "/", "quads"},
		{"article", entity(article), "Authors"},
		{"largest-journal", entity(journal), "volume "},
		{"largest-publisher", entity(publisher), "Works: "},
		{"class", entity(vocab.Prov + "Entity"), "See all"},
		{"agent-of-all-snapshots", entity(vocab.Meta + "prov/pa/1"), "See all"},
		{"page-of-a-class", "/links?iri=fabio:JournalArticle&p=rdf:type&direction=in", "1 to "},
		{"history", "/history?iri=" + url.QueryEscape(article), "has been created"},
		{"version", "/version?at=2100-01-01&iri=" + url.QueryEscape(article), "Authors"},
		{"deleted", "/deleted", "Deleted entities"},
		{"search-doi", "/search?q=" + url.QueryEscape(doi), "/entity?iri="},
		{"search-words", "/search?q=" + title[0] + "+" + title[len(title)-1], strings.Join(title, " ")},
		{"search-commonest-word", "/search?q=" + word, word},
		{"search-number", "/search?q=12", "Search"},
		{"suggestion", "/suggest?q=" + word[:3], `"label"`},
		{"completion", "/vocabulary", "JournalArticle"},
	}
}

// pageCost is the time of the first answer after the store was opened, the median of the later ones, and the bytes
// that one of those allocates. The bytes show growth with the store on a machine that is too busy for times.
type pageCost struct {
	first, median time.Duration
	bytes         uint64
}

func measurePage(tb testing.TB, dir string, request pageRequest) (cost pageCost) {
	store := Must(graph.Open(dir, graph.Options{}))
	defer func() { Check(tb, store.Close()) }()
	site := &web.Site{
		Engine:   queries.Engine{Stores: []*graph.Store{store}},
		Pages:    Must(analyses.All().Pages(nil, analysis.PageFlags{})),
		Steps:    analyses.All().NextSteps(),
		Examples: queries.Bank(),
		Limits:   web.Limits{RequestBytes: 1 << 16, Time: 10 * time.Minute, Wait: time.Minute, Concurrent: 4},
	}
	handler := site.Handler()
	once := func() time.Duration {
		answer := httptest.NewRecorder()
		r := httptest.NewRequestWithContext(tb.Context(), http.MethodGet, "http://localhost"+request.path, nil)
		start := time.Now()
		handler.ServeHTTP(answer, r)
		took := time.Since(start)
		if answer.Code >= http.StatusBadRequest || !strings.Contains(answer.Body.String(), request.want) {
			tb.Fatalf("%s: %d, without %q:\n%.3000s", request.path, answer.Code, request.want, answer.Body)
		}
		return took
	}
	cost.first = once()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	times := make([]time.Duration, pageRounds)
	for i := range times {
		times[i] = once()
	}
	runtime.ReadMemStats(&after)
	slices.Sort(times)
	cost.median = times[pageRounds/2]
	cost.bytes = (after.TotalAlloc - before.TotalAlloc) / pageRounds
	return cost
}

func TestWorkbenchOnLittleData(t *testing.T) {
	dir := indexedStore(t, 2*pageSample)
	for _, request := range pageRequests(t, dir) {
		measurePage(t, dir, request)
	}
}

// BenchmarkWorkbench times pages on 100 million quads, and on a tenth of that. It fails if one takes too long, even the
// first time.
func BenchmarkWorkbench(b *testing.B) {
	size := cmp.Or(*quads, 100_000_000)
	dirs := []string{indexedStore(b, size/10), indexedStore(b, size)}
	smallRequests, requests := pageRequests(b, dirs[0]), pageRequests(b, dirs[1])
	for b.Loop() {
		var slowest time.Duration
		for i, request := range requests {
			small, large := measurePage(b, dirs[0], smallRequests[i]), measurePage(b, dirs[1], request)
			const tenth = 100 * time.Microsecond
			// The log of a benchmark would be cut after ten lines.
			fmt.Printf("%-23s first %8v, then %8v and %6d KiB; on a tenth %8v and %6d KiB\n", request.name,
				large.first.Round(tenth), large.median.Round(tenth), large.bytes>>10,
				small.median.Round(tenth), small.bytes>>10)
			slowest = max(slowest, large.first, large.median)
		}
		b.ReportMetric(float64(slowest.Milliseconds()), "slowest-ms")
		if slowest > pageTimeLimit {
			b.Errorf("a page took %v, which is more than %v", slowest, pageTimeLimit)
		}
	}
}
