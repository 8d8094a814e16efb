package spark_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries/internal/spark"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

const tableText = `<urn:a> <urn:p> "x"@pt-BR, <urn:b> . <urn:g> { <urn:a> <urn:q> 1 }
	<urn:stemma:rule:old> { <urn:a> <urn:r> 2 }`

var tableRows = []string{
	`<urn:a> <urn:p> "x"@pt-BR `,
	`<urn:a> <urn:p> <urn:b> `,
	`<urn:a> <urn:q> "1"^^<http://www.w3.org/2001/XMLSchema#integer> <urn:g>`,
	`<urn:a> <urn:r> "2"^^<http://www.w3.org/2001/XMLSchema#integer> <urn:stemma:rule:old>`,
}

func openTable(t *testing.T, url, dir string) *spark.Table {
	t.Helper()
	table := testenv.Must(spark.Open(url, dir))
	t.Cleanup(func() { testenv.Check(t, table.Close()) })
	return table
}

func tableLines(t *testing.T, cluster sparksql.Cluster) (lines []string) {
	t.Helper()
	view, err := cluster.Quads(t.Context())
	testenv.Check(t, err)
	for row, err := range cluster.Rows(t.Context(), spark.Statement{SQL: "SELECT DISTINCT s, p, o, g FROM " + view}) {
		testenv.Check(t, err)
		lines = append(lines, strings.Join(row, " "))
	}
	slices.Sort(lines)
	return lines
}

func wantLines(t *testing.T, cluster sparksql.Cluster, want ...string) {
	t.Helper()
	got := tableLines(t, cluster)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Fatalf("the table has\n%s\nand not\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func wantErrorWith(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got the error %v, want one with %q", err, words)
	}
}

func exportInto(t *testing.T, dir, trig string, opts quadtable.Options) {
	t.Helper()
	snapshot := testenv.Must(testenv.TriG(t, trig).Snapshot())
	defer func() { testenv.Check(t, snapshot.Close()) }()
	testenv.Check(t, testenv.Must(quadtable.Export(t.Context(), snapshot, dir, opts)).Publish())
}

func TestSparkTableFollowsItsCommits(t *testing.T) {
	dir := filepath.Join(t.TempDir(), `year=2026`, `a [b] {c}*'ü%20`)
	table := openTable(t, testenv.Spark(t), dir)
	_, err := table.Quads(t.Context())
	wantErrorWith(t, err, "finds no quad table in "+dir)

	exportInto(t, dir, tableText, quadtable.Options{})
	wantLines(t, table, tableRows...)
	// A part from another machine repeats a quad, and spells the tag in its own way.
	exportInto(t, dir, `<urn:a> <urn:p> "x"@pt-br, "y\"@PT"@pt-br, "z\"@pt-br"`+" .", quadtable.Options{})
	wantLines(t, table, append(tableRows, `<urn:a> <urn:p> "y"@PT"@pt-BR `, `<urn:a> <urn:p> "z"@pt-br" `)...)

	// Spark by itself sees the rows of both parts, and nothing else.
	plain := testenv.QuadTable(t, testenv.TriG(t, tableText))
	exportInto(t, plain, `<urn:a> <urn:p> <urn:b> .`, quadtable.Options{})
	count := spark.Statement{SQL: "SELECT count(predicate) FROM parquet.`" + plain + "`"}
	if rows := testenv.Collect(t, table.Rows(t.Context(), count)); rows[0][0] != "5" {
		t.Errorf("Spark counts %v rows, want 5", rows)
	}

	parts := testenv.Must(table.Parts(t.Context()))
	testenv.Check(t, os.RemoveAll(filepath.Join(dir, quadtable.PartPrefix+parts[0].Name)))
	_, err = openTable(t, testenv.Spark(t), dir).Quads(t.Context())
	wantErrorWith(t, err, "is not whole")
}

func TestSparkTakesTextsOnlyAsValues(t *testing.T) {
	table := openTable(t, testenv.Spark(t), t.TempDir())
	texts := []string{
		`'); SELECT 1; --`, `\`, `\'`, `''`, `\\'`, `\u0041\n\%\_`, `"${env:HOME}"`, ":b ? /*", "`\x00\r\n😀",
	}
	statement := spark.Statement{SQL: "SELECT NULL", Args: map[string]string{}}
	for i, text := range texts {
		statement.SQL += fmt.Sprint(", :v", i)
		statement.Args[fmt.Sprint("v", i)] = text
	}
	rows := testenv.Collect(t, table.Rows(t.Context(), statement))
	if len(rows) != 1 || !slices.Equal(rows[0], append([]string{""}, texts...)) {
		t.Errorf("%q came back as %q", texts, rows)
	}
}

// The job takes every core for hours, so the next statement is answered only if it was cancelled.
func TestSparkJobEndsWithItsContext(t *testing.T) {
	table := openTable(t, testenv.Spark(t), t.TempDir())
	next := spark.Statement{SQL: "SELECT max(id) FROM range(0, 5, 1, 2)"}
	testenv.Collect(t, table.Rows(t.Context(), next))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	endless := spark.Statement{SQL: "SELECT max(xxhash64(id)) FROM range(0, 10000000000000, 1, 64)"}
	for _, err := range table.Rows(ctx, endless) {
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("got %v, want the error of the context", err)
		}
	}
	if rows := testenv.Collect(t, table.Rows(t.Context(), next)); rows[0][0] != "4" {
		t.Errorf("got %v, want 4", rows)
	}
}

func TestSparkDraftIsSeenWholeOrNotAtAll(t *testing.T) {
	url, dir := testenv.Spark(t), testenv.QuadTable(t, testenv.TriG(t, tableText))
	table := openTable(t, url, dir)
	rule := graph.IRI("urn:stemma:rule:new")
	changed := []string{tableRows[0], tableRows[2], `<urn:b> <urn:back> <urn:a> <urn:stemma:rule:new>`}
	change := func(mayCommit bool) *spark.Draft {
		draft := testenv.Must(table.NewDraft(t.Context(), mayCommit))
		statement := spark.Statement{SQL: fmt.Sprintf(
			"SELECT o AS s, '<urn:back>' AS p, s AS o, '%v' AS g FROM %s WHERE o = '<urn:b>'",
			rule, testenv.Must(draft.Quads(t.Context())))}
		draft.Insert(testenv.Must(draft.Compute(t.Context(), statement, rule, []graph.Term{graph.IRI("urn:back")})))
		draft.Drop(graph.IRI("urn:stemma:rule:old"))
		draft.Delete(testenv.Must(draft.Send(t.Context(), testenv.All(testenv.TriG(t, "<urn:a> <urn:p> <urn:b> .")))))
		wantLines(t, draft, changed...)
		if sizes := testenv.Must(draft.Measure(t.Context(), rule, graph.IRI("urn:none"))); sizes[0].Quads != 1 ||
			sizes[1] != (graph.Fingerprint{}) {
			t.Errorf("measured %v", sizes)
		}
		return draft
	}

	dryRun := change(false)
	wantErrorWith(t, dryRun.Commit(t.Context()), "only to be read")
	testenv.Check(t, dryRun.Close())
	first := change(true)
	rival := testenv.Must(table.NewDraft(t.Context(), true))
	rival.Drop(graph.IRI("urn:stemma:rule:old"))
	wantLines(t, table, tableRows...)

	testenv.Check(t, first.Commit(t.Context()))
	testenv.Check(t, first.Close())
	wantLines(t, table, changed...)
	wantErrorWith(t, rival.Commit(t.Context()), "another writer")
	testenv.Check(t, rival.Close())

	// Other readers see the same, because nothing else is left in the folder.
	var files int64
	for _, part := range testenv.Must(quadtable.ReadContents(dir)).Parts() {
		testenv.Check(t, part.CheckFolder(dir))
		files += part.Files
	}
	found := testenv.Must(filepath.Glob(dir + "/*/*/*.parquet"))
	staged := testenv.Must(filepath.Glob(dir + "/_staging/*/*"))
	if int64(len(found)) != files || len(staged) > 0 {
		t.Errorf("the commits list %d files, and the folder has %v and %v", files, found, staged)
	}
}
