//go:build unix

package bench_test

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph/vocab"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// loadGenerated pipes quads into a load, which shares the cores with their generator.
func (c *commands) loadGenerated(size int) (cpu time.Duration) {
	r, w := io.Pipe()
	go func() {
		out := bufio.NewWriterSize(w, 1<<20)
		for q := range synthetic.Meta(synthetic.Options{Quads: size}) {
			_, _ = out.Write(append(q.Append(out.AvailableBuffer()), " .\n"...)) // Flush returns the error
		}
		w.CloseWithError(out.Flush())
	}()
	c.stdin = r
	defer func() { c.stdin = nil }()
	return c.measure(fmt.Sprint("load ", size), "load", "-")
}

// addThousand loads a thousand quads about entities all over the store.
func (c *commands) addThousand(round, size int) time.Duration {
	var b strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&b, "<%sbr/060%d> <%stitle> \"Title %d of %d\" <%[1]sbr/> .\n",
			vocab.Meta, 1+(i*7919+round)%(size/400), vocab.DCTerms, i, round)
	}
	return c.run("load", Write(c.b, c.b.TempDir(), "more.nq", []byte(b.String())))
}

// measureAnalyses runs every analysis on a store of Meta, to which it adds the other kinds of data that they need.
func (c *commands) measureAnalyses(b *testing.B) {
	dir := b.TempDir()
	c.measure("merges", "merges", "list")
	c.measure("audit", "audit", "--ignore", "time-without-zone")
	c.measure("query at a past time",
		"query", "--at", "2023-01-01", "SELECT (COUNT(*) AS ?n) { ?br dcterms:title ?title }")
	load := func(name string, write func(io.Writer) error) {
		c.run("load", create(b, filepath.Join(dir, name), write))
	}
	load("works", func(w io.Writer) error { return synthetic.Works(w, 100_000, false) })
	load("meta.csv", func(w io.Writer) error { return synthetic.MetaCSV(w, io.Discard, 100_000) })
	load("openaire", func(w io.Writer) error { return synthetic.OpenAIRE(w, 100_000) })
	c.run(enrichmentLoad(b, 100_000)...)
	for _, args := range [][]string{
		{"map"}, {"multimapped"}, {"unmapped"}, {"compare", "--mapped"}, {"propagate"},
		enrichAll(filepath.Join(dir, "patch")), {"report", "-o", filepath.Join(dir, "report.html")},
	} {
		c.measure(args[0], args...)
	}
}

// BenchmarkScale holds a large store against the default budget, and against a store of a tenth of its size.
func BenchmarkScale(b *testing.B) {
	size := cmp.Or(*quads, 100_000_000)
	for b.Loop() {
		small, large := newCommands(b), newCommands(b)
		b.ReportMetric(float64(large.loadGenerated(size))/10/float64(small.loadGenerated(size/10)), "cost/quad-ratio")
		b.ReportMetric(float64(diskUsage(b, large.store))/float64(size), "B/quad")
		large.measure("look-up", "query", "--name", "resource-by-doi")
		large.measure("sort", "query", "SELECT ?s ?text { ?s dcterms:description ?text } ORDER BY ?text")
		large.measure("DISTINCT", "query", "SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?s ?o { ?s ?p ?o } }")
		large.measure("join", "query", `SELECT (COUNT(*) AS ?n) {
			?se prov:specializationOf ?e ; prov:generatedAtTime ?t . { SELECT DISTINCT ?e { ?e a ?class } }
		}`)
		b.ReportMetric(large.addThousand(0, size).Seconds(), "add-1000-s")
		large.measureAnalyses(b)

		queries := func() (cpu time.Duration) {
			small.cpu = 0
			for _, q := range benchmarkQueries {
				if !strings.Contains(q.text, "$ARTICLE") && !strings.Contains(q.text, "$DOI") &&
					!strings.Contains(q.text, "$JOURNAL") {
					small.run("query", q.text)
				}
			}
			return small.cpu
		}
		before := queries()
		for round := range 100 {
			small.addThousand(round, size/10)
		}
		b.ReportMetric(float64(queries())/float64(before), "after-100-loads")
	}
}
