//go:build unix

package bench_test

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/vocab"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var reuse = flag.Bool("reuse", false, "with -keep, only query what an earlier run has loaded")

// writeParts writes the data as many files, so that two loaders have work.
func writeParts(t *testing.T, dir string, size int) (paths []string) {
	var (
		f *os.File
		w *bufio.Writer
		n int
	)
	end := func() {
		Check(t, w.Flush())
		Check(t, f.Close())
	}
	for q := range synthetic.Meta(synthetic.Options{Quads: size}) {
		if n%(size/32) == 0 && len(paths) < 32 {
			if f != nil {
				end()
			}
			paths = append(paths, filepath.Join(dir, fmt.Sprint("part", len(paths), ".nq")))
			f = Must(os.Create(paths[len(paths)-1]))
			w = bufio.NewWriterSize(f, 1<<20)
		}
		n++
		Must(w.Write(append(q.Append(w.AvailableBuffer()), " .\n"...)))
	}
	end()
	return paths
}

// serve starts stemma serve with some more variables in its environment, and returns its endpoint.
func (c *commands) serve(environment ...string) string {
	cmd := exec.CommandContext(c.b.Context(), c.binary, "serve", "--quiet", "--store", c.store,
		"--listen", "127.0.0.1:0", "--query-timeout", "10m", "--max-queries", "1")
	cmd.Env = append(os.Environ(), environment...)
	out := bufio.NewReader(Must(cmd.StdoutPipe()))
	Check(c.b, cmd.Start())
	c.b.Cleanup(func() { _ = cmd.Wait() }) // it is killed with the test
	return strings.TrimSpace(Must(out.ReadString('\n'))) + "sparql"
}

// answerOf returns an answer as CSV.
func answerOf(t *testing.T, endpoint, query string) []byte {
	var answer bytes.Buffer
	post(t, endpoint, query, &answer)
	return answer.Bytes()
}

// post writes an answer as CSV, and returns how long it took.
func post(t *testing.T, endpoint, query string, answer io.Writer) time.Duration {
	for prefix, namespace := range vocab.Prefixes() {
		if strings.Contains(query, prefix+":") {
			query = "PREFIX " + prefix + ": <" + namespace + ">\n" + query
		}
	}
	form := strings.NewReader(url.Values{"query": {query}}.Encode())
	r := Must(http.NewRequestWithContext(t.Context(), http.MethodPost, endpoint, form))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	r.Header.Set("Accept", "text/csv")
	start := time.Now()
	response, err := http.DefaultClient.Do(r)
	Check(t, err)
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %.500s", query, Must(io.ReadAll(response.Body)))
	}
	// A large buffer keeps the client from taking much of the cores that the server needs.
	Must(io.CopyBuffer(struct{ io.Writer }{answer}, response.Body, readBuffer))
	took := time.Since(start)
	Check(t, response.Body.Close())
	return took
}

var readBuffer = make([]byte, 256<<10)

// averages describes some ratios.
func averages(ratios []float64) string {
	sorted := slices.Sorted(slices.Values(ratios))
	n := len(sorted)
	logSum := 0.0
	for _, ratio := range sorted {
		logSum += math.Log(ratio)
	}
	return fmt.Sprintf("median %.2f, geometric mean %.2f, from %.2f to %.2f",
		(sorted[(n-1)/2]+sorted[n/2])/2, math.Exp(logSum/float64(n)), sorted[0], sorted[n-1])
}

func sortedRows(answer []byte) (rows []string) {
	for _, cells := range Must(csv.NewReader(bytes.NewReader(answer)).ReadAll())[1:] {
		rows = append(rows, strings.Join(cells, "\t"))
	}
	slices.Sort(rows)
	return rows
}

// median runs a task at least three times, and for about a second if patient.
func median(patient bool, task func() time.Duration) time.Duration {
	var (
		times []time.Duration
		total time.Duration
	)
	for len(times) < 3 || patient && total < time.Second && len(times) < 200 {
		times = append(times, task())
		total += times[len(times)-1]
	}
	slices.Sort(times)
	return times[len(times)/2]
}

// TestBesideVirtuoso loads and queries both in turn, checks that the answers are equal, and prints the figures.
func TestBesideVirtuoso(t *testing.T) {
	size, dir := cmp.Or(*quads, 40_000), scratch(t)
	theirs, ours := StartLargeVirtuoso(t, dir, size), newCommands(t)
	ours.store = filepath.Join(dir, "stemma.db")
	var table strings.Builder
	row := func(name string, a, b float64, unit string) {
		fmt.Fprintf(&table, "| %s | %.4g %s | %.4g %[3]s | %.2[5]f |\n", name, a, unit, b, b/a)
	}
	if !*reuse {
		paths := writeParts(t, dir, size)
		took := ours.run(append([]string{"load", "--strict"}, paths...)...)
		start := time.Now()
		theirs.BulkLoad(t)
		row("Load", took.Seconds(), time.Since(start).Seconds(), "s")
		zipped := *ours
		zipped.store = filepath.Join(t.TempDir(), "zipped.db")
		took = zipped.run("load", "--strict", writeZips(t, synthetic.Options{Quads: size}))
		fmt.Fprintf(&table, "| Load of the same quads as zipped JSON-LD | %.4g s | | |\n", took.Seconds())
		theirBytes := Must(os.Stat(filepath.Join(dir, "data.db"))).Size()
		row("Disk", float64(diskUsage(t, ours.store))/1e6, float64(theirBytes)/1e6, "MB")
	}
	endpoint := ours.serve()
	first := func(query string) []string {
		return strings.Split(sortedRows(answerOf(t, endpoint, query))[0], "\t")
	}
	article := first(fmt.Sprintf(`SELECT ?br ?doi {
		?br datacite:hasIdentifier [ datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue ?doi ]
	} ORDER BY ?doi OFFSET %d LIMIT 1`, size/400))
	journal := first(`SELECT ?journal { ?br frbr:partOf/frbr:partOf/frbr:partOf ?journal }
		GROUP BY ?journal ORDER BY DESC(COUNT(*)) ?journal LIMIT 1`)
	constants := strings.NewReplacer(
		"$ARTICLE", "<"+article[0]+">",
		"$DOI", `"`+article[1]+`"`,
		"$JOURNAL", "<"+journal[0]+">",
	)
	var ratios []float64
	for _, q := range benchmarkQueries {
		var (
			rows  [2][]string
			times [2]time.Duration
		)
		for i, at := range []string{endpoint, theirs.URL} {
			text := constants.Replace(q.text)
			rows[i] = sortedRows(answerOf(t, at, text))
			times[i] = median(*quads > 0, func() time.Duration { return post(t, at, text, io.Discard) })
		}
		if !slices.Equal(rows[0], rows[1]) {
			t.Errorf("%s: %d rows here and %d there: %.300q, %.300q",
				q.name, len(rows[0]), len(rows[1]), fmt.Sprint(rows[0]), fmt.Sprint(rows[1]))
		}
		row(fmt.Sprintf("%s (%s)", q.name, output.Count(int64(len(rows[0])), "row")), times[0].Seconds()*1000,
			times[1].Seconds()*1000, "ms")
		ratios = append(ratios, float64(times[1])/float64(times[0]))
	}
	lookUp := median(*quads > 0, func() time.Duration {
		return ours.run("query", "--name", "resource-by-doi", "--bind", "doi="+article[1])
	})
	t.Logf("%d quads\n| | stemma | Virtuoso | Ratio |\n%s", size, &table)
	t.Logf("The queries' ratios: %s. A look-up from the command line takes %v.", averages(ratios), lookUp)
}
