package queries_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// These are values that the W3C suites do not pin down. "" is an error.
func TestExpressions(t *testing.T) {
	for expr, want := range map[string]string{
		`0.1 + 0.2`:                    `"0.3"^^<decimal>`,
		`9223372036854775807 + 1`:      `9223372036854775808`,
		`99999999999 * 99999999999`:    `9999999999800000000001`,
		`-(-9223372036854775808)`:      `9223372036854775808`,
		`1 / 4`:                        `"0.25"^^<decimal>`,
		`4 / 2`:                        `"2.0"^^<decimal>`,
		`1 / 0`:                        ``,
		`1e0 / 0`:                      `"INF"^^<double>`,
		`5 -2 * 2`:                     `1`,
		`ROUND(-2.5)`:                  `"-2"^^<decimal>`,
		`ROUND(0.49999999999999994e0)`: `"0.0E0"^^<double>`,
		`FLOOR(-0.1)`:                  `"-1"^^<decimal>`,
		`CEIL(-0.1)`:                   `"0"^^<decimal>`,
		`xsd:integer(-7.9)`:            `-7`,
		`xsd:integer(" 12 ")`:          `12`,
		`xsd:double("0x10")`:           ``,
		`isNumeric("300"^^xsd:byte)`:   `"false"^^<boolean>`,
		`isNumeric("INF"^^xsd:double)`: `"true"^^<boolean>`,
		`YEAR("2020"^^xsd:gYear)`:      `2020`,
		`MONTH("2020"^^xsd:gYear)`:     ``,
		`DAY("2021-02-29"^^xsd:date)`:  ``,
		`xsd:date("2020-02-29T24:00:00Z"^^xsd:dateTime)`:                                    `"2020-03-01Z"^^<date>`,
		`"2020-01-01T01:00:00+01:00"^^xsd:dateTime = "2020-01-01T00:00:00.0"^^xsd:dateTime`: `"true"^^<boolean>`,
		`"2019-12"^^xsd:gYearMonth < "2020-01"^^xsd:gYearMonth`:                             `"true"^^<boolean>`,
		`SUBSTR("añob", 0, 3)`: `"añ"`,
		`UCASE("straße"@de)`:   `"STRASSE"@de`,
		`STRENDS(LCASE("` + strings.Repeat("a", 126) + `Σ."), "ς.")`: `"true"^^<boolean>`,
		`REGEX("Ünï", "^\\w+$")`:                                     `"true"^^<boolean>`,
		`REGEX("a", "(")`:                                            ``,
		`REPLACE("ab", "(a)", "$1x\\$")`:                             `"ax$b"`,
		`ENCODE_FOR_URI("a b+~*")`:                                   `"a%20b%2B~%2A"`,
	} {
		requireAnswer(t, &queries.Engine{}, parse(`SELECT (`+expr+` AS ?v) {}`), want)
	}
}

func TestOrderOfValues(t *testing.T) {
	const sorted = `:a :b false true -1e30 -10 -9.5 -0.001 0 1e-9 2 10 9007199254740992 9007199254740993 1e30
		"2019"^^xsd:gYear "2019-05-01T23:00:00+05:00"^^xsd:dateTime "2019-05-01T19:00:00Z"^^xsd:dateTime
		"2019-06"^^xsd:gYearMonth "" "a" "a\u0000" "ab"`
	want := Must(briefAnswer(t.Context(), &queries.Engine{}, parse(`SELECT * { VALUES ?v { UNDEF `+sorted+` } }`)))
	requireAnswer(
		t,
		&queries.Engine{},
		parse(`SELECT * { { SELECT * { VALUES ?v { `+sorted+` UNDEF } } ORDER BY DESC(?v) } } ORDER BY ?v`),
		want,
	)
}

func TestWhatIsNotSupportedIsAnError(t *testing.T) {
	for expr, cause := range map[string]string{
		`<urn:mystery>(1)`:        "unknown function <urn:mystery>",
		`REGEX("aa", "(a)\\1")`:   "not supported",
		`REGEX("a", "[a-z-[b]]")`: "not supported",
	} {
		_, err := briefAnswer(t.Context(), &queries.Engine{}, parse(`ASK { FILTER(`+expr+`) }`))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", expr, err)
		}
	}
}

func TestSyntaxErrorsShowTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT ?s {\r\n\t?s ex:p ?o }": "line 2, column 5: the prefix \"ex:\" is not declared; add " +
			"PREFIX ex: <...>\n   ?s ex:p ?o }\n      ^",
		`SELECT ?é { ?é <a b> 1 }`:              "line 1, column 18: an IRI cannot contain ' '",
		`SELECT ?s (COUNT(*) AS ?n) { ?s ?p 1}`: "line 1, column 8: ?s is neither in GROUP BY",
		`ASK {`: "line 1, column 6: expected a triple pattern or \"}\", " +
			"but the text ends",
		`DROP ALL`:                            "line 1, column 1: this is an update",
		"ASK " + strings.Repeat("{", 100_000): "line 1, column 205: brackets are nested",
	} {
		_, err := queries.Parse(text, "")
		if _, ok := errors.AsType[*queries.SyntaxError](err); !ok || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}

func TestFailedUpdateChangesNothing(t *testing.T) {
	e := localEngine(storeOf(t, library[1]))
	u := Must(
		queries.ParseUpdate(
			`DROP GRAPH <urn:agents> ; INSERT { ?s <urn:new> 1 } WHERE { ?s ?p ?o } ; MOVE <urn:agents> TO <urn:books>`,
			"",
		),
	)
	_, err := e.Update(t.Context(), u)
	if err == nil || !strings.Contains(err.Error(), "operation 3: MOVE: there is no graph") {
		t.Errorf("got %v", err)
	}
	requireAnswer(t, e, parse(`SELECT (COUNT(*) AS ?n) { ?s ?p ?o }`), "6")
}

func TestPlansUseIndexes(t *testing.T) {
	e := localEngine(storeOf(t, library[:]...))
	for query, first := range map[string]string{
		`SELECT * { ?s :by ?w . ?w :name "Y" }`:         `scan ?w <urn:name> "Y"`,
		`SELECT * { ?s :title ?t FILTER(?t = "Beta") }`: "values ?t",

		`SELECT * { ?s :by ?o FILTER(isIRI(?o) && STRSTARTS(STR(?o), "urn:absorbed/prov/se/")) }`: "values ?o",
	} {
		if plan := Must(e.Explain(t.Context(), parse(query))); !strings.HasSuffix(strings.Split(plan, "\n")[1], first) {
			t.Errorf("%s does not start with %s:\n%s", query, first, plan)
		}
	}
}
