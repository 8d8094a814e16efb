//go:build unix

package bench_test

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// duckDB is a Python process that has a database open.
type duckDB struct {
	t       *testing.T
	in      *json.Encoder
	out     *bufio.Scanner
	version string
}

func startDuckDB(t *testing.T, path string) *duckDB {
	cmd := exec.CommandContext(t.Context(), Python(t, "duckdb"), filepath.Join("testdata", "duckdb_peer.py"), path)
	cmd.Stderr = os.Stderr
	d := &duckDB{t: t, in: json.NewEncoder(Must(cmd.StdinPipe())), out: bufio.NewScanner(Must(cmd.StdoutPipe()))}
	Check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed with the test
	d.version = d.line()
	return d
}

func (d *duckDB) line() string {
	if !d.out.Scan() {
		d.t.Fatal("DuckDB has ended")
	}
	return d.out.Text()
}

// run runs a statement, and returns how long DuckDB took.
func (d *duckDB) run(format string, args ...any) time.Duration {
	Check(d.t, d.in.Encode(fmt.Sprintf(format, args...)))
	return Must(time.ParseDuration(fmt.Sprintf("%.9fs", Must(strconv.ParseFloat(d.line(), 64)))))
}

// loadBoth gives both the same articles: stemma as N-Quads, and DuckDB as one typed table for each predicate.
func loadBoth(t *testing.T, ours *commands, theirs *duckDB, size int) {
	dir := t.TempDir()
	quadsFile, rowsFile := Must(os.Create(filepath.Join(dir, "all.nq"))), Must(os.Create(filepath.Join(dir, "all.csv")))
	statements, rows := bufio.NewWriterSize(quadsFile, 1<<20), csv.NewWriter(rowsFile)
	for q := range synthetic.Articles(synthetic.Options{Quads: size}) {
		Must(statements.Write(append(q.Append(statements.AvailableBuffer()), " .\n"...)))
		Check(t, rows.Write([]string{q.S.Value(), LocalName(q.P.Value()), q.O.Value()}))
	}
	rows.Flush()
	for _, err := range []error{statements.Flush(), rows.Error(), quadsFile.Close(), rowsFile.Close()} {
		Check(t, err)
	}
	ours.run("load", "--strict", quadsFile.Name())
	theirs.run(`CREATE TEMP TABLE triples AS FROM read_csv('%s', header = false, delim = ',', quote = '"',
		columns = {s: 'VARCHAR', p: 'VARCHAR', o: 'VARCHAR'})`, rowsFile.Name())
	for name, sqlType := range duckDBTypes {
		theirs.run(`CREATE OR REPLACE TABLE %s AS SELECT s, o::%s AS o FROM triples WHERE p = '%[1]s'`, name, sqlType)
	}
	theirs.run("DROP TABLE triples; CHECKPOINT")
	Check(t, os.RemoveAll(dir))
}

// comparableRows returns the rows of an answer in CSV. A fraction is cut to twelve digits, as DuckDB's are doubles.
func comparableRows(answer []byte, ordered bool) (rows []string) {
	for _, cells := range Must(csv.NewReader(strings.NewReader(string(answer))).ReadAll())[1:] {
		for i, cell := range cells {
			f, err := strconv.ParseFloat(cell, 64)
			if err == nil && len(cell) > 12 {
				cells[i] = strconv.FormatFloat(f, 'g', 12, 64)
			}
		}
		rows = append(rows, strings.Join(cells, "\t"))
	}
	if !ordered {
		slices.Sort(rows)
	}
	return rows
}

// TestBesideDuckDB asks both the same questions, checks that the answers are equal, and prints the figures. Each writes
// its answer as CSV: stemma to an HTTP client, and DuckDB to a file. stemma runs on two cores, and again on one.
func TestBesideDuckDB(t *testing.T) {
	const shortest = 20 * time.Millisecond // as which a shorter time of DuckDB's counts, for the worst ratio
	size, dir := cmp.Or(*quads, 30_000), scratch(t)
	theirs := startDuckDB(t, filepath.Join(dir, "articles.duckdb"))
	ours := newCommands(t)
	ours.store = filepath.Join(dir, "articles.db")
	if !*reuse {
		loadBoth(t, ours, theirs, size)
	}
	onTwo, onOne := ours.serve("GOMAXPROCS=2"), ours.serve("GOMAXPROCS=1")
	answerFile := filepath.Join(t.TempDir(), "answer.csv")
	var (
		table  strings.Builder
		ratios []float64
		worst  float64
	)
	for _, q := range duckDBQueries {
		ordered := strings.Contains(q.sparql, "ORDER BY")
		askThem := func() time.Duration { return theirs.run("COPY (%s) TO '%s' (HEADER)", q.sql, answerFile) }
		askThem()
		want := comparableRows(Must(os.ReadFile(answerFile)), ordered)
		answer := answerOf(t, onTwo, q.sparql)
		if got := comparableRows(answer, ordered); !slices.Equal(got, want) {
			t.Errorf("%s: %d rows here and %d there: %.300q, %.300q",
				q.name, len(got), len(want), fmt.Sprint(got), fmt.Sprint(want))
		}
		if !slices.Equal(answerOf(t, onOne, q.sparql), answer) {
			t.Errorf("%s: the answer is another on one core", q.name)
		}
		two := median(*quads > 0, func() time.Duration { return post(t, onTwo, q.sparql, io.Discard) })
		one := median(*quads > 0, func() time.Duration { return post(t, onOne, q.sparql, io.Discard) })
		their := median(*quads > 0, askThem)
		ratios = append(ratios, float64(two)/float64(their))
		worst = max(worst, float64(two)/float64(max(their, shortest)))
		fmt.Fprintf(&table, "| %s (%s) | %.1f ms | %.1f ms | %.2f | %.1f ms | %.2f |\n",
			q.name, output.Count(int64(len(want)), "row"), two.Seconds()*1000, their.Seconds()*1000,
			ratios[len(ratios)-1], one.Seconds()*1000, float64(one)/float64(two))
	}
	t.Logf("%d quads, DuckDB %s\n| | stemma | DuckDB | Ratio | On one core | Two cores over one |\n%s",
		size, theirs.version, &table)
	t.Logf("stemma's time over DuckDB's: %s. Of the first twelve: %s. The worst is %.2f, if DuckDB takes at least %v.",
		averages(ratios), averages(ratios[:12]), worst, shortest)
}
