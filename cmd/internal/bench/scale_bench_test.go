//go:build unix

package bench_test

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph/vocab"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// loadGenerated pipes quads into a load, which shares the cores with their generator. It logs the disk space that the
// load has taken, and returns the CPU time of a quad in nanoseconds.
func (c *commands) loadGenerated(size int) (cost float64) {
	r, w, err := os.Pipe()
	Check(c.b, err)
	go func() {
		// A load that has failed reports that itself.
		_ = synthetic.MetaNQuads(w, synthetic.Options{Quads: size})
		_ = w.Close()
	}()
	c.stdin = r
	defer func() {
		c.stdin = nil
		Check(c.b, r.Close())
	}()
	peakDisk := watchDisk(c.store)
	cpu := c.measure(fmt.Sprint("load ", size), "load", "-")
	peak, final := float64(peakDisk()), float64(diskUsage(c.b, c.store))
	cost = float64(cpu) / float64(size)
	c.b.Logf("%s: %.0f ns of CPU a quad; %.2f GB at the peak and %.2f GB in the end, or %.1f and %.1f bytes a quad",
		c.store, cost, peak/1e9, final/1e9, peak/float64(size), final/float64(size))
	return cost
}

// watchDisk measures a folder five times a second, until the function that it returns is asked for the peak.
func watchDisk(dir string) (peak func() int64) {
	result := make(chan int64)
	go func() {
		var most int64
		for {
			most = max(most, changingDiskUsage(dir))
			select {
			case result <- most:
				return
			case <-time.After(200 * time.Millisecond):
			}
		}
	}()
	return func() int64 { return <-result }
}

// changingDiskUsage passes over files that vanish, and counts a table once while a commit gives it a second name.
func changingDiskUsage(dir string) (size int64) {
	seen := map[int64][]fs.FileInfo{} // by size
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		info, err := os.Stat(path)
		isSame := func(other fs.FileInfo) bool { return os.SameFile(info, other) }
		if err == nil && !info.IsDir() && !slices.ContainsFunc(seen[info.Size()], isSame) {
			seen[info.Size()] = append(seen[info.Size()], info)
			size += info.Size()
		}
		return nil
	})
	return size
}

// lastArticleIn returns the last article among the first quads of Meta.
func lastArticleIn(quads int) (iri, doi string) {
	for q := range synthetic.Meta(synthetic.Options{Quads: quads}) {
		switch {
		case q.O.Value() == vocab.Fabio+"JournalArticle":
			iri = q.S.Value()
		case strings.HasPrefix(q.O.Value(), "10."):
			doi = q.O.Value()
		}
	}
	return iri, doi
}

// measureQuestions asks what must stay usable on a store of any size, and checks that each answer has a known text.
func (c *commands) measureQuestions(size int) {
	article, doi := lastArticleIn(min(size, 5_000_000) / 2)
	omid := strings.TrimPrefix(article, vocab.Meta)
	for _, q := range []struct {
		name, want string
		args       []string
	}{
		{"look-up by subject", "JournalArticle", []string{"query", "SELECT ?p ?o { <" + article + "> ?p ?o }"}},
		{"look-up by DOI", omid, []string{"query", `SELECT ?br ?title {
			?id literal:hasLiteralValue "` + doi + `" . ?br datacite:hasIdentifier ?id ; dcterms:title ?title
		}`}},
		{"history", omid, []string{"history", article}},
		{"merges list", "br/06", []string{"merges", "list"}},
		{"join of articles, identifiers and values", "/doi", []string{"query", `SELECT ?scheme (COUNT(*) AS ?n) {
			?br a fabio:JournalArticle ; datacite:hasIdentifier ?id .
			?id datacite:usesIdentifierScheme ?scheme ; literal:hasLiteralValue ?value
		} GROUP BY ?scheme`}},
		{"join of all snapshots with all entities", "n", []string{"query", `SELECT (COUNT(*) AS ?n) {
			?se prov:specializationOf ?e ; prov:generatedAtTime ?t . { SELECT DISTINCT ?e { ?e a ?class } }
		}`}},
	} {
		path := filepath.Join(c.b.TempDir(), "answer.csv")
		c.measure(q.name, append(q.args, "-o", path)...)
		answer := string(Must(os.ReadFile(path)))
		c.b.Logf("    %d lines, ending in %q", strings.Count(answer, "\n"), answer[max(0, len(answer)-60):])
		if !strings.Contains(answer, q.want) {
			c.b.Errorf("the answer of %s lacks %q", q.name, q.want)
		}
	}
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
	c.measure("sort", "query", "SELECT ?s ?text { ?s dcterms:description ?text } ORDER BY ?text")
	c.measure("DISTINCT", "query", "SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?s ?o { ?s ?p ?o } }")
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

func TestScaleOnLittleData(t *testing.T) {
	const size = 50_000
	c := newCommands(t)
	c.loadGenerated(size)
	c.measureQuestions(size)
}

// BenchmarkScale holds a large store against the default budget, and against one of 10 million quads. With -keep, the
// stores stay. Above 100 million quads it leaves out the analyses, which would take hours.
func BenchmarkScale(b *testing.B) {
	const usualSize = 100_000_000
	size := cmp.Or(*quads, usualSize)
	smallSize := min(size, usualSize) / 10
	for b.Loop() {
		small, large := newCommands(b), newCommands(b)
		smallCost := small.loadGenerated(smallSize)
		b.ReportMetric(large.loadGenerated(size)/smallCost, "cost/quad-ratio")
		b.ReportMetric(float64(diskUsage(b, large.store))/float64(size), "B/quad")
		large.measureQuestions(size)
		b.ReportMetric(large.addThousand(0, size).Seconds(), "add-1000-s")
		if size > usualSize {
			continue
		}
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
			small.addThousand(round, smallSize)
		}
		b.ReportMetric(float64(queries())/float64(before), "after-100-loads")
	}
}
