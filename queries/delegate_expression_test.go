package queries_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// operands are terms by their sort. Spark is to compute with all but the unusual ones.
var operands = map[string][]string{
	"number": {
		`0`, `1`, `-7`, `2`, `"+01"^^xsd:integer`, `"-0"^^xsd:integer`, `999999999999`, `2.5`,
		`-2.5`, `-0.1`, `1.0`, `".5"^^xsd:decimal`, `"5."^^xsd:decimal`, `100.000`, `0.000001`, `"3"^^xsd:int`,
		`"12"^^xsd:unsignedByte`, `"x"^^xsd:integer`,
	},
	"fine": {
		`0.000000000000000001`, `0.1`, `0.100000000000000001`, `999999999999999999`, `999999999999999998`,
		`-999999999999999998.999999999999999999`,
	},
	"double": {
		`1e0`, `0.1e0`, `-0e0`, `2.5E-300`, `1e999`, `"-INF"^^xsd:double`, `"1.e2"^^xsd:double`, `"e"^^xsd:double`,
	},
	"date": {
		`"2020"^^xsd:gYear`, `"2019"^^xsd:gYear`, `"0000"^^xsd:gYear`, `"2020-01"^^xsd:gYearMonth`,
		`"2020-12"^^xsd:gYearMonth`, `"2020-01-01"^^xsd:date`, `"2020-02-29"^^xsd:date`, `"2020-12-31"^^xsd:date`,
		`"1582-10-10"^^xsd:date`, `"9999-12-31"^^xsd:date`, `"1900-02-29"^^xsd:date`, `"2020-13"^^xsd:gYearMonth`,
		`"2020-01-01T00:00:00"^^xsd:dateTime`, `"2020-01-01T01:00:00+01:00"^^xsd:dateTime`,
		`"2020-01-01T00:00:00.5Z"^^xsd:dateTimeStamp`, `"2021-01-01T13:59:59Z"^^xsd:dateTime`,
		`"2021-01-01T14:00:00Z"^^xsd:dateTime`, `"2019-12-31T23:30:00-14:00"^^xsd:dateTime`,
	},
	"text": {
		`""`, `"a"`, `"ab"`, `"a b"`, `"Straße ǅ İ ΟΔΟΣ"`, `"ﬁ"`, `"a"@en`, `"ab"@en`, `"ab"@pt-BR`, `""@en`,
		`"😀a\uFFFDb"`,
		`"\uFFFD"`, `"a\nb\n"`, `"a\u0000"`, `"\"1\"^^<urn:t>"`, `"' OR 1=1 -- \\ :p1 ${x} %"`, `" 12 "`, `"-1.50"`,
		`"urn:x%41#y"`, `"a+~*/é"`, `"K"`, `"\u212A"`,
	},
	"other": {
		`<urn:a>`, `<urn:a/b>`, `_:b`, `true`, `false`, `"1"^^xsd:boolean`, `"yes"^^xsd:boolean`,
		`"a"^^<urn:type>`, `"a"^^<urn:type2>`,
		`"b"^^<urn:type>`, `"2020"`, `2020`,
	},
	"unusual": {
		`"1.5"^^xsd:float`, `"NaN"^^xsd:double`, `"P1D"^^xsd:duration`, `"12:00:00"^^xsd:time`, `9223372036854775808`,
		`"300"^^xsd:byte`, `"2020-01-01Z"^^xsd:date`, `"-0044"^^xsd:gYear`, `"2019-12-31T24:00:00"^^xsd:dateTime`,
		`"urn:not valid"`, `"\uA7C0"`,
	},
}

// operandTwins holds each operand as the object of its own subject, with its sort as the predicate.
func operandTwins(t *testing.T) twins {
	var quads []graph.Quad
	for sort, terms := range operands {
		for i, text := range terms {
			term := graph.Blank("b")
			if text != "_:b" {
				term = testenv.Must(queries.ParseTerm(text))
			}
			subject := graph.IRI(fmt.Sprint("urn:", sort, i))
			quads = append(quads, graph.Quad{S: subject, P: graph.IRI("urn:" + sort), O: term})
		}
	}
	quads = append(quads, graph.Quad{S: graph.IRI("urn:not valid"), P: graph.IRI("urn:p"), O: graph.IRI("urn:a")})
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	return twinsOf(t, store)
}

const usualSorts = ":number|:fine|:double|:date|:text|:other"

// expressionCases are expressions of ?a and ?b, with the sorts of operand for which no guard may fail.
var expressionCases = []struct {
	a, b        string
	expressions []string
}{
	{usualSorts, usualSorts, []string{`?a = ?b`, `?a < ?b`, `?a >= ?b`, `sameTerm(?a, ?b)`, `?a || ?b`}},
	{":number|:text|:other", ":number|:other", []string{`?a + ?b`, `?a - ?b`, `?a * ?b`, `IF(?a, ?b, 1)`}},
	{":text|:other", ":text|:other", []string{
		`CONTAINS(?a, ?b)`, `STRSTARTS(?a, ?b)`, `STRENDS(?a, ?b)`, `STRBEFORE(?a, ?b)`, `STRAFTER(?a, ?b)`,
		`CONCAT(?a, ?b)`, `CONCAT(?a, "x", STR(?b))`, `LCASE(?a) = ?b`, `STR(?a) < UCASE(?b)`, `COALESCE(LANG(?a), ?b)`,
	}},
	{usualSorts, "", []string{
		`STR(?a)`, `LANG(?a)`, `DATATYPE(?a)`, `isIRI(?a)`, `isBlank(?a)`, `isLiteral(?a)`, `isNumeric(?a)`, `!?a`,
		`STRLEN(?a)`, `UCASE(?a)`, `LCASE(?a)`, `ENCODE_FOR_URI(?a)`, `MD5(?a)`, `SHA1(?a)`, `SHA384(?a)`, `IRI(?a)`,
		`STRLANG(?a, "de")`, `STRDT(?a, xsd:integer)`, `STRDT(?a, xsd:string)`, `YEAR(?a)`, `MONTH(?a)`, `DAY(?a)`,
		`HOURS(?a)`, `MINUTES(?a)`, `LANGMATCHES(LANG(?a), "PT")`, `LANGMATCHES(LANG(?a), "*")`, `LANG(?a) = "pt-br"`,
	}},
	{":date", ":date", []string{`?a > ?b`, `?a <= ?b`, `?a != ?b`, `YEAR(?a) - YEAR(?b) * 2`}},
	{":fine|:number", ":fine|:number", []string{`?a + ?b`, `?a - ?b`}},
	{usualSorts, "", []string{
		`?a = 1`, `?a != "a"`, `?a = "ab"@PT-br`, `?a = true`, `?a = "a"^^:type`, `?a < 1.5`, `?a > 1e-1`, `?a < "b"`,
		`?a >= "2020-06-15"^^xsd:date`, `?a IN (1, "a", :a)`, `?a NOT IN ("a", "ab", "a"@en)`, `?a IN ()`, `?a = ?none`,
		`BOUND(?a) && ?a`, `STRLEN(?a) > ?a`, `isIRI(?a) = ?a`, `STR(STRLEN(?a) + 1)`, `DATATYPE(isIRI(?a))`,
	}},
	{":number|:fine|:date|:text|:other", "", []string{
		`-?a`, `+?a`, `ABS(?a)`, `CEIL(?a)`, `FLOOR(?a)`, `ROUND(?a)`, `xsd:integer(?a)`, `xsd:decimal(?a)`,
		`xsd:string(?a)`, `xsd:integer(STRLEN(?a))`, `xsd:decimal(LCASE(?a))`, `xsd:string(isIRI(?a))`,
		`xsd:date(?a)`, `xsd:gYear(?a)`, `xsd:gYearMonth(STR(?a))`,
	}},
	{":text|:other", "", []string{
		`SUBSTR(?a, 2)`, `SUBSTR(?a, 0, 3)`, `SUBSTR(?a, -5, 2)`, `SUBSTR(?a, 2, -1)`,
		`SUBSTR(?a, STRLEN(?a), 99999999999)`,
		`SUBSTR("abcd", ?a)`, `REGEX(?a, "^a.?b$")`, `REGEX(?a, "k|STRASSE|σ", "i")`, `REGEX(?a, "^b$", "m")`,
		`REGEX(?a, "a.b", "s")`, `REGEX(?a, "^\\w+$")`, `REGEX(?a, "^.a")`, `REGEX(?a, "\\d{2}\\s")`, `REGEX(?a, "")`,
		`REGEX(?a, "+~*", "q")`, `REPLACE(?a, "[^a]", "-")`, `REPLACE(?a, "(a)(b)?", "$2$1\\$\\\\")`,
		`REPLACE(?a, "^.+?b", "<$0>")`, `REPLACE(?a, "A|ab", "x", "i")`,
	}},
}

func expressionQuery(a, b string, expressions ...string) *queries.Query {
	pattern := "?x " + a + " ?a ."
	if b != "" {
		pattern += "?y " + b + " ?b ."
	}
	var items []string
	for i, e := range expressions {
		items = append(items, fmt.Sprintf("(%s AS ?v%d)", e, i))
	}
	return parse("SELECT ?a ?b " + strings.Join(items, " ") + " { " + pattern + " }")
}

// requireOnCluster requires the engine's answer from one statement.
func (w twins) requireOnCluster(t *testing.T, q *queries.Query, ordered bool) {
	t.Helper()
	got := w.agree(t, q, ordered)
	if got.leftCluster || !isOneStatement(t.Context(), w.spark, q) {
		t.Errorf("%v did not run wholly on the cluster:\n%.2000s", q, testenv.Must(w.spark.Explain(t.Context(), q)))
	}
	if len(got.rows) == 0 {
		t.Errorf("%v has no answer", q)
	}
}

func TestSparkComputesAsTheEngineDoes(t *testing.T) {
	both := operandTwins(t)
	for _, c := range expressionCases[:someOnSpark(4, len(expressionCases))] {
		both.requireOnCluster(t, expressionQuery(c.a, c.b, c.expressions...), false)
	}
	for _, text := range []string{
		`SELECT ?x { ?x ` + usualSorts + ` ?a } ORDER BY ?a ?x`,
		`SELECT ?x { ?x ` + usualSorts + ` ?a } ORDER BY DESC(?a) DESC(?x) LIMIT 70 OFFSET 3`,
		`SELECT ?x ?y { ?x ` + usualSorts + ` ?a . ?y ` + usualSorts + ` ?b FILTER(?a = ?b) } ORDER BY ?x ?y`,
		`SELECT ?p (SUM(?a) AS ?sum) (SUM(DISTINCT ROUND(?a)) AS ?rounded) (MAX(?a) AS ?most) (MIN(?a) AS ?least)
			(MAX(STR(?a)) AS ?text) (MIN(?x) AS ?first) (COUNT(DISTINCT DATATYPE(?a)) AS ?types)
			{ VALUES ?p { :number :fine :date :text :other } ?x ?p ?a FILTER(?p != :number || isNumeric(?a)) }
			GROUP BY ?p ORDER BY ?p`,
	}[:someOnSpark(1, 4)] {
		both.requireOnCluster(t, parse(text), true)
	}
}

func TestSparkLeavesUnusualValuesToTheEngine(t *testing.T) {
	both := operandTwins(t)
	got := both.agree(t, parse(`SELECT ?x { ?x :unusual|:number ?a FILTER(?a > 1) }`), false)
	if !got.leftCluster {
		t.Error("nothing said that the rows were fetched")
	}
	if !testenv.AllSparkTests() {
		return
	}
	// A path stays here, and sends its one value to the rest.
	both.agree(t, parse(`SELECT ?y { :unusual2 :unusual+ ?a
		{ ?y :unusual ?a ; :unusual ?b FILTER(?a >= ?b) } }`), false)
	// One guard that fails would hide that another is missing, so each expression runs alone.
	for _, c := range expressionCases {
		for _, e := range c.expressions {
			b := c.b
			if b != "" {
				b = ":unusual|:double|:number"
			}
			both.agree(t, expressionQuery(":unusual|:double|:fine", b, e), false)
		}
	}
	both.agree(t, parse(`SELECT ?x { ?x ?p ?a } ORDER BY ?a ?x`), true)
	both.agree(t, parse(`SELECT ?p (SUM(?a) AS ?sum) (AVG(?a) AS ?mean)
		{ ?x ?p ?a FILTER(isNumeric(?a)) } GROUP BY ?p`), false)
	both.agree(t, parse(`SELECT (MIN(?a) AS ?least) (MAX(?a) AS ?most) { ?x :number ?a FILTER(?a = 1) }`), false)
}

func TestSparkWarnsAsTheEngineDoes(t *testing.T) {
	both := operandTwins(t)
	patterns := []string{
		`?x :date ?a FILTER(?a > 2020)`,
		`?x :date "2019"`,
		`?x :date ?a FILTER(?a > "2020-06-15"^^xsd:date && ?x = :date0)`,
		`?x :date ?a FILTER(?a = 2019)`,
		`?x :date ?a FILTER(CONTAINS(?a, "2020"))`,
		`?x :text ?a BIND(?a + 1 AS ?b) BIND(YEAR(?a) AS ?c)`,
		`?x :date ?a BIND(xsd:integer(?a) AS ?b)`,
		`?x :other ?a FILTER(isNumeric(?a)) BIND(IRI(?a) AS ?b)`,
		`SELECT (SUM(?a) AS ?sum) { ?x :text ?a }`,
		`?x :date ?a BIND(COALESCE(?a + 1, 0) AS ?b) FILTER(STRLEN(STR(?a)) > 4)`,
	}
	for i, pattern := range patterns[:someOnSpark(2, len(patterns))] {
		q := parse("SELECT * { " + pattern + " }")
		got, want := both.agree(t, q, false), outcomeOf(t, both.local, q)
		causes := func(o outcome) []string { return slices.Compact(slices.Sorted(slices.Values(o.warnings))) }
		if !slices.Equal(causes(got), causes(want)) || got.leftCluster {
			t.Errorf("%s: got %+v, want the warnings %q", pattern, got, want.warnings)
		}
		isHarmless := i == len(patterns)-1
		if isHarmless != (want.warnings == nil) {
			t.Errorf("%s: the engine warned of %q", pattern, want.warnings)
		}
	}
}

// The cases of letters come from Unicode, of which Spark and Go may know different versions.
func TestSparkKnowsTheSameCases(t *testing.T) {
	if !testenv.AllSparkTests() {
		t.Skip("it runs under make test-spark")
	}
	var quads []graph.Quad
	add := func(first, last rune) {
		var text strings.Builder
		for r := first; r <= last; r++ {
			text.WriteRune(r)
			if r < 0x250 || r >= 0x300 && r < 0x400 || r >= 0x1e00 && r < 0x2070 {
				fmt.Fprintf(&text, " a%cΣ aΣ%c ", r, r)
			}
			if r%16 == 15 || r == last {
				letters := graph.String(text.String())
				quads = append(quads, graph.Quad{S: graph.IRI("urn:s"), P: graph.IRI("urn:text"), O: letters})
				text.Reset()
			}
		}
	}
	for _, known := range [][2]rune{
		{0, 0x19a}, {0x19c, 0x263}, {0x265, 0x1c88}, {0x1c90, 0x2c2e}, {0x2c30, 0x2c5e}, {0x2c60, 0x33ff},
		{0xa000, 0xa7bf}, {0xa7f5, 0xabff}, {0xf900, 0x104ff}, {0x1d000, 0x1faff},
	} {
		add(known[0], known[1])
	}
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	q := parse(`SELECT (UCASE(?a) AS ?upper) (LCASE(?a) AS ?lower) { ?x :text ?a }`)
	twinsOf(t, store).requireOnCluster(t, q, false)
}
