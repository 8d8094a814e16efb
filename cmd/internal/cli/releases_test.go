package cli

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var releaseSeeds = flag.Uint64("release-seeds", 3, "how many random sequences of releases to try")

// publisher makes releases of one kind of file by leaving records out of the sample and changing others.
type publisher struct {
	name, header string
	records      []string
	// change turns a record into another version of it.
	change *strings.Replacer
}

func (p publisher) release(t *testing.T, random *rand.Rand) string {
	text := p.header + p.records[0]
	for _, record := range p.records[1:] {
		switch random.IntN(8) {
		case 0:
		case 1:
			text += p.change.Replace(record)
		default:
			text += record
		}
	}
	return Write(t, t.TempDir(), p.name, []byte(text))
}

// publishersOf returns a publisher for each family, from the folder of a demo.
func publishersOf(t *testing.T, demo string) []publisher {
	split := func(path, separator string) (records []string) {
		paths := []string{filepath.Join(demo, path)}
		Check(t, loaders.Documents(t.Context(), paths, nil, func(d loaders.Document) error {
			text, err := io.ReadAll(d)
			for record := range strings.SplitSeq(strings.TrimSpace(string(text)), separator) {
				records = append(records, record+separator)
			}
			return err
		}))
		return records
	}
	var metaQuads []string
	for _, q := range Collect(t, All(Store(t, filepath.Join(demo, sample.Dump)))) {
		metaQuads = append(metaQuads, q.String()+" .\n")
	}
	rows := split(sample.CSVDump, "\n")
	otherDOI := strings.NewReplacer("stemma.1", "stemma.2", "stemma.2", "stemma.1", "stemma.", "other.")
	unchanged := strings.NewReplacer()
	return []publisher{
		{"meta.nq", "", metaQuads, otherDOI},
		{"meta.csv", rows[0], rows[1:], otherDOI},
		{"works.jsonl", "", split(sample.OpenAlex, "\n"), otherDOI},
		{"table.csv", "omid,openalex_id,type\n", []string{"omid:br/0601,W1 W2,book\n", "omid:br/0602,W3,book\n"},
			strings.NewReplacer("W3", "")},
		{"openaire.json", "", split("openaire", "\n"), unchanged},
		{"titles.pp", "", split("catalogue/data/titles.pp", "\n\n"), strings.NewReplacer("045R", "045X")},
		{"mappings.ndjson", "", split("catalogue/data/mappings.ndjson", "\n"), strings.NewReplacer("exact", "related")},
	}
}

// Whatever happens to a store, a result that is not called stale must be what a new store of the same records gives.
func TestResultsAreFreshOrCalledStale(t *testing.T) {
	demo := t.TempDir()
	Check(t, runLine(t, io.Discard, nil, "demo", "--out", demo))
	publishers := publishersOf(t, demo)
	analyses := [][]string{
		{"map"}, {"multimapped"}, {"unmapped"}, {"compare", "--mapped"}, {"propagate"},
		{"bk", "enrich", "-c", filepath.Join(demo, sample.Catalogue, sample.CatalogueTrust)},
	}
	updates := []string{
		`DELETE WHERE { GRAPH ?g { br:0601 ?p ?o } }`,
		`DELETE WHERE { GRAPH ?g { ?s dcterms:title ?o } }`,
		`DELETE WHERE { GRAPH ?g { br:0601 stemma:mappedTo ?o } }`,
		`INSERT DATA { <urn:own> <urn:says> "something" }`,
	}
	compared := 0
	for seed := range *releaseSeeds {
		random := rand.New(rand.NewPCG(seed, 16))
		store := filepath.Join(t.TempDir(), "store")
		Check(t, runLine(t, io.Discard, nil, "--store", store, "load", filepath.Join(demo, "catalogue", "data")))
		var steps []string
		// A step may well fail, as an analysis does whose input is gone.
		step := func(args ...string) {
			err := runLine(t, io.Discard, nil, append([]string{"--store", store}, args...)...)
			steps = append(steps, fmt.Sprint(args, err))
		}
		for _, p := range publishers {
			step("load", p.release(t, random))
		}
		for _, analysis := range analyses {
			step(analysis...)
		}
		for range 14 {
			switch kind := random.IntN(10); {
			case kind < 2:
				step("load", publishers[random.IntN(len(publishers))].release(t, random))
			case kind < 4:
				step("load", "--replace", publishers[random.IntN(len(publishers))].release(t, random))
			case kind < 5:
				step("unload", loaders.SourceNames()[random.IntN(len(loaders.SourceNames()))])
			case kind < 6:
				step("update", updates[random.IntN(len(updates))])
			default:
				step(analyses[random.IntN(len(analyses))]...)
			}
			compared += compareWithNewStore(t, store, fmt.Sprintf("seed %d:\n%s", seed, strings.Join(steps, "\n")))
		}
	}
	if compared == 0 {
		t.Error("every result was always stale")
	}
}

// compareWithNewStore derives each graph that is not stale again from the loaded quads alone, and returns their number.
func compareWithNewStore(t *testing.T, store, history string) (compared int) {
	var out bytes.Buffer
	Check(t, runLine(t, &out, nil, "--store", store, "status", "--format", "json", "--quiet"))
	var state struct{ Rules []rules.State }
	Check(t, json.Unmarshal(out.Bytes(), &state))
	fresh := slices.DeleteFunc(state.Rules, func(s rules.State) bool { return s.Stale })

	loaded, derived := quadsOf(t, store)
	newStore := filepath.Join(t.TempDir(), "store")
	opened := Must(graph.Open(newStore, graph.Options{Write: true, Memory: 16 << 20}))
	Add(t, opened, loaded)
	Check(t, opened.Close())
	hasRun := map[string]bool{}
	for _, rule := range fresh {
		if hasRun[rule.Command] {
			continue
		}
		hasRun[rule.Command] = true
		args := append([]string{"--store", newStore}, commandLines(rule.Command)[0][1:]...)
		if err := runLine(t, io.Discard, nil, args...); err != nil {
			t.Fatalf("%s is not stale, but cannot be derived: %v\n%s", rule.Rule, err, history)
		}
	}
	_, derivedAgain := quadsOf(t, newStore)
	for _, rule := range fresh {
		name := rules.Graph(rule.Rule)
		if !slices.Equal(derived[name], derivedAgain[name]) {
			t.Fatalf("%s is not stale, but has %q for %q\n%s", rule.Rule, derived[name], derivedAgain[name], history)
		}
	}
	return len(fresh)
}

// quadsOf returns the quads of a store's sources, and the others as sorted lines by their graph.
func quadsOf(t *testing.T, dir string) (loaded []graph.Quad, derived map[string][]string) {
	store := Must(graph.Open(dir, graph.Options{Memory: 16 << 20}))
	defer func() { Check(t, store.Close()) }()
	derived = map[string][]string{}
	for _, q := range Collect(t, All(store)) {
		if loaders.SourceOf(graph.GroupOf(q.G)) != "" {
			loaded = append(loaded, q)
		} else {
			derived[q.G.Value()] = append(derived[q.G.Value()], q.String())
		}
	}
	for _, lines := range derived {
		slices.Sort(lines)
	}
	return loaded, derived
}
