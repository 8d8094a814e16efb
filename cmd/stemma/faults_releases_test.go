//go:build linux

package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// knowledgeOf returns what status would say of a store, without the times. It has to change with the quads.
func knowledgeOf(t *testing.T, store *graph.Store, snapshot *graph.Snapshot) string {
	var said []string
	for _, source := range Must(loaders.Sources(t.Context(), snapshot)) {
		said = append(said, fmt.Sprintf("%s %q: %d quads, %d notes", source.Name, source.Release, source.Quads,
			len(source.Notes)))
	}
	for _, rule := range Must(rules.States(t.Context(), &queries.Engine{Stores: []*graph.Store{store}})) {
		said = append(said, fmt.Sprintf("%s stale: %t", rule.Rule, rule.Stale))
	}
	return strings.Join(said, ", ")
}

// writeRelease writes Meta's RDF and rows, and Works, into a folder that is named after their month.
func writeRelease(t *testing.T, month string, seed uint64, resources int) (dir string) {
	dir = filepath.Join(t.TempDir(), month)
	var rows, unused, works bytes.Buffer
	Check(t, synthetic.MetaCSV(&rows, &unused, resources))
	Check(t, synthetic.Works(&works, resources, false))
	Write(t, dir, "meta.csv", rows.Bytes())
	Write(t, dir, "works.jsonl", works.Bytes())
	Write(t, dir, "meta.nq", generated(seed, 20*resources))
	return dir
}

func TestKillDuringReplacementOrMigration(t *testing.T) {
	current := filepath.Join(t.TempDir(), "store")
	out(t, stemma(t, current, "load", writeRelease(t, "2026-01", 1, 100)))
	out(t, stemma(t, current, "map"))
	format1 := filepath.Join(Root(), "graph", "testdata", "format1", "store")
	release := writeRelease(t, "2026-06", 2, 70)
	for _, c := range []struct {
		name, base string
		args       []string
	}{
		{"replace", current, []string{"load", "--replace", release}},
		{"unload", current, []string{"unload", "meta-rdf"}},
		{"migrate-and-replace", format1, []string{"load", "--replace", release}},
		{"migrate-and-unload", format1, []string{"unload", "meta-rdf"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWrite(t, c.base, c.args...)
			migrates := strings.HasPrefix(w.before, "format 1,") && !strings.HasPrefix(w.after, "format 1,")
			if c.base == format1 && !migrates {
				t.Fatalf("no migration leads from %s to %s", w.before, w.after)
			}
			signalAtRandom(syscall.SIGKILL, *kills/3)(t, w)
		})
	}
}
