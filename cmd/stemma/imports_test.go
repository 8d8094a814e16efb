package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

const module = "github.com/stemma-graph/stemma/"

// mayImport gives the folders of ours that each top-level folder may import, beside itself.
var mayImport = map[string][]string{
	"graph":      {},
	"loaders":    {"graph"},
	"queries":    {"graph", "loaders/rdf"},
	"provenance": {"graph", "queries"},
	"rules":      {"graph", "queries", "provenance", "loaders"},
	"cmd":        {"graph", "loaders", "queries", "provenance", "rules"},
}

func TestImportRule(t *testing.T) {
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`,
		module+"...").Output()
	testenv.Check(t, err)
	checked := 0
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		room, _, _ := strings.Cut(strings.TrimPrefix(paths[0], module), "/")
		allowed, known := mayImport[room]
		if !known {
			t.Errorf("%s is in no known folder", paths[0])
		}
		for _, imported := range paths[1:] {
			path, ours := strings.CutPrefix(imported, module)
			within := func(folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }
			checked++
			if ours && !within(room) && !slices.ContainsFunc(allowed, within) {
				t.Errorf("%s imports %s", paths[0], path)
			}
		}
	}
	if checked == 0 {
		t.Error("no package was listed")
	}
}
