package queries_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// answerAndWarnings returns the rows of a query, each as the values of its terms, and the details of its warnings.
func answerAndWarnings(t *testing.T, e *queries.Engine, q *queries.Query) (answer string, warnings []string) {
	t.Helper()
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { warnings = append(warnings, w.Detail) })
	var rows []string
	for row, err := range e.Select(ctx, q) {
		Check(t, err)
		var values []string
		for _, term := range row {
			values = append(values, term.Value())
		}
		rows = append(rows, strings.Join(values, " "))
	}
	return strings.Join(rows, "; "), warnings
}

// languageCase is a text with its answer, and a part of the one warning that it gives, if any.
type languageCase struct{ text, want, warning string }

func (c languageCase) check(t *testing.T, e *queries.Engine, q *queries.Query) {
	t.Helper()
	got, warnings := answerAndWarnings(t, e, q)
	warnsRightly := len(warnings) == 0
	if c.warning != "" {
		warnsRightly = len(warnings) == 1 && strings.Contains(warnings[0], c.warning)
	}
	if got != c.want || !warnsRightly {
		t.Errorf("%s\ngot  %q with %q\nwant %q with %q", c.text, got, warnings, c.want, c.warning)
	}
}

func checkExpressions(t *testing.T, cases []languageCase) {
	t.Helper()
	for _, c := range cases {
		c.check(t, &queries.Engine{}, parse(`SELECT (`+c.text+` AS ?v) {}`))
	}
}

func TestDatesOfMixedPrecision(t *testing.T) {
	const uncertain = "neither true nor false"
	checkExpressions(t, []languageCase{
		{`xsd:gYear("2020") >= xsd:date("2020-01-01")`, "true", ""},
		{`xsd:gYear("2020") < xsd:date("2020-01-01")`, "false", ""},
		{`xsd:gYear("2020") <= xsd:date("2020-12-31")`, "true", ""},
		{`xsd:gYear("2020") > xsd:date("2020-01-01")`, "", uncertain},
		{`xsd:date("2020-06-15") > xsd:gYear("2020")`, "", "YEAR(?date) >= 2020"},
		{`xsd:date("2021-01-01+02:00") > xsd:gYear("2020")`, "true", ""},
		{`xsd:gYearMonth("2020-02") <= xsd:date("2020-02-29")`, "true", ""},
		{`xsd:gYearMonth("2020-02") <= xsd:date("2020-02-28")`, "", uncertain},
		{`xsd:gYearMonth("2020-12") >= xsd:gYear("2020")`, "true", ""},
		{`xsd:dateTime("2020-01-01T00:00:00Z") >= xsd:date("2020-01-01Z")`, "", uncertain},
		{`xsd:dateTime("2020-01-01T00:00:00Z") <= xsd:date("2020-01-01Z")`, "true", ""},
		{`xsd:dateTime("2020-01-02T00:00:00") > xsd:date("2020-01-01")`, "true", ""},
		{`xsd:dateTime("2020-01-02T13:00:00Z") > xsd:date("2020-01-01")`, "", uncertain},
		{`xsd:dateTime("2020-01-02T14:00:00Z") > xsd:date("2020-01-01")`, "true", ""},
		{`xsd:gYear("2020") = xsd:date("2021-01-01")`, "false", ""},
		{`xsd:gYear("2020") = xsd:date("2020-03-01")`, "false", "count as unequal"},
		{`xsd:date("2020-03-01") > "2020"`, "", "Give the text a datatype"},
		{`xsd:date("2020-03-01") = "2020-03-01"`, "false", "count as unequal"},
		{`xsd:date("2020-03-01") = "A title"`, "false", ""},
		{`xsd:gYear("2020") > 2019`, "", "YEAR(?date)"},
		{`xsd:gYear("2020") IN (2019, 2020)`, "false", "count as unequal"},
		{`"12" > 3`, "", "xsd:decimal()"},
		{`MONTH(xsd:gYearMonth("2020-03"))`, "3", ""},
		{`MONTH(xsd:gYear("2020"))`, "", "not that precise"},
		{`COALESCE(MONTH(xsd:gYear("2020")), 0)`, "0", ""},
		{`YEAR("2020-03-01")`, "", "not a valid date"},
		{`xsd:date(xsd:gYear("2020"))`, "", "without a cast"},
		{`STRSTARTS(xsd:date("2020-03-01"), "2020")`, "", "STR()"},
	})
	const dates = `VALUES ?d { "2020-01-01"^^xsd:date "2021"^^xsd:gYear "2020-01"^^xsd:gYearMonth "2020"^^xsd:gYear }`
	for _, c := range []languageCase{
		{`SELECT ?d { ` + dates + ` } ORDER BY ?d`, "2020; 2020-01; 2020-01-01; 2021", ""},
		{`SELECT (MIN(?d) AS ?a) (MAX(?d) AS ?b) { ` + dates + ` }`, "2020 2021", ""},
		{`SELECT (COUNT(*) AS ?n) { ` + dates + ` FILTER(?d >= "2020-01-01"^^xsd:date) }`, "4", ""},
		{`SELECT (COUNT(*) AS ?n) { ` + dates + ` FILTER(?d > "2020-01-15"^^xsd:date) }`, "1", uncertain},
	} {
		c.check(t, &queries.Engine{}, parse(c.text))
	}
}

func TestDurations(t *testing.T) {
	checkExpressions(t, []languageCase{
		{`xsd:duration("P1Y11M20D") < xsd:duration("P2Y")`, "true", ""},
		{`xsd:duration("-P0Y1M") < xsd:dayTimeDuration("PT0S")`, "true", ""},
		{`xsd:duration("P1M") > xsd:duration("P30D")`, "", "Months differ"},
		{`xsd:duration("P1M") <= xsd:duration("P31D")`, "true", ""},
		{`"P1D"^^xsd:duration = "PT24H"^^xsd:dayTimeDuration`, "true", ""},
		{`"P1Y"^^xsd:duration = "P365D"^^xsd:duration`, "false", ""},
		{`xsd:duration("P")`, "", ""},
		{`xsd:duration("P1YT")`, "", ""},
		{`xsd:duration("P14MT90M0.50S")`, "P1Y2MT1H30M0.5S", ""},
		{`xsd:date("2020-03-01") - xsd:date("2020-02-01")`, "P29D", ""},
		{`xsd:dateTime("2020-01-01T00:00:00.25Z") - xsd:dateTime("2020-01-01T02:00:01+01:00")`, "-PT1H0.75S", ""},
		{`xsd:gYear("2020") - xsd:gYear("2017")`, "P3Y", ""},
		{`xsd:date("2020-03-01") - xsd:gYear("2017")`, "", "has no value"},
		{`(xsd:date("2021-01-01") - xsd:date("2020-01-01")) / xsd:duration("P1D")`, "366.0", ""},
		{`xsd:date("2020-01-31") + xsd:duration("P1M")`, "2020-02-29", ""},
		{`xsd:date("2020-01-31") - xsd:duration("P1Y2M1D")`, "2018-11-29", ""},
		{`xsd:duration("PT1.5S") + xsd:dateTime("1969-12-31T23:59:57.75-05:00")`, "1969-12-31T23:59:59.25-05:00", ""},
		{`xsd:gYear("2020") + xsd:duration("P2Y")`, "2022", ""},
		{`xsd:gYear("2020") + xsd:duration("P2M")`, "", "whole years"},
		{`xsd:time("23:30:00") + xsd:duration("PT1H")`, "00:30:00", ""},
		{`xsd:time("10:00:00") - xsd:time("09:15:00")`, "PT45M", ""},
		{`xsd:time("10:00:00+02:00") < xsd:time("09:00:00Z")`, "true", ""},
		{`2 * xsd:duration("P1DT12H") - xsd:duration("PT1H") / 3`, "P2DT23H40M", ""},
		{`xsd:duration("P1D") / 0`, "", "has no value"},
	})
	const lengths = `VALUES ?d { "P1Y"^^xsd:duration "P10D"^^xsd:duration "P2M"^^xsd:duration "-P3D"^^xsd:duration }`
	for _, c := range []languageCase{
		{`SELECT ?d { ` + lengths + ` } ORDER BY ?d`, "-P3D; P10D; P2M; P1Y", ""},
		{`SELECT (SUM(?d) AS ?s) { ` + lengths + ` }`, "P1Y2M7D", ""},
		{`SELECT (AVG(?d) AS ?s) { VALUES ?d { "P1D"^^xsd:duration "P2D"^^xsd:duration } }`, "P1DT12H", ""},
		{`SELECT (SUM(?d) AS ?s) { VALUES ?d { 1 "2" } }`, "", "SUM and AVG"},
	} {
		c.check(t, &queries.Engine{}, parse(c.text))
	}
}

func TestPatternsAndNewTerms(t *testing.T) {
	checkExpressions(t, []languageCase{
		{`REGEX("Die Ökonomie", "\\bökonomie\\b", "i")`, "true", ""},
		{`REGEX("Fußball", "\\bFu\\b")`, "false", ""},
		{`REGEX("Fußball", "u\\Bß")`, "true", ""},
		{`REPLACE("Öl und Ärger", "\\b(\\w)", "[$1]")`, "[Ö]l [u]nd [Ä]rger", ""},
		{`REPLACE("a\u00A0 b", "\\s+", "_")`, "a_b", ""},
		{`REGEX("a", "(")`, "", "missing closing )"},
		{`REGEX("a", "a", "g")`, "", "flags"},
		{`REGEX("a", "a"@en)`, "", "plain strings"},
		{`REPLACE("a", "b*", "")`, "", "empty text"},
		{`IRI("https://doi.org/10.1/a<b>")`, "", "ENCODE_FOR_URI"},
		{`IRI("https://example.org/100%")`, "", "ENCODE_FOR_URI"},
		{`IRI("https://example.org/a[1]")`, "", "ENCODE_FOR_URI"},
		{`IRI("http://[::1]:80/ä%20#x")`, "http://[::1]:80/ä%20#x", ""},
		{`STRLANG("a", "en_GB")`, "", "language tag"},
		{`STRDT("a", <relative>)`, "", "full IRI"},
		{`sameTerm("a"@en-GB, STRLANG("a", "EN-gb"))`, "true", ""},
	})
	for _, pattern := range []string{`(?<!non-)linear`, `(?<=a)b`, `a(?!b)`, `(a)\\12`, `a++`} {
		q := parse(`ASK { VALUES ?p { "` + pattern + `" } FILTER(REGEX("linear", ?p)) }`)
		_, err := new(queries.Engine).Ask(t.Context(), q)
		if err == nil || !strings.Contains(err.Error(), "not supported") {
			t.Errorf("%s: got %v", pattern, err)
		}
	}
}

func TestNameReusedAfterAS(t *testing.T) {
	const (
		rows  = `VALUES (?t ?n) { ("b" 1) ("B" 2) ("a" 3) ("a" 4) }`
		again = "already in use (?"
	)
	for _, c := range []languageCase{
		{`SELECT DISTINCT (UCASE(?t) AS ?t) { ` + rows + ` } ORDER BY ?t`, "A; B", again},
		{`SELECT (-?n AS ?n) (?n AS ?old) { ` + rows + ` FILTER(?n > 2) } ORDER BY ?n`, "-4 4; -3 3", again},
		{`SELECT (UCASE(?t) AS ?t) (SUM(?n) AS ?n) { ` + rows + ` } GROUP BY ?t HAVING(?t != "B" && ?n > 0)
			ORDER BY ?t`, "A 7; B 1", again},
		{`SELECT (SUM(?n) AS ?n) (COUNT(?n) AS ?c) (?n * 2 AS ?twice) { ` + rows + ` }`, "10 4 20", ""},
		{`SELECT (?n + 1 AS ?n) { { SELECT (?n * 10 AS ?n) { ` + rows + ` } } FILTER(?n > 30) }`, "41", again},
		{`SELECT (STR(?n) AS ?n) ?n_ { VALUES (?n ?n_) { (1 2) } FILTER EXISTS { FILTER(?n = 1) } }`, "1 2", again},
		{`SELECT ?t (SUM(?n) AS ?s) { ` + rows + ` } GROUP BY (LCASE(?t) AS ?t) ORDER BY ?t`, "a 7; b 3", again},
	} {
		q := parse(c.text)
		c.check(t, &queries.Engine{}, q)
		// What a server gets is standard, and means the same.
		_, err := syntax.ParseQuery(q.String(), syntax.Options{Strict: true})
		Check(t, err)
		languageCase{text: q.String(), want: c.want}.check(t, &queries.Engine{}, parse(q.String()))
	}
	q := parse(`SELECT (UCASE(?t) AS ?t) { VALUES ?t { "a" } }`)
	bound := Must(q.Bind([]string{"t"}, [][]graph.Term{{graph.String("b")}}))
	languageCase{"a parameter", "B", again}.check(t, &queries.Engine{}, bound)
}

// engineWith returns an engine on a new store with the given content of an INSERT DATA.
func engineWith(t *testing.T, data string) *queries.Engine {
	t.Helper()
	e := localEngine(Store(t))
	applyUpdate(t, e, `INSERT DATA { `+data+` }`)
	return e
}

func applyUpdate(t *testing.T, e *queries.Engine, text string) {
	t.Helper()
	_, err := e.Update(t.Context(), Must(queries.ParseUpdate(`PREFIX : <urn:> `+text, "")))
	Check(t, err)
}

func TestLookUpWithTheWrongDatatype(t *testing.T) {
	e := engineWith(t, `:a :date "2020"^^xsd:gYear ; :volume "2020" ; :page "7"`)
	const unequal = "count as unequal"
	for _, c := range []languageCase{
		{`SELECT ?s { ?s :date "2020" }`, "", unequal},
		{`SELECT ?s { ?s :date ?d FILTER("2020" = ?d) }`, "", unequal},
		{`SELECT ?s { ?s :date ?d FILTER(?d IN (2019, 2020)) }`, "", unequal},
		{`SELECT ?s { ?s :page 7 }`, "", unequal},
		{`SELECT ?s { ?s :page 8 }`, "", ""},
		{`SELECT ?s { ?s :volume "2020" }`, "urn:a", ""},
	} {
		c.check(t, e, parse(c.text))
	}
}

func TestConstructNamesGraphs(t *testing.T) {
	e := engineWith(t, `GRAPH :g { :a :p :b } GRAPH :h { :a :p :b }`)
	inBoth := []string{"<urn:a> <urn:p> <urn:b> <urn:g>", "<urn:a> <urn:p> <urn:b> <urn:h>"}
	for text, want := range map[string][]string{
		`CONSTRUCT WHERE { GRAPH ?g { ?s ?p ?o } }`: inBoth,
		`CONSTRUCT { GRAPH ?g { ?s ?p ?o } ?s :q ?o GRAPH ?none { ?s ?p ?o } } { GRAPH ?g { ?s ?p ?o } }`: append(
			slices.Clone(inBoth), "<urn:a> <urn:q> <urn:b>"),
	} {
		for _, q := range []*queries.Query{parse(text), parse(parse(text).String())} {
			var got []string
			for _, quad := range Collect(t, e.Triples(t.Context(), q)) {
				got = append(got, string(quad.Append(nil)))
			}
			slices.Sort(got)
			if !slices.Equal(got, want) {
				t.Errorf("%v: got %q", q, got)
			}
		}
	}
}

func TestExtensionsOfOtherServers(t *testing.T) {
	e := engineWith(t, `:a :title "Bees"`)
	for text, want := range map[string]string{
		`ASK { ?t bif:contains "bees" }`:                                           "stemma:matches",
		`ASK { ?t <bif:contains> "bees" }`:                                         "stemma:matches",
		`ASK { ?s ?p ?t FILTER(<bif:contains>(?t, "bees")) }`:                      "stemma:matches",
		`ASK { ?t ql:contains-word "bees" }`:                                       "stemma:matches",
		`PREFIX b: <http://www.bigdata.com/rdf/search#> ASK { ?t b:search "bee" }`: "stemma:matches",
		`ASK { FILTER NOT EXISTS { ?s <http://jena.apache.org/text#query> "b" } }`: "stemma:matches",
		`ASK { SERVICE <http://wikiba.se/ontology#label> { } }`:                    "rdfs:label",
	} {
		q, err := queries.Parse(text, "")
		if err == nil {
			_, err = e.Ask(t.Context(), q)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	// Here the name is data, so the server answers what reaches it.
	server := endpointAt(serve(t, protocol(engineWith(t, `:a <bif:contains> "bees"`))))
	remote := &queries.Engine{Endpoints: []*queries.Endpoint{server}}
	languageCase{"on an endpoint", "urn:a", ""}.check(t, remote, parse(`SELECT ?s { ?s <bif:contains> "bees" }`))
}

// Each of these would take minutes or hours.
func TestOneValueObeysATimeOut(t *testing.T) {
	long := strings.Repeat("a", 2<<20)
	for _, call := range []string{
		`REPLACE(?t, "a*b|a", "x")`,
		`REGEX(?t, "` + strings.Repeat("a{0,900}", 20) + `b")`,
		`stemma:bestPartialRatio(?t, UCASE(?t))`,
		`stemma:partialRatio(?t, UCASE(?t))`,
	} {
		q := parse(`SELECT (` + call + ` AS ?v) { VALUES ?t { "" } }`)
		q = Must(q.Bind([]string{"t"}, [][]graph.Term{{graph.String(long)}}))
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		_, err := briefAnswer(ctx, &queries.Engine{}, q)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%.30s: got %v", call, err)
		}
	}
}

func TestLanguageTagsInAnyCase(t *testing.T) {
	e := engineWith(t, `:a :label "abelhas"@pt-br . :w :about :a`)
	applyUpdate(t, e, `INSERT DATA { :a :label "abelhas"@PT-BR . :b :name "abelhas"@pt-BR, "x"@eN }`)
	for _, c := range []languageCase{
		{`SELECT ?s { ?s :label "abelhas"@pt-BR }`, "urn:a", ""},
		{`SELECT ?w { ?w :about/:label "abelhas"@pt-BR }`, "urn:w", ""},
		{`SELECT ?w { "abelhas"@Pt-Br (^:label|^:about)+ ?w } ORDER BY ?w`, "urn:a; urn:w", ""},
		{`SELECT ?s { VALUES ?l { "abelhas"@pt-BR } ?s :label ?l }`, "urn:a", ""},
		{`SELECT ?s { BIND(STRLANG("abelhas", "PT-br") AS ?l) ?s :label ?l }`, "urn:a", ""},
		{`SELECT ?s { ?s :label ?l FILTER(sameTerm(?l, "abelhas"@pt-BR)) }`, "urn:a", ""},
		{`SELECT ?s ?t (LANG(?l) AS ?tag) { ?s :label ?l . ?t :name ?l }`, "urn:a urn:b pt-br", ""},
		{`SELECT ?s { ?s :name "x"@EN }`, "urn:b", ""},
		{`SELECT ?l { :b :name ?l FILTER(LANG(?l) = "pt-BR") }`, "abelhas", ""},
		{`SELECT ?l { :b :name ?l FILTER("pt-BR" != LANG(?l)) }`, "x", ""},
		{`SELECT ?l { :b :name ?l FILTER(LANG(?l) NOT IN ("EN", "de", 7)) }`, "abelhas", ""},
		{`SELECT ?l { :b :name ?l FILTER(LANG(?l) = "" || LANG(?l) = "EN") }`, "x", ""},
		{`SELECT ?l { VALUES ?tag { "PT-BR" :iri } :b :name ?l FILTER(LANG(?l) = ?tag) }`, "abelhas", ""},
		{`SELECT ?l { VALUES ?tag { :iri } :a :label ?l FILTER(LANG(?l) != ?tag) }`, "abelhas", ""},
		{`SELECT (LANG("a"@de-CH) = LANG("b"@de-ch) AS ?same) {}`, "true", ""},
		{`SELECT DISTINCT ?l { VALUES ?l { "new"@en-GB "new"@en-gb } }`, "new", ""},
	} {
		c.check(t, e, parse(c.text))
	}
	applyUpdate(t, e, `DELETE DATA { :a :label "abelhas"@pt-BR }`)
	languageCase{"after DELETE DATA", "", ""}.check(t, e, parse(`SELECT ?s { ?s :label ?l }`))
}

func TestGreekCapitalsJoinWithSmallLetters(t *testing.T) {
	var data strings.Builder
	for i := range 300 { // enough for whole columns
		fmt.Fprintf(&data, `:a%d :old "ΟΔΟΣ ΣΟΦΙΑΣ %[1]d" ; :new "Οδος Σοφιας %[1]d" . `, i)
	}
	c := languageCase{`SELECT (COUNT(*) AS ?n) { ?a :old ?x . ?b :new ?y FILTER(LCASE(?x) = LCASE(?y)) }`, "300", ""}
	c.check(t, engineWith(t, data.String()), parse(c.text))
	checkExpressions(t, []languageCase{{`LCASE("ΟΔΟΣ Σ ΣΑΣ.")`, "οδος σ σας.", ""}})
}

func TestIRIGivesWhatTheStoreHas(t *testing.T) {
	var data strings.Builder
	for i := range 3000 { // enough for all cores
		fmt.Fprintf(&data, `:w%d :doi "10.1/a[%[1]d]" . <https://doi.org/10.1/a[%[1]d]> :pages 1 . `, i)
	}
	e := engineWith(t, data.String())
	for _, c := range []languageCase{
		{`SELECT (SUM(?n) AS ?all) { ?w :doi ?doi BIND(IRI(CONCAT("https://doi.org/", ?doi)) AS ?i) ?i :pages ?n }`,
			"3000", ""},
		{`SELECT (IRI("https://doi.org/10.1/b[1]") AS ?i) {}`, "", "[]"},
	} {
		c.check(t, e, parse(c.text))
	}
}
