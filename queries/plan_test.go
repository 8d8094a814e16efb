package queries_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func cliffQuery(text string) *queries.Query { return testenv.Must(queries.Parse(cliffPrefix+text, "")) }

func TestSmallAnswersTakeLittleWork(t *testing.T) {
	e := engineOver(t, twoSources(1200))
	for _, text := range []string{
		`SELECT (COUNT(*) AS ?n) { ?s ?p ?o }`,
		`SELECT ?p (COUNT(*) AS ?n) (COUNT(DISTINCT ?s) AS ?subjects) { ?s ?p ?o } GROUP BY ?p`,
		`SELECT (COUNT(*) AS ?n) { GRAPH :works { ?s ?p ?o } }`,
		`SELECT ?year (COUNT(*) AS ?n) { ?a :workYear ?year } GROUP BY ?year`,
		`SELECT (MIN(?t) AS ?first) (MAX(?t) AS ?last) { ?a :workTime ?t }`,
		`SELECT * { ?a :workTime ?t ; :workDoi ?doi } ORDER BY DESC(?t) LIMIT 3`,
		`SELECT * { ?a :workTime ?t FILTER(?t < "2020-10-01T00:00:00Z"^^xsd:dateTime) } ORDER BY DESC(?t) LIMIT 3`,
		`SELECT * { ?a :workTime ?t ; :workDoi ?doi FILTER(?doi = "10.1/a7") } ORDER BY DESC(?t) LIMIT 3`,
		`SELECT * { ?a :workTime ?t FILTER(?t >= "2020-10-01T00:00:00Z"^^xsd:dateTime)
			FILTER(?t < xsd:dateTime("2020-10-01T09:00:00+02:00")) }`,
		`SELECT * { :work700 :workDoi ?x . ?b :copyDoi ?y FILTER(?x = ?y) }`,
		`SELECT * { VALUES ?doi { "10.1/A7" } BIND(LCASE(?doi) AS ?x) OPTIONAL { ?a :workKind :kind ; :workDoi ?x } }`,
		`SELECT * { { SELECT (MIN(?w) AS ?a) { ?w :workDoi "10.1/a7" } } ?a :workPartOf* ?c }`,
		`SELECT * { BIND(IRI("urn:x:venue1") AS ?c) ?a :workPartOf+ ?c }`,
	} {
		if work, plan := workOf(t, e, cliffQuery(text)); work > 200 {
			t.Errorf("%s takes %d rows of work:\n%s", text, work, plan)
		}
	}
}

func TestTheFirstRowsAreFoundUnderAStrictFilter(t *testing.T) {
	got := lines(t, engineOver(t, twoSources(1200)), cliffQuery(`SELECT ?doi { ?a :workTime ?t ; :workDoi ?doi
		FILTER(REGEX(?doi, "a(1199|5|4|3)$")) } ORDER BY DESC(?t) LIMIT 3`))
	if want := []string{`["10.1/a1199"]`, `["10.1/a5"]`, `["10.1/a4"]`}; !slices.Equal(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFinalValuesAreJoinedWithTheGroups(t *testing.T) {
	e := engineOver(t, twoSources(300))
	for modifiers, want := range map[string]string{
		`VALUES ?year { 2000 2000 }`:                  "100 100",
		`VALUES (?year ?a) { (2001 :work0) }`:         "100",
		`HAVING (?year = 2002) VALUES ?other { 1 2 }`: "100 100",
	} {
		q := cliffQuery(`SELECT (COUNT(*) AS ?n) { ?a :workYear ?year ; :workKind [] } GROUP BY ?year ` + modifiers)
		var counts []string
		for row, err := range e.Select(t.Context(), q) {
			counts = append(counts, testenv.Must(row, err)[0].Value())
		}
		if got := strings.Join(counts, " "); got != want {
			t.Errorf("%s: got %s, want %s", modifiers, got, want)
		}
	}
}

func TestACrossProductGetsAWarning(t *testing.T) {
	e := engineOver(t, twoSources(200))
	for pattern, want := range map[string]int{
		`?a :workDoi ?x . ?b :copyDoi ?y`:                                   1,
		`?a :workDoi ?x . ?b :copyDoi ?y . ?c :copyNote ?z`:                 1,
		`?a :workDoi ?x . ?b :copyDoi ?y FILTER(?x < ?y)`:                   1,
		`?a :workDoi ?x OPTIONAL { ?b :copyDoi ?y }`:                        1,
		`?a :workDoi ?x FILTER EXISTS { ?b :copyDoi ?y FILTER(?y > ?x) }`:   1,
		`?a :workDoi ?x . ?b :copyDoi ?y FILTER(LCASE(?x) = ?y)`:            0,
		`?a :workDoi ?x OPTIONAL { ?b :copyDoi ?y FILTER(?x = ?y) }`:        0,
		`?a :workDoi ?x FILTER EXISTS { ?b :copyDoi ?y }`:                   0,
		`?a :workDoi ?x . ?b :copyDoi ?y FILTER(?x = ?y || ?a < ?b)`:        1,
		`?a :workDoi ?x . ?b :copyDoi ?y FILTER(?x = ?y || ?a = ?b)`:        0,
		`?a :workDoi ?x OPTIONAL { ?b :copyDoi ?y FILTER(?x=?y || ?a=?b) }`: 0,
		`?a :workDoi ?x VALUES ?y { 1 2 3 }`:                                0,
		`?a :workDoi ?x { SELECT (COUNT(*) AS ?n) { ?b :copyDoi ?y } }`:     0,
		`?a :workDoi ?x . ?b :copyDoi ?y FILTER(?y = "10.1/a50")`:           0,
		`?a :workDoi ?x . ?b :copyDoi ?y BIND(1 AS ?z) ?b :copyNote ?x . `:  0,
	} {
		got := 0
		ctx := warning.WithHandler(t.Context(), func(w warning.Warning) {
			if w.Cause == "cross product" {
				got++
			}
		})
		testenv.Must(e.Explain(ctx, cliffQuery("SELECT * { "+pattern+" }")))
		if got != want {
			t.Errorf("%s: %d warnings, want %d", pattern, got, want)
		}
	}
}

func TestSharingALargeGraphIsACrossProduct(t *testing.T) {
	isHistory := func(q graph.Quad) bool { return q.P == graph.IRI("urn:x:of") }
	e := engineOver(t, slices.DeleteFunc(twoSources(400), isHistory))
	for _, c := range []languageCase{
		{`?a :workDoi ?x . ?b :workNote ?y`, "120000", "cross product"},
		{`?a :workDoi ?x . ?a :workNote ?y`, "300", ""},
		{`?a :workNote ?x . ?b :workNote ?y FILTER(?x = ?y)`, "300", ""},
		{`?a :workDoi "10.1/a7" . ?b :workNote ?y`, "300", ""},
	} {
		c.check(t, e, cliffQuery("SELECT (COUNT(*) AS ?rows) { GRAPH ?g { "+c.text+" } }"))
	}
}

// A pair that several alternatives find counts once, and an error in one alternative does not hide the others.
func TestAlternativeEqualitiesGiveEachPairOnce(t *testing.T) {
	e := engineOver(t, twoSources(60))
	const (
		works  = `?a :workDoi ?x ; :workYear ?year OPTIONAL { ?a :workNote ?n } `
		copies = `?b :copyDoi ?y ; :copyYear ?other OPTIONAL { ?b :copyNote ?m } `
	)
	for _, shape := range []string{
		works + copies + `FILTER(%s)`,
		works + `OPTIONAL { ` + copies + `FILTER(%s) }`,
		works + `FILTER NOT EXISTS { ` + copies + `FILTER(%s) }`,
	} {
		for _, condition := range []string{
			`?n = ?m || ?x = ?y`,
			`?x = ?y || LCASE(?n) = LCASE(?m) || ?year = ?other + 1 && ?n < ?m`,
		} {
			query := func(condition string) *queries.Query {
				return cliffQuery("SELECT ?a ?b { " + fmt.Sprintf(shape, condition) + " } ORDER BY ?a ?b")
			}
			plan := testenv.Must(e.Explain(t.Context(), query(condition)))
			got := lines(t, e, query(condition))
			want := lines(t, e, query("IF("+condition+", true, false)")) // which is tried on every pair
			if !strings.Contains(plan, "union for") || len(got) == 0 || !slices.Equal(got, want) {
				t.Errorf("%s with %s: %d rows, want %d\n%s", shape, condition, len(got), len(want), plan)
			}
		}
	}
}

func TestAJoinOnAnUnboundVariableGetsAWarning(t *testing.T) {
	e := engineOver(t, twoSources(40))
	const warns = "no value for ?n"
	for _, c := range []languageCase{
		{`?a :workKind [] OPTIONAL { ?a :workNote ?n } OPTIONAL { ?b :copyNote ?n }`, "330", warns},
		{`?a :workKind [] OPTIONAL { ?a :workNote ?n } FILTER EXISTS { ?b :copyNote ?n }`, "34", warns},
		{`?a :workKind [] OPTIONAL { ?a :workNote ?n OPTIONAL { ?b :copyNote ?n } }`, "40", ""},
		{`?a :workKind [] OPTIONAL { ?a :workDoi ?n } OPTIONAL { ?b :copyDoi ?n }`, "40", ""},
		{`?a :workKind [] OPTIONAL { ?a :workNote ?n } OPTIONAL { ?a :workDoi ?n }`, "40", ""},
		{`VALUES ?n { UNDEF } ?b :copyNote ?n`, "30", ""},
	} {
		c.check(t, e, cliffQuery("SELECT (COUNT(*) AS ?rows) { "+c.text+" }"))
	}
}

// The order of rows shows in GROUP_CONCAT, SAMPLE and LIMIT, so a join that goes to disk must keep it.
func TestMemoryChangesNoAnswer(t *testing.T) {
	roomy := engineOver(t, twoSources(2500))
	tight := &queries.Engine{Stores: roomy.Stores, Memory: 1}
	t.Setenv("TMPDIR", t.TempDir())
	const titles = `?a :workTitle ?x ; :workYear ?year . ?b :copyTitle ?y FILTER(LCASE(?x) = LCASE(?y))`
	for _, text := range []string{
		`SELECT ?a ?b { ` + titles + ` }`,
		`SELECT ?a ?b { ` + titles + ` } LIMIT 50 OFFSET 700`,
		`SELECT ?year (GROUP_CONCAT(?y) AS ?all) (SAMPLE(?b) AS ?one) { ` + titles + ` } GROUP BY ?year`,
		`SELECT ?year (GROUP_CONCAT(?y) AS ?all) { VALUES ?year { 2000 2001 }
			{ SELECT ?year ?y { ?b :copyYear ?year ; :copyDoi ?y } ORDER BY DESC(?y) } } GROUP BY ?year`,
		`SELECT ?a ?b { ?a :workTime ?x OPTIONAL { ?b :copyTime ?y FILTER(?x = ?y) } }`,
		`SELECT ?a { ?a :workKind [] OPTIONAL { ?a :workNote ?c }
			MINUS { ?d :copyKind [] OPTIONAL { ?d :copyNote ?c } } }`,
	} {
		want := lines(t, roomy, cliffQuery(text))
		if len(want) == 0 {
			t.Errorf("%s has no answer", text)
		}
		compare(t, tight, cliffPrefix+text, want, false)
	}
}

func TestAJoinKeepsTheOrderOfASortedSubquery(t *testing.T) {
	got := lines(t, engineOver(t, twoSources(9)), cliffQuery(`SELECT (GROUP_CONCAT(?y) AS ?all) { VALUES ?year { 2000 }
		{ SELECT ?year ?y { ?b :workYear ?year ; :workDoi ?y } ORDER BY ?y } }`))
	if want := `["10.1/a0 10.1/a3 10.1/a6"]`; !slices.Equal(got, []string{want}) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLanguageTagsMatchInAnyCaseInPaths(t *testing.T) {
	p := graph.IRI("urn:x:p")
	e := engineOver(t, []graph.Quad{
		{S: graph.IRI("urn:x:a"), P: p, O: graph.IRI("urn:x:b")},
		{S: graph.IRI("urn:x:b"), P: p, O: graph.LangString("mel", "pt-br")},
	})
	for pattern, want := range map[string]int{
		`?s :p/:p "mel"@pt-BR`: 1, `?s :p+ "mel"@PT-BR`: 2, `"mel"@pt-BR ^:p* ?s`: 3, `?s !:q "mel"@pt-BR`: 1,
		`?s :p* "mel"@de-CH`: 1,
	} {
		if got := lines(t, e, cliffQuery("SELECT ?s { "+pattern+" }")); len(got) != want {
			t.Errorf("%s gives %s, want %d rows", pattern, got, want)
		}
	}
}

// patientContext ends after it was asked a number of times, which stands in for a time-out without a clock.
type patientContext struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func (c *patientContext) Err() error {
	if c.left.Add(-1) == 0 {
		c.cancel()
	}
	return c.Context.Err()
}

// Each of these would take minutes, and passes on no row meanwhile.
func TestLongWorkLooksAtItsContext(t *testing.T) {
	quads := twoSources(50)
	for i := range 20_000 {
		node := func(n int) graph.Term { return graph.IRI(fmt.Sprint("urn:x:node", n)) }
		quads = append(quads, graph.Quad{S: node(i), P: graph.IRI("urn:x:next"), O: node(i + 1)})
	}
	e := engineOver(t, quads)
	for _, pattern := range []string{
		`?a :next+ ?a`,
		`?a :next ?b OPTIONAL { { SELECT * { ?c :next ?d } } FILTER(STR(?d) < CONCAT("a", STR(?a))) }
			FILTER(BOUND(?c))`,
		`?a :next ?b FILTER EXISTS { ?c :next ?d FILTER(STR(?d) < CONCAT("a", STR(?a))) }`,
		strings.Repeat(`?a :next [] . `, 900),
	} {
		inner, cancel := context.WithCancel(t.Context())
		ctx := &patientContext{Context: inner, cancel: cancel}
		ctx.left.Store(120)
		_, err := e.ExplainRun(ctx, cliffQuery("SELECT * { "+pattern+" }"))
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%.60s ends with %v", pattern, err)
		}
		cancel()
	}
}
