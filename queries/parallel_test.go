package queries_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// work is a resource of the data on which queries are shared out between cores.
type work struct {
	iri, title, cites graph.Term
	pages             int64
	score             float64
}

func manyWorks(t *testing.T, count int) (*graph.Store, []work) {
	r := rand.New(rand.NewPCG(5, 5))
	iri := func(n int) graph.Term { return graph.IRI(fmt.Sprint("urn:w", n)) }
	var (
		works []work
		quads []graph.Quad
	)
	for n := range count {
		words := []string{"Über", "über", "The", "THE"}
		title := fmt.Sprint(words[r.IntN(len(words))], " ", r.IntN(count/3))
		w := work{iri(n), graph.String(title), iri(r.IntN(count)), r.Int64N(500), r.ExpFloat64() * 1e3}
		works = append(works, w)
		score := graph.Typed(strconv.FormatFloat(w.score, 'E', -1, 64), vocab.XSDDouble)
		for i, object := range []graph.Term{w.title, w.cites, eval.Integer(w.pages), score} {
			p := graph.IRI("urn:" + []string{"title", "cites", "pages", "score"}[i])
			quads = append(quads, graph.Quad{S: w.iri, P: p, O: object})
			if n%9 == 0 {
				quads = append(quads, graph.Quad{S: w.iri, P: p, O: object, G: graph.IRI("urn:copies")})
			}
		}
	}
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	return store, works
}

// onCores returns the rows of a query, in their order, when it has so many cores and bytes.
func onCores(t *testing.T, store *graph.Store, text string, cores int, memory int64) []string {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	e := &queries.Engine{Stores: []*graph.Store{store}, Memory: memory}
	return lines(t, e, testenv.Must(queries.Parse(text, "")))
}

func TestLargeQueries(t *testing.T) {
	store, works := manyWorks(t, 62_000)
	t.Setenv("TMPDIR", t.TempDir())
	t.Run("depend neither on cores nor on memory", func(t *testing.T) { compareCoresAndMemory(t, store) })
	t.Run("give the right groups", func(t *testing.T) { checkGroups(t, store, works) })
	t.Run("give the right order", func(t *testing.T) { checkOrder(t, store, works) })
	t.Run("end when they are cancelled", func(t *testing.T) { checkCancelling(t, store) })
}

func compareCoresAndMemory(t *testing.T, store *graph.Store) {
	for _, text := range []string{
		`SELECT * { ?w <urn:title> ?t FILTER(REGEX(?t, "^über 1.*7$", "i")) ?w <urn:pages> ?n }`,
		`SELECT * { ?w <urn:cites> ?c . ?c <urn:pages> ?n OPTIONAL { ?c <urn:title> ?t FILTER(?n < 9) } } LIMIT 30000`,
		`SELECT * { ?w <urn:pages> ?n FILTER(?n > 400) FILTER NOT EXISTS { ?other <urn:cites> ?w } }`,
		`SELECT ?n (GROUP_CONCAT(?t) AS ?all) { ?w <urn:title> ?t
			OPTIONAL { SELECT ?w (MAX(?p) AS ?n) { ?other <urn:cites> ?w ; <urn:pages> ?p } GROUP BY ?w }
			} GROUP BY ?n`,
		`SELECT DISTINCT (CONCAT(?t, " is the title of ", STR(?w)) AS ?text) { ?w <urn:title> ?t }`,
		`SELECT ?w { <urn:w1> (<urn:cites>|^<urn:cites>)+ ?w }`,
		`SELECT DISTINCT (UCASE(?t) AS ?upper) { ?w <urn:title> ?t }`,
		`SELECT ?l (GROUP_CONCAT(STR(?w)) AS ?all) (SAMPLE(?t) AS ?one) (COUNT(DISTINCT LCASE(?t)) AS ?n)
			{ ?w <urn:title> ?t } GROUP BY (STRAFTER(?t, " ") AS ?l)`,
		`SELECT ?c (SUM(?s) AS ?sum) (SAMPLE(?w) AS ?one) { ?w <urn:cites> ?c ; <urn:score> ?s } GROUP BY ?c`,
		`SELECT ?n (AVG(?s) AS ?mean) { ?w <urn:cites> ?c . ?c <urn:score> ?s ; <urn:pages> ?n } GROUP BY ?n`,
		`SELECT ?w (LCASE(?t) AS ?l) { ?w <urn:title> ?t } ORDER BY DESC(STRLEN(?t))`,
		`SELECT * { ?w <urn:pages> ?n BIND(IRI(CONCAT("urn:w", STR(?n * 200))) AS ?v) OPTIONAL { ?v <urn:cites> ?c }
			FILTER(?n > 250) }`,
	} {
		want := onCores(t, store, text, 1, 1<<30)
		if len(want) < 400 {
			t.Errorf("%s has only %d rows", text, len(want))
		}
		if !slices.Equal(onCores(t, store, text, 5, 1<<30), want) {
			t.Errorf("%s has other rows on five cores", text)
		}
		if !slices.Equal(onCores(t, store, text, 2, 1), want) {
			t.Errorf("%s has other rows with little memory", text)
		}
	}
}

func checkGroups(t *testing.T, store *graph.Store, works []work) {
	for expression, keyOf := range map[string]func(work) string{
		"LCASE(?t)":        func(w work) string { return strings.ToLower(w.title.Value()) },
		"SUBSTR(?t, 1, 6)": func(w work) string { return string(append([]rune(w.title.Value()), 0)[:6]) },
	} {
		groups := map[string][]work{}
		for _, w := range works {
			key := strings.TrimSuffix(keyOf(w), "\x00")
			groups[key] = append(groups[key], w)
		}
		var want []string
		for key, members := range groups {
			var sum, most int64
			least := members[0].title.Value()
			for _, w := range members {
				sum += w.pages
				most = max(most, w.pages)
				least = min(least, w.title.Value())
			}
			want = append(want, fmt.Sprint([]graph.Term{
				graph.String(key), eval.Integer(int64(len(members))), eval.Integer(sum), eval.Integer(most),
				graph.String(least),
			}))
		}
		slices.Sort(want)
		text := `SELECT ?k (COUNT(*) AS ?count) (SUM(?n) AS ?sum) (MAX(?n) AS ?most) (MIN(?t) AS ?least)
			{ ?w <urn:title> ?t ; <urn:pages> ?n } GROUP BY (` + expression + ` AS ?k)`
		for _, memory := range []int64{1, 1 << 30} {
			if got := onCores(t, store, text, 3, memory); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
				t.Errorf("by %s with %d bytes, the %d groups differ from the %d wanted",
					expression, memory, len(got), len(want))
			}
		}
	}
}

func checkOrder(t *testing.T, store *graph.Store, works []work) {
	works = slices.Clone(works)
	slices.SortFunc(works, func(a, b work) int {
		if a.title != b.title {
			return strings.Compare(b.title.Value(), a.title.Value())
		}
		return strings.Compare(a.iri.Value(), b.iri.Value())
	})
	var want []string
	for _, w := range works {
		want = append(want, fmt.Sprint([]graph.Term{w.iri}))
	}
	for _, limit := range []int{1, 50, 5000, len(works)} {
		text := fmt.Sprint(`SELECT ?w { ?w <urn:title> ?t } ORDER BY DESC(?t) ?w LIMIT `, limit)
		if !slices.Equal(onCores(t, store, text, 3, 1<<30), want[:limit]) {
			t.Errorf("the first %d rows are others", limit)
		}
	}
}

func checkCancelling(t *testing.T, store *graph.Store) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	e := &queries.Engine{Stores: []*graph.Store{store}}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var (
		rows int
		last error
	)
	for _, last = range e.Select(ctx, testenv.Must(queries.Parse(`SELECT * { ?s ?p ?o }`, ""))) {
		rows++
		if rows == 20_000 {
			cancel()
		}
	}
	if !errors.Is(last, context.Canceled) || rows > 30_000 {
		t.Errorf("the query ended after %d rows with %v", rows, last)
	}
}

// Texts that are too large to be computed for a whole batch are taken a few rows at a time.
func TestLongTextsInBatches(t *testing.T) {
	var quads []graph.Quad
	for n := range 100 {
		text := graph.String(fmt.Sprintf("%03d%s", n, strings.Repeat("A", 200_000)))
		quads = append(quads, graph.Quad{S: graph.IRI(fmt.Sprint("urn:w", n)), P: graph.IRI("urn:text"), O: text})
	}
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	got := onCores(t, store, `SELECT (SUM(STRLEN(?twice)) AS ?n) (COUNT(DISTINCT ?twice) AS ?kinds)
		{ ?w <urn:text> ?t FILTER(STRENDS(LCASE(?t), "a")) BIND(CONCAT(?t, ?t) AS ?twice) }`, 2, 1<<30)
	if want := fmt.Sprint([]graph.Term{eval.Integer(100 * 2 * 200_003), eval.Integer(100)}); got[0] != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// Times are evaluated once for each day where that is enough, which the hour 24 and impossible times must not spoil.
func TestManyTimesByDay(t *testing.T) {
	var quads []graph.Quad
	days := map[int64]int64{}
	for n := range int64(3000) {
		day, hour := 1+n%28, n/28%26
		text := fmt.Sprintf("2021-02-%02dT%02d:00:00Z", day, hour)
		subject := graph.IRI(fmt.Sprint("urn:w", n))
		quads = append(quads, graph.Quad{S: subject, P: graph.IRI("urn:at"), O: graph.Typed(text, vocab.XSDDateTime)})
		switch {
		case hour == 24:
			days[day%28+1]++
		case hour < 24:
			days[day]++
		}
	}
	var want []string
	for day := range int64(28) {
		want = append(want, fmt.Sprint([]graph.Term{eval.Integer(days[day+1])}))
	}
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	const text = `SELECT (COUNT(*) AS ?n) { ?w <urn:at> ?t BIND(DAY(?t) AS ?day) FILTER(BOUND(?day)) }
		GROUP BY ?day ORDER BY ?day`
	if got := onCores(t, store, text, 2, 1<<30); !slices.Equal(got, want) {
		t.Errorf("got %s\nwant %s", got, want)
	}
}
