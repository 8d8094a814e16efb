package queries_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// oddValues are held in the dictionary, or are out of step with their ids, or have other spellings.
var oddValues = strings.Fields(`1.0 2.5 1e0 "3"^^xsd:float "03"^^xsd:integer 999999999999999999 -7 "NaN"^^xsd:double
	"x" "X" "3" "x"@en true <urn:n1> "x"^^<urn:type> "2020-01-03"^^xsd:date "2020"^^xsd:gYear
	"2020-01-03T01:00:00+01:00"^^xsd:dateTime "2020-01-02T00:00:00.5Z"^^xsd:dateTime
	"12020-01-01T00:00:00"^^xsd:dateTime`)

var irregularTimes = strings.Fields(`"2020-01-02T24:00:00Z"^^xsd:dateTime "2019-12-31T24:00:00"^^xsd:dateTime
	"2020-02-30T00:00:00Z"^^xsd:dateTime "0000-00-00T00:00:00"^^xsd:dateTime`)

// valueWriter writes queries that the planner answers in a special way: by a table of values, a range, the first
// objects of an index, or the statistics.
type valueWriter struct {
	shaper
	irregular bool
}

func (w valueWriter) integer() string { return fmt.Sprint(w.IntN(40) - 5) }

func (w valueWriter) time() string {
	if w.irregular && w.IntN(10) == 0 {
		return w.pick(irregularTimes...)
	}
	return fmt.Sprintf(`"%d-01-%02dT00:00:00%s"^^xsd:dateTime`, 2019+w.IntN(3), 1+w.IntN(9), w.pick("", "Z", "+00:00"))
}

func (w valueWriter) value() string { return w.pick(w.integer(), w.time(), w.pick(oddValues...)) }

// quads gives <urn:p0> mostly integers, <urn:p1> mostly times, <urn:p2> anything, and <urn:p3> a few values.
func (w valueWriter) quads(copies bool) (quads []graph.Quad) {
	for i := range 900 {
		p := []int{0, 0, 0, 1, 1, 1, 3, 3, 4, 2}[i%10]
		class := w.pick("<urn:n1>", "<urn:n2>")
		object := []string{w.integer(), w.time(), w.value(), w.pick(oddValues[:4]...), class}[p]
		if p < 2 && w.IntN(40) == 0 {
			object = w.value()
		}
		s := w.IntN(100)
		q := graph.Quad{S: graph.IRI(fmt.Sprint("urn:n", s)), O: testenv.Must(queries.ParseTerm(object))}
		q.P = testenv.Must(queries.ParseTerm([]string{"<urn:p0>", "<urn:p1>", "<urn:p2>", "<urn:p3>", "rdf:type"}[p]))
		if copies {
			s = w.IntN(3)
		}
		q.G = []graph.Term{{}, graph.IRI("urn:g"), graph.IRI("urn:stemma:rule")}[s%3]
		quads = append(quads, q)
	}
	return quads
}

func (w valueWriter) comparison(variable string) string {
	op := w.pick(" = ", " < ", " <= ", " > ", " >= ")
	list := w.pick(w.integer()+", "+w.integer(), w.time()+", "+w.time(), w.value()+", "+w.value())
	return w.pick(variable+op+w.integer(), variable+op+w.time(), w.value()+op+variable, "YEAR("+variable+")"+op+"2020",
		variable+w.pick(" IN (", " NOT IN (")+list+")", variable+op+"1 + "+w.integer(),
		variable+" = "+w.value()+" || "+w.value()+" = "+variable, variable+" != "+w.value()+" && "+variable+" != 1")
}

func (w valueWriter) pattern() string {
	text := "?a " + w.pick("<urn:p0>", "<urn:p1>", "<urn:p3>") + " ?x"
	text = w.pick(text, text, "GRAPH ?g { "+text+" }", "GRAPH <urn:g> { "+text+" }")
	text += w.pick("", "", " . ?a a <urn:n1>", " OPTIONAL { ?a <urn:p2> ?y }", " MINUS { ?a <urn:p3> 1.0 }")
	for range w.IntN(3) {
		text += " FILTER(" + w.comparison("?x") + ")"
	}
	return text
}

func (w valueWriter) join() string {
	left := w.pick("?a <urn:p2> ?x .", "<urn:n3> ?p ?x .", "VALUES ?x { UNDEF "+w.value()+" "+w.value()+" }",
		"?a a <urn:n1> OPTIONAL { ?a <urn:p2> ?x }")
	right := w.pick("?b <urn:p2> ?y .", "?b <urn:p0> ?y .", "?b <urn:p1> ?y .", "?b <urn:p3> ?y .",
		"{ ?b a <urn:n2> OPTIONAL { ?b <urn:p2> ?y } }", "{ ?b <urn:p2> ?z BIND(?z + 0 AS ?y) }")
	keys := []string{"%s", "%s", "%s", "STR(%s)", "LCASE(%s)", "%s * 1", "COALESCE(%s, 1)"}
	filter := fmt.Sprintf(w.pick("FILTER(%s = %s)", "FILTER(%s = %s)", "FILTER(sameTerm(%s, %s))"),
		fmt.Sprintf(w.pick(keys...), "?x"), fmt.Sprintf(w.pick(keys...), "?y"))
	shape := w.pick("%s %s %s", "%s OPTIONAL { %s %s }", "%s FILTER EXISTS { %s %s }", "%s FILTER NOT EXISTS { %s %s }",
		"%s OPTIONAL { %s } %s")
	return "SELECT ?a ?b ?x ?y { " + fmt.Sprintf(shape, left, right, filter) + " }"
}

func (w valueWriter) count() string {
	text := "?s " + w.pick("?p", "?p", "<urn:p0>", "<urn:p3>", "a") + " " +
		w.pick("?o", "?o", "?o", "<urn:n1>", "1.0", "?s")
	text = fmt.Sprintf(w.pick("%s", "%s", "GRAPH ?g { %s }", "GRAPH <urn:g> { %s }",
		"GRAPH <urn:stemma:rule> { %s }"), text)
	count := "(COUNT(" + w.pick("*", "*", "?s", "?g",
		"DISTINCT ?s", "DISTINCT ?p", "DISTINCT ?o", "DISTINCT ?g") + ") AS ?n)"
	key := w.pick("?p", "?o", "?g")
	return w.pick("SELECT "+count+" { "+text+" }", "SELECT "+key+" "+count+" { "+text+" } GROUP BY "+key,
		"SELECT DISTINCT "+key+" { "+text+" }")
}

// query writes one whose answer does not depend on which of several equal values comes first.
func (w valueWriter) query() string {
	switch w.IntN(9) {
	case 0:
		return "SELECT ?a ?x { " + w.pattern() + " }"
	case 1:
		return "SELECT ?a { " + w.pattern() + " } ORDER BY " + w.pick("?x", "DESC(?x)") + " ?a LIMIT " +
			w.pick("1", "3", "4 OFFSET 2")
	case 2:
		// Equal values may be spelt differently, so they are compared with constants.
		extreme := w.pick("MIN(?x)", "MAX(?x)")
		return fmt.Sprintf("SELECT (%s < 3 AS ?low) (%[1]s + 0e0 AS ?n) (%[1]s > %s AS ?late) "+
			"(isIRI(MIN(?x)) AS ?iri) { %s }",
			extreme, w.time(), w.pattern())
	case 3, 4, 5, 6: // these are quick
		return w.count()
	}
	return w.join()
}

func TestSpecialPlansAgreeWithNaiveEvaluator(t *testing.T) {
	used := map[string]int{}
	steps := []string{"from the statistics", "range of", "by the index of", "take ", "where "}
	for seed := range *seeds / 3 {
		w := valueWriter{shaper{rand.New(rand.NewPCG(seed, 7))}, seed%2 == 1}
		quads := w.quads(seed%4 >= 2)
		e := engineOver(t, quads)
		e.StrictDefaultGraph = seed%5 == 3
		e.Memory = []int64{0, 0, 1}[seed%3]
		for range 130 {
			text := w.query()
			q := testenv.Must(queries.Parse(text, ""))
			tree := testenv.Must(syntax.ParseQuery(q.String(), syntax.Options{}))
			if want, ok := naiveAnswer(newNaive(quads, e.StrictDefaultGraph), tree); ok {
				compare(t, e, text, want, len(tree.Select.OrderBy) > 0)
			}
			plan := testenv.Must(e.Explain(t.Context(), q))
			for _, step := range steps {
				used[step] += strings.Count(plan, step)
			}
		}
	}
	t.Log(used)
	for _, step := range steps {
		if used[step] < 3 {
			t.Errorf("only %d plans have the step %q", used[step], step)
		}
	}
}
