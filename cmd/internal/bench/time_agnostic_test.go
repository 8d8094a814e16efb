//go:build unix

package bench_test

import (
	"bufio"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// histories has the quads of each entity at each time.
type histories map[string]map[string][]string

// comparableEntities are up to a thousand, in no useful order. One with a snapshot that was written twice has no single
// right history: stemma takes the earlier time and warns, and the library makes a version of each.
const comparableEntities = `SELECT DISTINCT ?entity {
	?snapshot prov:specializationOf ?entity
	FILTER NOT EXISTS { ?twice prov:specializationOf ?entity ; prov:generatedAtTime ?a, ?b FILTER(?a != ?b) }
} ORDER BY MD5(STR(?entity)) LIMIT 1000`

// TestBesideTimeAgnosticLibrary points the library of OpenCitations at stemma serve, holds its histories to those of
// stemma history, and times both. It reads a file of a real dump, or with -quads so many generated ones.
func TestBesideTimeAgnosticLibrary(t *testing.T) {
	python := Python(t, "time_agnostic_library")
	var files []string
	if *quads > 0 {
		files = []string{writeNQuads(t, synthetic.Options{Quads: *quads})}
	} else {
		const dump = "provenance/meta-dump/br/060/10000/1000"
		files = []string{Shared(t, dump+".json"), Shared(t, dump+"/prov/se.json")}
	}
	c := newCommands(t)
	c.run(append([]string{"load"}, files...)...)
	result := filepath.Join(t.TempDir(), "result.txt")
	c.run("query", "--format", "csv", "-o", result, comparableEntities)
	entities := strings.Fields(string(Must(os.ReadFile(result))))[1:]

	var ours histories
	took := c.run(append([]string{"history", "--format", "json", "-o", result}, entities...)...)
	Check(t, json.Unmarshal(Must(os.ReadFile(result)), &ours))

	library := exec.CommandContext(t.Context(), python, "testdata/histories.py", startServing(t, c))
	library.Stdin = strings.NewReader(strings.Join(entities, "\n"))
	library.Stderr = os.Stderr
	var theirs struct {
		Seconds   float64
		Histories histories
	}
	Check(t, json.Unmarshal(Must(library.Output()), &theirs))

	versions := 0
	for _, entity := range entities {
		versions += len(ours[entity])
		if !maps.EqualFunc(ours[entity], theirs.Histories[entity], haveSameQuads) {
			t.Fatalf("%s: stemma has\n%q\nand the library\n%q", entity, ours[entity], theirs.Histories[entity])
		}
	}
	if versions <= len(entities) {
		t.Errorf("%d entities have only %d versions", len(entities), versions)
	}
	t.Logf("%d entities, %d versions: stemma history %.3f s with its start, the library %.3f s without its start",
		len(entities), versions, took.Seconds(), theirs.Seconds)
}

// haveSameQuads compares two versions. The library names the datatype of a string where an update query does.
func haveSameQuads(a, b []string) bool {
	normal := func(quads []string) (all []string) {
		for _, q := range quads {
			all = append(all, strings.Replace(q, `"^^<http://www.w3.org/2001/XMLSchema#string>`, `"`, 1))
		}
		slices.Sort(all)
		return all
	}
	return slices.Equal(normal(a), normal(b))
}

// startServing runs stemma serve until the test ends, and returns the URL of its endpoint.
func startServing(t *testing.T, c *commands) string {
	server := exec.CommandContext(t.Context(), c.binary, "serve", "-q", "--store", c.store, "--listen", "127.0.0.1:0")
	out := Must(server.StdoutPipe())
	Check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the end of the test has killed it
	return strings.TrimSpace(Must(bufio.NewReader(out).ReadString('\n'))) + "sparql"
}
