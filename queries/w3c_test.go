package queries_test

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/remote"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/results"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func TestW3C(t *testing.T) {
	for _, suite := range []struct {
		manifest string
		tests    int
	}{
		{"sparql/sparql10/manifest.ttl", 482},
		{"sparql/sparql11/manifest-sparql11-query.ttl", 328},
		{"sparql/sparql11/manifest-sparql11-update.ttl", 157},
		{"sparql/sparql11/manifest-sparql11-results.ttl", 10},
		{"sparql/sparql11/manifest-sparql11-fed.ttl", 10},
		{"rdf/rdf11/rdf-turtle/manifest.ttl", 313},
		{"rdf/rdf11/rdf-trig/manifest.ttl", 356},
		{"rdf/rdf11/rdf-xml/manifest.ttl", 166},
		{"rdf/rdf11/rdf-n-quads/manifest.ttl", 87},
		{"rdf/rdf11/rdf-n-triples/manifest.ttl", 70},
	} {
		tests := 0
		testenv.EachEntry(
			t,
			graph.IRI(testenv.FileURL(testenv.Shared(t, "w3c/"+suite.manifest))),
			func(manifest, entry testenv.Resource) {
				tests++
				name := filepath.Base(filepath.Dir(strings.Split(entry.Value(), "#")[0])) + "/" + testenv.LocalName(
					entry.Value(),
				)
				t.Run(name, func(t *testing.T) { runEntry(t, manifest, entry) })
			},
		)
		if tests != suite.tests {
			t.Errorf("%s lists %d tests, want %d", suite.manifest, tests, suite.tests)
		}
	}
}

func runEntry(t *testing.T, manifest, entry testenv.Resource) {
	kind, action := testenv.LocalName(entry.One("type").Value()), entry.One("action")
	switch {
	case strings.HasPrefix(kind, "Test"):
		runRDF(t, kind, manifest, entry)
	case strings.Contains(kind, "Syntax"):
		// Without the predeclared prefixes and the extensions, which the standard does not have.
		text, opts := testenv.ReadFile(action.Term), syntax.Options{Base: action.Value(), Strict: true}
		q, err := syntax.ParseQuery(text, opts)
		if strings.Contains(kind, "Update") || strings.HasSuffix(action.Value(), ".ru") {
			_, err = syntax.ParseUpdate(text, opts)
		} else if err == nil {
			_, err = syntax.ParseQuery(q.String(), syntax.Options{Strict: true})
		}
		if (err != nil) != strings.HasPrefix(kind, "Negative") {
			t.Fatalf("%s: got error %v for\n%s", kind, err, text)
		}
	case kind == "UpdateEvaluationTest":
		runUpdate(t, entry)
	case kind == "QueryEvaluationTest" || kind == "CSVResultFormatTest":
		runQuery(t, entry)
	default:
		t.Fatalf("unknown kind of test %q", kind)
	}
}

func runRDF(t *testing.T, kind string, manifest, entry testenv.Resource) {
	action := entry.One("action").Term
	base := manifest.One("assumedTestBase").Value() + strings.TrimPrefix(action.Value(),
		strings.TrimSuffix(manifest.Value(), "manifest.ttl"))
	var (
		got []graph.Quad
		err error
	)
	document := strings.NewReader(testenv.ReadFile(action))
	for q, failed := range rdf.Read(document, testenv.Syntaxes[filepath.Ext(action.Value())], base) {
		got, err = append(got, q), failed
	}
	if _, refused := errors.AsType[*rdf.SyntaxError](err); refused != strings.Contains(kind, "Negative") {
		t.Fatalf("%s: got error %v for\n%s", kind, err, testenv.ReadFile(action))
	}
	if strings.HasSuffix(kind, "Eval") && err == nil {
		requireRows(t, quadRows(got), quadRows(testenv.ReadRDF(t, entry.One("result").Term)), false, identical)
	}
}

// dataset reads the data and graphData of an action or a result.
func dataset(t *testing.T, r testenv.Resource) (quads []graph.Quad) {
	add := func(file, name graph.Term) {
		scope := fmt.Sprint("f", len(quads))
		for _, q := range testenv.ReadRDF(t, file) {
			for _, term := range []*graph.Term{&q.S, &q.O} {
				if term.IsBlank() {
					*term = graph.Blank(scope + term.Value())
				}
			}
			quads = append(quads, graph.Quad{S: q.S, P: q.P, O: q.O, G: name})
		}
	}
	for _, file := range r.All("data") {
		add(file.Term, graph.Term{})
	}
	for _, named := range r.All("graphData") {
		if file := named.One("graph"); file.IsZero() {
			add(named.Term, named.Term)
		} else {
			add(file.Term, graph.IRI(named.One("label").Value()))
		}
	}
	return quads
}

func strictEngine(t *testing.T, action testenv.Resource) *queries.Engine {
	store := testenv.Store(t)
	testenv.Add(t, store, dataset(t, action))
	return &queries.Engine{Stores: []*graph.Store{store}, StrictDefaultGraph: true, LoadFiles: true}
}

func runUpdate(t *testing.T, entry testenv.Resource) {
	action := entry.One("action")
	e, request := strictEngine(t, action), action.One("request").Term
	u, err := queries.ParseUpdate(testenv.ReadFile(request), request.Value())
	testenv.Check(t, err)
	_, err = e.Update(t.Context(), u)
	testenv.Check(t, err)
	requireRows(
		t,
		quadRows(testenv.Collect(t, testenv.All(e.Stores[0]))),
		quadRows(dataset(t, entry.One("result"))),
		false,
		identical,
	)
}

// withServices starts a server on loopback for each endpoint of a test. No other is ever asked.
func withServices(t *testing.T, e *queries.Engine, action testenv.Resource) {
	urls := map[string]string{}
	e.Service = func(iri string) (*queries.Endpoint, error) {
		if url, ok := urls[iri]; ok {
			return endpointAt(url), nil
		}
		return nil, errors.New("no such endpoint")
	}
	for _, service := range action.All("serviceData") {
		other := strictEngine(t, service)
		other.Service = e.Service
		urls[service.One("endpoint").Value()] = serve(t, protocol(other))
	}
}

func runQuery(t *testing.T, entry testenv.Resource) {
	action, q, ordered := queryOf(t, entry)
	e := strictEngine(t, action)
	withServices(t, e, action)
	checkAnswer(t, e, q, entry, ordered)
	// What is sent to a server is printed from the tree, so that must mean the same.
	checkAnswer(t, e, testenv.Must(queries.Parse(q.String(), "")), entry, ordered)
}

// queryOf returns the action of a test with all its data, its query, and whether that orders its solutions.
func queryOf(t *testing.T, entry testenv.Resource) (_ testenv.Resource, _ *queries.Query, ordered bool) {
	action := entry.One("action")
	file := action.One("query").Term
	tree, err := syntax.ParseQuery(testenv.ReadFile(file), syntax.Options{Base: file.Value()})
	testenv.Check(t, err)
	if d := tree.Dataset; d != nil {
		// The suite names the graphs of FROM by their files.
		for _, g := range slices.Concat(d.Default, d.Named) {
			if !slices.ContainsFunc(action.All("graphData"), func(r testenv.Resource) bool { return r.Term == g }) {
				action.Quads = append(slices.Clip(action.Quads),
					graph.Quad{S: action.Term, P: graph.IRI("#graphData"), O: g})
			}
		}
	}
	return action, testenv.Must(queries.Parse(testenv.ReadFile(file), file.Value())), len(tree.Select.OrderBy) > 0
}

func checkAnswer(t *testing.T, e queries.Source, q *queries.Query, entry testenv.Resource, ordered bool) {
	file := entry.One("result").Term
	ending := filepath.Ext(file.Value())
	switch form := q.Form(); {
	case form == queries.Construct || form == queries.Describe:
		var turtle bytes.Buffer
		testenv.Check(t, results.WriteQuads(&turtle, results.Turtle, e.Triples(t.Context(), q)))
		got := testenv.Collect(t, rdf.Read(&turtle, rdf.Turtle, ""))
		if len(quadRows(got)) != len(got) {
			t.Error("a triple came twice")
		}
		requireRows(t, quadRows(got), quadRows(testenv.ReadRDF(t, file)), false, sameValue)
	case ending == ".csv" || ending == ".tsv":
		var text bytes.Buffer
		testenv.Check(t, results.WriteSolutions(&text, results.Format(ending[1:]), q.Vars(), e.Select(t.Context(), q)))
		requireRows(t, cells(ending, text.String()), cells(ending, testenv.ReadFile(file)), true, sameValue)
	default:
		got, gotBoolean := throughFormat(t, e, q, ending)
		want, wantBoolean := expected(t, file)
		if gotBoolean != wantBoolean {
			t.Fatalf("got %q, want %q", gotBoolean, wantBoolean)
		}
		names := map[string]bool{}
		for _, s := range slices.Concat(got, want) {
			for name := range s {
				names[name] = true
			}
		}
		lax := testenv.LocalName(entry.One("resultCardinality").Value()) == "LaxCardinality"
		requireRows(t, table(got, names, lax), table(want, names, lax), ordered, sameValue)
	}
}

// sameValue lets a computed number be spelt in any way and a language tag in any
// case, as the suite's results do.
func sameValue(a, b graph.Term) bool {
	if a.Lang() != "" {
		return a.Value() == b.Value() && strings.EqualFold(a.Lang(), b.Lang())
	}
	if a == b || a.Datatype() != b.Datatype() || !eval.IsNumber(a) {
		return a == b
	}
	x, okX := new(big.Rat).SetString(a.Value())
	y, okY := new(big.Rat).SetString(b.Value())
	return okX && okY && x.Cmp(y) == 0
}

func table(solutions []remote.Solution, names map[string]bool, distinct bool) (rows []row) {
	for _, s := range solutions {
		var r row
		for _, name := range slices.Sorted(maps.Keys(names)) {
			r = append(r, s[name])
		}
		if !distinct || !slices.ContainsFunc(rows, func(other row) bool { return slices.Equal(r, other) }) {
			rows = append(rows, r)
		}
	}
	return rows
}

func cells(ending, text string) (rows []row) {
	var records [][]string
	if ending == ".csv" {
		records = testenv.Must(csv.NewReader(strings.NewReader(text)).ReadAll())
	}
	for line := range strings.Lines(text) {
		if ending == ".tsv" {
			records = append(records, strings.Split(strings.TrimRight(line, "\r\n"), "\t"))
		}
	}
	for _, record := range records {
		var r row
		for _, cell := range record {
			term, err := queries.ParseTerm(cell)
			if label, isBlank := strings.CutPrefix(cell, "_:"); isBlank {
				term = graph.Blank(label)
			} else if err != nil || ending == ".csv" {
				term = graph.String(cell)
			}
			r = append(r, term)
		}
		rows = append(rows, r)
	}
	return rows
}

func readResults(t *testing.T, text string) (solutions []remote.Solution, boolean string) {
	answer, err := remote.ReadResults(strings.NewReader(text), func(s remote.Solution) error {
		solutions = append(solutions, s)
		return nil
	})
	testenv.Check(t, err)
	if answer != nil {
		boolean = fmt.Sprint(*answer)
	}
	return solutions, boolean
}

// throughFormat writes an answer in the format of the expected one, and reads it back.
func throughFormat(t *testing.T, e queries.Source, q *queries.Query, ending string) ([]remote.Solution, string) {
	var text strings.Builder
	format := results.JSON
	if ending == ".srx" {
		format = results.XML
	}
	if q.Form() == queries.Ask {
		yes, err := e.Ask(t.Context(), q)
		testenv.Check(t, errors.Join(err, results.WriteBoolean(&text, format, yes)))
	} else {
		testenv.Check(t, results.WriteSolutions(&text, format, q.Vars(), e.Select(t.Context(), q)))
	}
	return readResults(t, text.String())
}

func expected(t *testing.T, file graph.Term) (solutions []remote.Solution, boolean string) {
	if ending := filepath.Ext(file.Value()); ending == ".srx" || ending == ".srj" {
		return readResults(t, testenv.ReadFile(file))
	}
	set := testenv.Instance(testenv.ReadRDF(t, file), "ResultSet")
	rows := set.All("solution")
	slices.SortStableFunc(rows, func(a, b testenv.Resource) int {
		x, y := a.One("index").Value(), b.One("index").Value()
		return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
	})
	for _, r := range rows {
		s := remote.Solution{}
		for _, b := range r.All("binding") {
			s[b.One("variable").Value()] = b.One("value").Term
		}
		solutions = append(solutions, s)
	}
	return solutions, set.One("boolean").Value()
}
