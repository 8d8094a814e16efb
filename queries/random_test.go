package queries_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

var seeds = flag.Uint64("seeds",
	12, "the number of random datasets on which to compare the engine with the naive evaluator")

// writer writes random queries over a small vocabulary.
type writer struct {
	*rand.Rand
	nodes, binds int
	inExists     bool
}

func (w *writer) pick(options ...string) string { return options[w.IntN(len(options))] }
func (w *writer) variable() string              { return w.pick("?a", "?b", "?c", "?d") }
func (w *writer) predicate() string             { return fmt.Sprintf("<urn:p%d>", w.IntN(3)) }

// term is sometimes one that the data does not have.
func (w *writer) term() string {
	if w.IntN(5) == 0 {
		return w.pick("1", "2", "7", `"x"`)
	}
	return fmt.Sprintf("<urn:n%d>", w.IntN(w.nodes+1))
}

func (w *writer) node() string {
	if w.IntN(5) == 0 {
		return w.term()
	}
	return w.variable()
}

func (w *writer) path(depth int) string {
	if depth == 0 {
		return w.pick(w.predicate(), w.predicate(), "^"+w.predicate(), "!"+w.predicate())
	}
	a, b := "("+w.path(depth-1)+")", "("+w.path(w.IntN(depth))+")"
	return w.pick(a+"*", a+"+", a+"?", a+"/"+b, a+"|"+b)
}

func (w *writer) expr(depth int) string {
	a, b := w.variable(), w.node()
	switch n := w.IntN(6); {
	case depth > 0 && n == 0:
		return "(" + w.expr(depth-1) + w.pick(" || ", " && ") + w.expr(depth-1) + ")"
	case depth > 0 && n <= 2:
		outer := w.inExists
		w.inExists = true
		defer func() { w.inExists = outer }()
		return w.pick("EXISTS ", "NOT EXISTS ") + w.group(depth-1)
	}
	return w.pick(a+" = "+b, a+" != "+b, a+" < 2", "BOUND("+a+")", "!BOUND("+a+")", "isIRI("+a+")",
		a+" IN ("+w.term()+", "+w.term()+")")
}

func (w *writer) group(depth int) string {
	parts := make([]string, 1+w.IntN(3))
	for i := range parts {
		parts[i] = w.element(depth)
	}
	return "{ " + strings.Join(parts, " ") + " }"
}

func (w *writer) element(depth int) string {
	n := w.IntN(20)
	// What EXISTS substitutes into these is not defined by the standard.
	if w.inExists && n >= 15 || depth == 0 && n >= 10 {
		n = w.IntN(10)
	}
	switch n {
	case 7:
		return w.node() + " " + w.path(1+w.IntN(2)) + " " + w.node() + " ."
	case 8:
		return "FILTER(" + w.expr(depth) + ")"
	case 9:
		return w.node() + " " + w.variable() + " " + w.node() + " ."
	case 10, 11:
		return "OPTIONAL " + w.group(depth-1)
	case 12:
		return w.group(depth-1) + " UNION " + w.group(depth-1)
	case 13:
		return w.group(depth - 1)
	case 14:
		return "GRAPH " + w.pick("?g", "?g", "?a", "<urn:n0>", "<urn:none>") + " " + w.group(depth-1)
	case 15:
		return "MINUS " + w.group(depth-1)
	case 16:
		rows := ""
		for range []int{0, 2, 3, 12}[w.IntN(4)] {
			rows += "(" + w.term() + " " + w.pick(w.term(), "UNDEF") + ")"
		}
		return "VALUES (" + w.pick("?a ?b", "?c ?a", "?d ?b") + ") {" + rows + "}"
	case 17:
		w.binds++
		value := w.pick(w.variable(), w.variable()+" + 1", "STR("+w.variable()+")", w.expr(depth))
		return "BIND(" + value + " AS " + w.pick(w.variable(), fmt.Sprint("?v", w.binds)) + ")"
	case 18, 19:
		return "{ " + w.selection(depth-1) + " }"
	}
	return w.node() + " " + w.predicate() + " " + w.node() + " ."
}

// selection orders by all its columns, so that a LIMIT has one right answer.
func (w *writer) selection(depth int) string {
	vars := w.pick("?a", "?a ?b", "?b ?c", "?a ?b ?c ?d", "?g ?a")
	head, tail := vars, ""
	switch w.IntN(5) {
	case 0:
		head = "DISTINCT " + vars
	case 1:
		aggregate := w.pick("COUNT(*)",
			"COUNT(DISTINCT *)", "COUNT(?c)", "COUNT(DISTINCT ?d)", "MIN(?c)", "MAX(?b)", "SUM(?c)")
		vars = w.pick("", "?a", "?a ?b")
		if vars != "" {
			tail = " GROUP BY " + vars + w.pick("", " HAVING (COUNT(*) > 1)")
		}
		head, vars = vars+" ("+aggregate+" AS ?d)", vars+" ?d"
	case 2:
		return "SELECT * " + w.group(depth)
	}
	if w.IntN(3) == 0 {
		tail += " ORDER BY " + w.pick("", "DESC(?a) ") + vars + w.pick("", " LIMIT 3", " LIMIT 5 OFFSET 2")
	}
	return "SELECT " + head + " " + w.group(depth) + tail
}

func randomQuads(r *rand.Rand, nodes, count int) (quads []graph.Quad) {
	node := func(n int) graph.Term { return graph.IRI(fmt.Sprint("urn:n", r.IntN(n))) }
	for range count {
		q := graph.Quad{S: node(nodes), P: graph.IRI(fmt.Sprint("urn:p", r.IntN(3))), O: node(nodes)}
		if r.IntN(5) == 0 {
			q.O = []graph.Term{eval.Integer(1), eval.Integer(2), graph.String("x")}[r.IntN(3)]
		}
		if r.IntN(3) > 0 {
			q.G = node(3)
		}
		quads = append(quads, q)
	}
	return quads
}

func naiveAnswer(n naive, tree *syntax.Query) (lines []string, ok bool) {
	defer func() {
		if r := recover(); r != nil && r != (tooLarge{}) {
			panic(r)
		}
	}()
	for _, m := range n.selection(tree.Select) {
		var r row
		for _, v := range tree.Select.Vars() {
			r = append(r, m[v])
		}
		lines = append(lines, fmt.Sprint(r))
	}
	return lines, true
}

func lines(t *testing.T, source queries.Source, q *queries.Query) (all []string) {
	t.Helper()
	for r, err := range source.Select(t.Context(), q) {
		if err != nil {
			t.Fatalf("%v: %v", q, err)
		}
		all = append(all, fmt.Sprint(r))
	}
	return all
}

func TestEngineAgreesWithNaiveEvaluator(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 2))
			w := &writer{Rand: r, nodes: []int{4, 7, 12}[seed%3]}
			quads := randomQuads(r, w.nodes, 6*w.nodes)
			// Every fourth seed splits the data, with overlap, between two stores, which are then federated.
			parts := [][]graph.Quad{quads}
			if seed%4 == 3 {
				parts = [][]graph.Quad{quads[:len(quads)*2/3], quads[len(quads)/3:]}
			}
			e := &queries.Engine{StrictDefaultGraph: seed%5 == 4, Memory: []int64{1, 0}[seed%2]}
			for i, part := range parts {
				e.Stores = append(e.Stores, testenv.Store(t))
				testenv.Add(t, e.Stores[i], part)
			}
			answered := 0
			for range 400 {
				text := w.selection(1 + r.IntN(2))
				tree, err := syntax.ParseQuery(text, syntax.Options{})
				if err != nil {
					continue // a variable was bound twice
				}
				if want, ok := naiveAnswer(newNaive(quads, e.StrictDefaultGraph), tree); ok {
					answered += min(1, len(want))
					compare(t, e, text, want, len(tree.Select.OrderBy) > 0)
				}
			}
			if answered < 100 {
				t.Errorf("only %d queries had an answer", answered)
			}
		})
	}
}

func compare(t *testing.T, e *queries.Engine, text string, want []string, ordered bool) {
	q := testenv.Must(queries.Parse(text, ""))
	got := lines(t, e, q)
	if !ordered {
		slices.Sort(got)
		slices.Sort(want)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%s\n%sgot %d: %.400s\nwant %d: %.400s",
			text, testenv.Must(e.Explain(t.Context(), q)), len(got), fmt.Sprint(got), len(want), fmt.Sprint(want))
	}
}

// TestSpillingChangesNothing gives every operator more rows than the least budget holds.
func TestSpillingChangesNothing(t *testing.T) {
	store := testenv.Store(t)
	testenv.Add(t, store, randomQuads(rand.New(rand.NewPCG(1, 3)), 9000, 45_000))
	t.Setenv("TMPDIR", t.TempDir())
	for _, text := range []string{
		`SELECT * { ?a <urn:p0> ?b . ?b <urn:p1> ?c . ?c <urn:p2> ?d }`,
		`SELECT * { ?a ?p ?b } ORDER BY DESC(?b) ?a ?p`,
		`SELECT * { ?a ?p ?b } ORDER BY ?b ?a ?p LIMIT 5000 OFFSET 10`,
		`SELECT DISTINCT ?b ?p { ?a ?p ?b } ORDER BY ?b ?p`,
		`SELECT ?b (COUNT(*) AS ?n) (COUNT(DISTINCT ?p) AS ?ps) (MIN(?a) AS ?least) { ?a ?p ?b } GROUP BY ?b`,
		`SELECT ?p (COUNT(DISTINCT ?a) AS ?n) (COUNT(DISTINCT *) AS ?all) { ?a ?p ?b } GROUP BY ?p`,
		`SELECT * { { SELECT ?a ?b { ?a <urn:p0> ?b } } { SELECT ?a ?c { ?a <urn:p1> ?c } } }`,
		`SELECT * { ?a <urn:p0> ?b OPTIONAL { { SELECT ?a ?c { ?a <urn:p1> ?c } } FILTER(STR(?c) < STR(?b)) } }`,
		`SELECT * { ?a <urn:p0> ?b MINUS { SELECT ?a { ?a <urn:p1> ?c } } }`,
		`SELECT (COUNT(*) AS ?n) { { SELECT ?b { ?a <urn:p0> ?b
			FILTER(isLiteral(?b)) } ORDER BY ?b ?a LIMIT 20 } OPTIONAL { SELECT ?b ?c { ?c ?p ?b } } }`,
		`SELECT DISTINCT (CONCAT(STR(?a), "!") AS ?made) { ?a ?p ?b }`,
		`SELECT * { VALUES ?a { <urn:n1> <urn:n2> } ?a (<urn:p0>|<urn:p1>|^<urn:p2>)+ ?b }`,
		`CONSTRUCT { ?b <urn:q> ?a } { ?a ?p ?b }`,
	} {
		q := testenv.Must(queries.Parse(text, ""))
		roomy, tight := &queries.Engine{
			Stores: []*graph.Store{store},
		}, &queries.Engine{
			Stores: []*graph.Store{store},
			Memory: 1,
		}
		if q.Form() == queries.Construct {
			a, b := testenv.Collect(t, roomy.Triples(t.Context(), q)), testenv.Collect(t, tight.Triples(t.Context(), q))
			if !slices.Equal(a, b) || len(a) < 5000 {
				t.Errorf("%s: %d triples, and %d when spilling", text, len(a), len(b))
			}
			continue
		}
		want := lines(t, roomy, q)
		compare(t, tight, text, want, strings.Contains(text, "} ORDER"))
		if len(want) == 0 {
			t.Errorf("%s has no answer", text)
		}
	}
}
