package spark_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

var blankLabel = regexp.MustCompile(`_:\S+`)

// storeLines returns the quads of a store, without the labels of its blank nodes.
func storeLines(t *testing.T, store *graph.Store) (lines []string) {
	t.Helper()
	for q, err := range testenv.All(store) {
		testenv.Check(t, err)
		lines = append(lines, blankLabel.ReplaceAllString(q.String(), "_:"))
	}
	slices.Sort(lines)
	return lines
}

func sparkEndpoint(t *testing.T, url, dir string) *queries.Endpoint {
	t.Helper()
	endpoint := testenv.Must(queries.NewSparkEndpoint(url, dir))
	t.Cleanup(func() { testenv.Check(t, endpoint.Close()) })
	return endpoint
}

// updates start from tableText. Only the first runs among the quick tests.
var updates = []string{
	`DELETE { GRAPH ?g { ?s ?p ?o } } INSERT { GRAPH ?g { ?s ?p ?twice } ?s <urn:was> ?o }
		WHERE { GRAPH ?g { ?s ?p ?o } BIND (?o * 2 AS ?twice) }`,
	`INSERT DATA { <urn:c> <urn:p> "x"@PT-br, "it's \\"@de, [] . GRAPH <urn:stemma:rule:new> { <urn:c> <urn:p> 1 } }`,
	`DELETE DATA { <urn:a> <urn:p> "x"@pt-br . <urn:a> <urn:q> 1 }`,
	`INSERT DATA { <urn:c> <urn:p> 1 } ; DELETE WHERE { ?s <urn:p> ?o } ; INSERT DATA { <urn:a> <urn:p> <urn:b> }`,
	`WITH <urn:g> DELETE { ?s ?p ?o } INSERT { ?s <urn:new> [] . ?o ?p ?s } WHERE { ?s ?p ?o }`,
	`INSERT { GRAPH <urn:h> { ?s ?p ?o } } USING <urn:g> WHERE { ?s ?p ?o }`,
	`INSERT { ?s <urn:reaches> ?o } WHERE { ?s <urn:p>+ ?o }`,
	`INSERT { ?s ?p ?o } WHERE { ?s <urn:none> ?o }`,
	`DROP GRAPH <urn:stemma:rule:old>`,
	`DROP GRAPH <urn:g> ; CLEAR DEFAULT`,
	`COPY DEFAULT TO <urn:g> ; CLEAR NAMED`,
	`MOVE <urn:stemma:rule:old> TO DEFAULT ; ADD <urn:g> TO <urn:stemma:runs> ; CREATE GRAPH <urn:new>`,
	`CLEAR ALL ; INSERT DATA { <urn:only> <urn:p> 1 }`,
	// These fail, and must leave nothing of their first operation.
	`INSERT DATA { <urn:c> <urn:p> 1 } ; CREATE GRAPH <urn:g>`,
	`DROP GRAPH <urn:g> ; MOVE <urn:g> TO <urn:h>`,
}

func TestSparkUpdatesAsAStoreDoes(t *testing.T) {
	url := testenv.Spark(t)
	for i, text := range updates {
		if i > 0 && !testenv.AllSparkTests() {
			break
		}
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			store := testenv.TriG(t, tableText)
			dir := testenv.QuadTable(t, store)
			update := testenv.Must(queries.ParseUpdate(text, ""))
			_, storeErr := (&queries.Engine{Stores: []*graph.Store{store}}).Update(t.Context(), update)
			tableErr := sparkEndpoint(t, url, dir).Update(t.Context(), update)
			if fmt.Sprint(tableErr) != fmt.Sprint(storeErr) {
				t.Fatalf("%s gives %v, and in a store %v", text, tableErr, storeErr)
			}
			got, want := storeLines(t, testenv.Store(t, dir)), storeLines(t, store)
			if !slices.Equal(got, want) {
				t.Errorf("%s leaves\n%q, and in a store\n%q", text, got, want)
			}
		})
	}
}

// A writer that dies between its parts and its commit leaves what is here made by taking the commit away.
func TestSparkRemovesThePartsOfADeadWriter(t *testing.T) {
	if !testenv.AllSparkTests() {
		t.Skip("make test-spark runs it")
	}
	dir := testenv.QuadTable(t, testenv.TriG(t, tableText))
	update := testenv.Must(queries.ParseUpdate(`INSERT DATA { GRAPH <urn:stemma:rule:new> { <urn:c> <urn:p> 1 } }`, ""))
	testenv.Check(t, sparkEndpoint(t, testenv.Spark(t), dir).Update(t.Context(), update))
	commits := testenv.Must(filepath.Glob(filepath.Join(dir, quadtable.CommitsFolder, "spark-*")))
	testenv.Check(t, os.RemoveAll(commits[0]))
	wantLines(t, openTable(t, testenv.Spark(t), dir), tableRows...)

	testenv.Check(t, sparkEndpoint(t, testenv.Spark(t), dir).Update(t.Context(), update))
	if files := testenv.Must(filepath.Glob(dir + "/part=new-*/*/*.parquet")); len(files) != 1 {
		t.Errorf("the rule has the files %v, want one", files)
	}
}
