//go:build unix

package main

import (
	"math/rand/v2"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// The moments are spread over the time that a whole update takes; no result depends on them.
func TestKilledUpdateOnSparkIsAllOrNothing(t *testing.T) {
	if !AllSparkTests() {
		t.Skip("make test-spark runs it")
	}
	const (
		text = `DROP GRAPH <urn:stemma:rule:a> ;
			INSERT { GRAPH <urn:stemma:rule:b> { ?o ?p ?s } GRAPH <urn:stemma:rule:c> { ?s ?p 1 } } WHERE { ?s ?p ?o }`
		all = "SELECT ?g ?s ?o { GRAPH ?g { ?s ?p ?o } } ORDER BY ?g ?s ?o"
	)
	store := TriG(t, "<urn:g> { <urn:s> <urn:p> <urn:o> } <urn:stemma:rule:a> { <urn:s> <urn:q> 1 }")
	url, unused := Spark(t), filepath.Join(t.TempDir(), "store")
	answer := func(table string) string {
		return string(Must(stemma(t, unused, "query", all, "--endpoint", url, "--quads", table).Output()))
	}
	whole := QuadTable(t, store)
	before := answer(whole)
	start := time.Now()
	out(t, stemma(t, unused, "update", text, "--update-endpoint", url, "--quads", whole))
	duration := time.Since(start)
	after := answer(whole)

	r := rand.New(rand.NewPCG(1, 1))
	for i := range 8 {
		table, signal := QuadTable(t, store), []syscall.Signal{syscall.SIGKILL, syscall.SIGINT}[i%2]
		update := stemma(t, unused, "update", text, "--update-endpoint", url, "--quads", table)
		Check(t, update.Start())
		time.Sleep(time.Duration(r.Float64() * float64(duration)))
		Check(t, update.Process.Signal(signal))
		_ = update.Wait() // its status is read below
		got, code := answer(table), update.ProcessState.ExitCode()
		if before == after || got != before && got != after || code == 0 && got != after || code == 1 && got != before {
			t.Errorf("after %v and status %d: %s", signal, code, got)
		}
		staged := Must(filepath.Glob(filepath.Join(table, "_staging", "*", "*", "*.orc")))
		if code >= 0 && staged != nil {
			t.Errorf("after %v there is still %v", signal, staged)
		}
	}
}
