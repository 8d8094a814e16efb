package rdffile_test

import (
	"cmp"
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	"github.com/stemma-graph/stemma/loaders/rdf"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// suiteTest is an entry of the manifest of the W3C's tests for JSON-LD to RDF.
type suiteTest struct {
	ID                             string   `json:"@id"`
	Types                          []string `json:"@type"`
	Input, Expect, ExpectErrorCode string
	Option                         struct {
		Base, SpecVersion, ProcessingMode, ExpandContext, RDFDirection string
		ProduceGeneralizedRDF                                          bool
	}
}

// reasonToSkip returns why a test does not apply to a load, or "".
func (s suiteTest) reasonToSkip() string {
	switch {
	case s.Option.SpecVersion == "json-ld-1.0" || s.Option.ProcessingMode == "json-ld-1.0":
		return "it is for processors of JSON-LD 1.0"
	case s.Option.ProduceGeneralizedRDF:
		return "a store has no blank nodes as predicates"
	case s.Option.RDFDirection != "":
		return "a load has no option rdfDirection"
	case s.Option.ExpandContext != "":
		return "a load has no option expandContext"
	}
	return ""
}

func TestW3CJSONLD(t *testing.T) {
	dir := Shared(t, "w3c/json-ld")
	var manifest struct {
		BaseIRI  string
		Sequence []suiteTest
	}
	Check(t, json.Unmarshal(Must(os.ReadFile(filepath.Join(dir, "toRdf-manifest.jsonld"))), &manifest))
	contexts := map[string]string{}
	Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		contexts[manifest.BaseIRI+name] = filepath.Join(dir, name)
		return err
	}))
	applicable := map[string]int{}
	for _, test := range manifest.Sequence {
		if test.reasonToSkip() == "" {
			applicable[test.Types[0]]++
		}
		t.Run(strings.TrimPrefix(test.ID, "#"), func(t *testing.T) {
			if reason := test.reasonToSkip(); reason != "" {
				t.Skip(reason)
			}
			t.Parallel()
			base := cmp.Or(test.Option.Base, manifest.BaseIRI+test.Input)
			opts := loaders.Options{As: "jsonld", Base: base, Contexts: contexts}
			test.check(t, dir, loadtest.Path(t, filepath.Join(dir, test.Input), opts))
		})
	}
	want := map[string]int{
		"jld:PositiveEvaluationTest": 334, "jld:PositiveSyntaxTest": 16, "jld:NegativeEvaluationTest": 93,
	}
	if !maps.Equal(applicable, want) {
		t.Errorf("the tests that apply are %v, want %v", applicable, want)
	}
}

func (s suiteTest) check(t *testing.T, dir string, got loadtest.Result) {
	faults := got.SkippedBy["invalid JSON-LD"]
	if s.ExpectErrorCode != "" {
		if got.Err == nil && faults == 0 {
			t.Errorf("%s is not reported: %q, %q", s.ExpectErrorCode, got.Quads, got.Problems)
		}
		return
	}
	if got.Err != nil || faults > 0 {
		t.Fatalf("%v, %q", got.Err, got.Problems)
	}
	if s.Expect == "" {
		return
	}
	want := string(Must(os.ReadFile(filepath.Join(dir, s.Expect))))
	loaded := strings.Join(append(got.Quads, ""), " .\n")
	if !isomorphic(parseQuads(t, loaded), parseQuads(t, want), map[graph.Term]graph.Term{}) {
		t.Errorf("got\n%swant\n%s%q", loaded, want, got.Problems)
	}
}

// parseQuads returns the distinct statements of N-Quads.
func parseQuads(t *testing.T, text string) (quads [][4]graph.Term) {
	for _, q := range Collect(t, rdf.Read(strings.NewReader(text), rdf.NQuads, "")) {
		if terms := [4]graph.Term{q.S, q.P, q.O, q.G}; !slices.Contains(quads, terms) {
			quads = append(quads, terms)
		}
	}
	return quads
}

// isomorphic reports whether the renaming of blank nodes can be extended so that it turns got into want.
func isomorphic(got, want [][4]graph.Term, renaming map[graph.Term]graph.Term) bool {
	if len(got) == 0 || len(got) != len(want) {
		return len(got) == len(want)
	}
	for i, candidate := range want {
		extended := maps.Clone(renaming)
		if rename(got[0], candidate, extended) && isomorphic(got[1:], slices.Concat(want[:i], want[i+1:]), extended) {
			return true
		}
	}
	return false
}

// rename extends a renaming so that it turns one statement into another, and reports whether it can.
func rename(from, to [4]graph.Term, renaming map[graph.Term]graph.Term) bool {
	for i, term := range from {
		if term.IsBlank() && to[i].IsBlank() {
			if renaming[term].IsZero() && !slices.Contains(slices.Collect(maps.Values(renaming)), to[i]) {
				renaming[term] = to[i]
			}
			term = renaming[term]
		}
		if term != to[i] {
			return false
		}
	}
	return true
}
