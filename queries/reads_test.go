package queries_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// briefReads writes each read as its subjects, predicates, objects and graphs, with * for any.
func briefReads(reads []queries.Read) string {
	list := func(terms []graph.Term) string {
		if len(terms) == 0 {
			return "*"
		}
		return strings.ReplaceAll(brief(terms...), " ", ",")
	}
	var texts []string
	for _, read := range reads {
		graphs := [...]string{"default", "all", "named", list(read.Graphs)}[read.Scope]
		text := strings.Join([]string{list(read.S), list(read.P), list(read.O), graphs}, " ")
		if read.InPath {
			text += " path"
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

func TestWhatAQueryReads(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{`ASK { :a :p [] FILTER NOT EXISTS { GRAPH ?g { ?s :q :b } } }`, "a p * default; * q b named"},
		{`ASK { { SELECT * { GRAPH :g { ?s ?p ?o } } } SERVICE :far { ?s :q ?o } }`, "* * * g"},
		{`ASK FROM :f FROM NAMED :g { ?s :p ?o GRAPH ?g { ?s :q ?o } GRAPH :h { ?s :r ?o } }`, "* p * f; * q * g"},
		{`ASK FROM NAMED :g { ?s :p ?o }`, ""},
		{`ASK { :a :p/^:q :b }`, "a p * default; b q * default"},
		{`ASK { :a (:p|:q)+ ?o }`, "* p * default path; * q * default path"},
		{`ASK { ?s :p/:q* ?o }`, "* p * default; * q * default path"},
		{`ASK { ?s :p* ?o }`, "* * * default path"},
		{`ASK { :a !(:p|^:q) ?o }`, "a * * default path; * * a default path"},
		{`ASK { GRAPH ?g {} }`, "* * * named"},
		{`ASK { VALUES (?p ?g) { (:p :g) (:q :h) } GRAPH ?g { ?s ?p ?o } }`, "* p,q * g,h"},
		{`ASK { ?s ?p ?o FILTER(?p IN (:p, :q) && ?s = :a && ?o = 1) }`, "a p,q * default"},
		{`ASK { { VALUES ?p { :p } } UNION { ?s ?p ?o } }`, "* * * default"},
		{`ASK { OPTIONAL { ?s ?p ?o } VALUES ?p { :p } }`, "* * * default"},
		{`ASK { VALUES ?p { :p } OPTIONAL { ?s ?p ?o } }`, "* p * default"},
		{`DESCRIBE :a ?s { ?s :p :b }`, "* p b default; a * * default; * * * default"},
	} {
		if got := briefReads(parse(c.text).Reads()); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
	if got := briefReads(parse(`ASK { ?s :p ?o }`).OverAllGraphs().Reads()); got != "* p * all" {
		t.Errorf("over all graphs: got %s", got)
	}
}

func TestWhatAnUpdateReads(t *testing.T) {
	u := Must(queries.ParseUpdate(`PREFIX : <urn:> INSERT DATA { :a :b :c } ; DELETE WHERE { ?s :p ?o } ;
		WITH :w INSERT { ?s :x ?o } WHERE { ?s :q ?o } ; INSERT { ?s :x ?o } USING :u WHERE { ?s :r ?o } ;
		COPY :from TO :to`, ""))
	const want = "* p * default; * q * w; * r * u; * * * from"
	if got := briefReads(u.Reads()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func fits(read queries.Read, quad graph.Quad, all []graph.Quad, strict bool) bool {
	allows := func(terms []graph.Term, term graph.Term) bool { return len(terms) == 0 || slices.Contains(terms, term) }
	for _, predicate := range read.GraphHas {
		if !slices.ContainsFunc(all, func(other graph.Quad) bool { return other.G == quad.G && other.P == predicate }) {
			return false
		}
	}
	return allows(read.S, quad.S) && allows(read.P, quad.P) && allows(read.O, quad.O) && read.Covers(quad.G, strict)
}

func TestQuadsThatAreNotReadChangeNoAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	w := &writer{Rand: random, nodes: 5}
	narrowed := 0
	for round := range 3000 {
		text := w.selection(1 + random.IntN(2))
		tree, err := syntax.ParseQuery(text, syntax.Options{})
		if err != nil {
			continue // a variable was bound twice
		}
		strict := round%4 == 0
		all := randomQuads(random, w.nodes, 12)
		reads := Must(queries.Parse(text, "")).Reads()
		kept := slices.DeleteFunc(slices.Clone(all), func(quad graph.Quad) bool {
			return !slices.ContainsFunc(reads, func(read queries.Read) bool { return fits(read, quad, all, strict) })
		})
		if len(kept) == len(all) {
			continue
		}
		want, answered := naiveAnswer(newNaive(all, strict), tree)
		got, _ := naiveAnswer(newNaive(kept, strict), tree)
		slices.Sort(want)
		slices.Sort(got)
		if answered && !slices.Equal(got, want) {
			t.Fatalf("%s\nreads %s\n got %v\nwant %v", text, briefReads(reads), got, want)
		}
		narrowed += min(1, len(want))
	}
	if narrowed < 200 {
		t.Errorf("only %d queries had an answer and left quads unread", narrowed)
	}
}

func TestWhatElseAQueryDependsOnAndGives(t *testing.T) {
	for text, want := range map[string]bool{
		`ASK { ?s :p ?o }`:                           true,
		`ASK { FILTER EXISTS { SERVICE :far {} } }`:  false,
		`SELECT (YEAR(NOW()) AS ?year) { ?s :p ?o }`: false,
	} {
		if parse(text).DependsOnlyOnData() != want {
			t.Errorf("%s: want %t", text, want)
		}
	}
	for template, want := range map[string]string{`?s :p 1, 2; :q 3`: "p q", `?s :p 1; ?p 2`: ""} {
		if got := brief(parse("CONSTRUCT {" + template + "} { ?s ?p ?o }").TemplatePredicates()...); got != want {
			t.Errorf("%s: got %q, want %q", template, got, want)
		}
	}
}

func TestWatchingAnUpdate(t *testing.T) {
	const data = "<urn:a> <urn:p> <urn:x> .\n<urn:b> <urn:p> <urn:x> <urn:g> .\n"
	for _, c := range []struct {
		update string
		most   int
		want   string
	}{
		{`INSERT DATA { :a :p :x . :b :p :x }`, 9, "true b"},
		{`DELETE DATA { :a :p :x . :b :p :x . :c :p :x }`, 9, "false a"},
		{`DELETE { GRAPH ?g { ?s :p ?o } } INSERT { ?o :q ?s } WHERE { GRAPH ?g { ?s :p ?o } }`, 9, "false b; true x"},
		{`MOVE :g TO :h ; CLEAR DEFAULT`, 9, "false b; true b; false a"},
		{`INSERT DATA { :c :p 1 . :d :p 2 . :e :p 3 }`, 2, "true c; true d"},
	} {
		u := Must(queries.ParseUpdate("PREFIX : <urn:> "+c.update, ""))
		var seen []string
		watched := Must(localEngine(storeOf(t, data)).UpdateWatching(t.Context(), u, func(edit queries.Edit) bool {
			seen = append(seen, fmt.Sprint(edit.Insert, " ", brief(edit.Quad.S)))
			return len(seen) < c.most
		}))
		if got := strings.Join(seen, "; "); got != c.want {
			t.Errorf("%s: got %s, want %s", c.update, got, c.want)
		}
		if plain := Must(localEngine(storeOf(t, data)).Update(t.Context(), u)); watched != plain {
			t.Errorf("%s: changed %v when watched, and %v otherwise", c.update, watched, plain)
		}
	}
}
