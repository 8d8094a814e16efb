package loaders_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func metaRows(numbers ...int) string {
	text := "id,title,type,venue\n"
	for _, n := range numbers {
		text += fmt.Sprintf("omid:br/06%d doi:10.5555/%[1]d,Title,book,\n", n)
	}
	return text
}

func metaQuads(numbers ...int) (text string) {
	for _, n := range numbers {
		text += fmt.Sprintf("<https://w3id.org/oc/meta/br/06%d> <urn:p> \"t\" <https://w3id.org/oc/meta/br/> .\n", n)
	}
	return text
}

const (
	provenanceQuad = "<urn:se> <urn:p> \"p\" <https://w3id.org/oc/meta/br/061/prov/> .\n"
	ownQuad        = "<urn:own> <urn:p> \"o\" .\n"
	oneWork        = `{"id":"https://openalex.org/W1","ids":{"doi":"https://doi.org/10.5555/1"},"title":"T"}` + "\n"
	oneSource      = `{"id":"https://openalex.org/S1","ids":{"issn":["2305-5502"]},"display_name":"S"}` + "\n"
	oneClass       = `{"uri":"http://uri.gbv.de/terminology/bk/42.11","notation":["42.11"],"prefLabel":{"de":"B"}}`
)

// files is the content of some files by their names.
type files map[string]string

// write puts the files into a new folder, and returns that.
func (f files) write(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range f {
		Write(t, dir, name, []byte(text))
	}
	return dir
}

// loadPaths returns the summary of a load and its warnings, each on a line.
func loadPaths(t *testing.T, store *graph.Store, opts loaders.Options, paths ...string) (loaders.Summary, string) {
	t.Helper()
	var said string
	opts.Warn = func(p loaders.Problem) { said += p.Cause + ": " + p.Detail + "\n" }
	summary, err := loaders.Load(t.Context(), store, paths, opts)
	Check(t, err)
	return summary, said
}

func sourcesOf(t *testing.T, store *graph.Store) map[string]loaders.Source {
	snapshot := Must(store.Snapshot())
	defer func() { Check(t, snapshot.Close()) }()
	byName := map[string]loaders.Source{}
	for _, source := range Must(loaders.Sources(t.Context(), snapshot)) {
		byName[source.Name] = source
	}
	return byName
}

func doubtsOf(source loaders.Source) (doubts []string) {
	for _, note := range source.Notes {
		if note.Doubt != "" {
			doubts = append(doubts, note.Doubt)
		}
	}
	return doubts
}

func TestReplace(t *testing.T) {
	const title = "003@ $0%s\n021A $aTides\n\n"
	for name, c := range map[string]struct {
		before, now files
		graph       string
		// gone and kept are parts of quads, and said is part of the warnings, or "" if there are none.
		gone, kept []string
		said       string
	}{
		"rows": {
			before: files{"a.csv": metaRows(1, 2), "w.jsonl": oneWork, "own.nt": ownQuad},
			now:    files{"b.csv": metaRows(1, 3)},
			gone:   []string{"br/062"}, kept: []string{"br/061", "br/063", "W1", "urn:own"},
		},
		"data without provenance": {
			before: files{"a.nq": metaQuads(1, 2) + provenanceQuad}, now: files{"b.nq": metaQuads(1)},
			gone: []string{"br/062"}, kept: []string{"urn:se"}, said: "also has Meta's provenance",
		},
		"a README in the dump": {
			before: files{"a.csv": metaRows(1), "own.nt": ownQuad},
			now:    files{"b.csv": metaRows(2), "README.ttl": "<urn:dump> <urn:p> 1 .\n"},
			gone:   []string{"br/061"}, kept: []string{"urn:own", "urn:dump"}, said: "not taken for all of rdf",
		},
		"stray quads in the graphs of others": {
			before: files{"a.nq": metaQuads(1), "w.jsonl": oneWork, "own.nt": ownQuad},
			now: files{"b.nq": metaQuads(2) + "<urn:a> <urn:p> \"1\" <urn:stemma:openAlex> .\n" +
				"<urn:b> <urn:p> \"1\" .\n<urn:b> <urn:p> \"2\" .\n<urn:b> <urn:p> \"3\" .\n"},
			gone: []string{"urn:own"}, kept: []string{"br/061", "W1"}, said: "not taken for all of openalex",
		},
		"Works without Sources": {
			before: files{"w.jsonl": oneWork, "s.jsonl": oneSource}, now: files{"w.jsonl": oneWork},
			gone: []string{"S1"}, kept: []string{"W1"}, said: "had Sources (1)",
		},
		"only removed ids": {
			before: files{"w.jsonl": oneWork}, now: files{"d.csv": "work_id,deleted_date\nW2,2026-01-01\n"},
			kept: []string{"W1"}, said: "not taken for all of openalex",
		},
		"titles without classes": {
			before: files{"a.pp": fmt.Sprintf(title, "000000019"), "bk.ndjson": oneClass},
			now:    files{"b.pp": fmt.Sprintf(title, "000000027")},
			gone:   []string{"000000019"}, kept: []string{"000000027", "42.11"}, said: "also has classifications",
		},
		"a bad record": {
			before: files{"a.csv": metaRows(1, 2)}, now: files{"b.csv": metaRows(1) + "omid:br/062,short\n"},
			gone: []string{"br/062"}, said: "any earlier copies of them",
		},
		"no record": {
			before: files{"a.csv": metaRows(1)}, now: files{"b.csv": metaRows()},
			kept: []string{"br/061"}, said: "removed nothing",
		},
		"one graph": {
			before: files{"a.nq": loadtest.TwoQuads + ownQuad}, now: files{"b.nt": "<urn:s> <urn:p> \"two\" .\n"},
			graph: "urn:g", gone: []string{"one"}, kept: []string{"two", "urn:own"}, said: "replaces only <urn:g>",
		},
	} {
		t.Run(name, func(t *testing.T) {
			store := Store(t, c.before.write(t))
			_, said := loadPaths(t, store, loaders.Options{Replace: true, Graph: c.graph}, c.now.write(t))
			all := strings.Join(loadtest.Lines(t, store), "\n")
			has := func(part string) bool { return strings.Contains(all, part) }
			lacks := func(part string) bool { return !has(part) }
			if slices.ContainsFunc(c.gone, has) || slices.ContainsFunc(c.kept, lacks) {
				t.Errorf("the store has\n%s", all)
			}
			if !strings.Contains(said, c.said) || c.said == "" && said != "" {
				t.Errorf("the warnings are\n%s", said)
			}
		})
	}
}

func TestMixedReleasesAreNotedUntilSettled(t *testing.T) {
	for name, c := range map[string]struct{ source, earlier, later, earlierText, laterText string }{
		"most rows":  {"meta-csv", "a.csv", "b.csv", metaRows(1, 2, 3), metaRows(1, 2, 4)},
		"fewer rows": {"meta-csv", "a.csv", "b.csv", metaRows(1, 2, 3), metaRows(1, 2)},
		"most quads": {"meta-rdf", "a.nq", "b.nq", metaQuads(1, 2, 3), metaQuads(1, 2, 4)},
		"dates":      {"meta-csv", "2026-01.csv", "2026-06.csv", metaRows(1), metaRows(2)},
	} {
		t.Run(name, func(t *testing.T) {
			dir := files{c.earlier: c.earlierText, c.later: c.laterText}.write(t)
			store := Store(t, filepath.Join(dir, c.earlier))
			_, said := loadPaths(t, store, loaders.Options{}, filepath.Join(dir, c.later))
			doubts := doubtsOf(sourcesOf(t, store)[c.source])
			if !strings.Contains(said, "--replace") || !slices.Equal(doubts, []string{loaders.Mixed}) {
				t.Errorf("said %q, and noted %q", said, doubts)
			}
			_, said = loadPaths(t, store, loaders.Options{Replace: true}, filepath.Join(dir, c.later))
			if source := sourcesOf(t, store)[c.source]; source.Notes != nil || len(source.Files) != 1 || said != "" {
				t.Errorf("after --replace: said %q, and has %+v", said, source)
			}
		})
	}
}

func TestSameFilesChangeNothing(t *testing.T) {
	dir := files{"2026-06-a.csv": metaRows(1, 2, 3), "2026-06-b.csv": metaRows(4), "a.nq": metaQuads(1, 2),
		"b.nq": metaQuads(3)}.write(t)
	store := Store(t, dir)
	want := sourcesOf(t, store)
	if rows := want["meta-csv"]; rows.Release != "2026-06" || rows.Files[0].Documents != 2 || rows.Loaded.IsZero() {
		t.Errorf("got %+v", rows)
	}
	for _, name := range []string{"", "2026-06-a.csv", "a.nq"} {
		_, said := loadPaths(t, store, loaders.Options{}, filepath.Join(dir, name))
		if got := sourcesOf(t, store); said != "" || !reflect.DeepEqual(got, want) {
			t.Errorf("%q again: said %q, and has %+v", name, said, got)
		}
	}
}

func TestReplacementIsResumed(t *testing.T) {
	filler := strings.Repeat("long ", 1000)
	rows := func(doi string) string {
		text := "id,title,type,page\n"
		for n := range 500 {
			text += fmt.Sprintf("omid:br/06%d0 doi:10.5555/%s,Title,book,%s\n", n, doi, filler)
		}
		return text
	}
	dir := files{"a.csv": rows("a"), "b.csv": rows("b"), "c.nq": metaQuads(2), "d.gz": "\x1f\x8b\x08 cut"}.write(t)
	store := Store(t, files{"a.csv": metaRows(1), "a.nq": metaQuads(1)}.write(t))
	opts := loaders.Options{Replace: true}
	if _, err := loaders.Load(t.Context(), store, []string{dir}, opts); !errors.Is(err, loaders.ErrResumable) {
		t.Fatal(err)
	}
	Check(t, os.Remove(filepath.Join(dir, "d.gz")))
	summary, _ := loadPaths(t, store, opts, dir)
	want := loadtest.Lines(t, Store(t, filepath.Join(dir, "b.csv"), filepath.Join(dir, "c.nq")))
	if summary.Resumed != 2 || !slices.Equal(loadtest.Lines(t, store), want) {
		t.Errorf("the store differs from a new one after %+v", summary)
	}
}

func TestGraphIsHonouredOrRefused(t *testing.T) {
	opts := loaders.Options{Graph: "urn:chosen"}
	loadtest.File(t, "a.csv", []byte(metaRows(1)), opts).Refuse(t, "--graph is for RDF and MARC")
	loadtest.File(t, "w.jsonl", []byte(oneWork), opts).Refuse(t, "--graph is for RDF and MARC")
	loadtest.File(t, "a.nt", []byte(ownQuad), opts).Require(t, []string{`<urn:own> <urn:p> "o" <urn:chosen>`})
	if got := loadtest.File(t, "a.nq", []byte(loadtest.TwoQuads), opts); got.WarningsBy["--graph not used"] != 1 {
		t.Errorf("got %q", got.Problems)
	}
}

func TestSelectionIsOutgrownOnlyByNewPIDs(t *testing.T) {
	store := Store(t)
	otherWork := strings.ReplaceAll(oneWork, "1\"", "2\"")
	first := files{"a.csv": metaRows(1, 3), "w.jsonl": oneWork + otherWork}.write(t)
	loadPaths(t, store, loaders.Options{NeededOnly: true}, first)
	loadPaths(t, store, loaders.Options{Replace: true}, files{"a.csv": metaRows(1)}.write(t))
	if doubts := doubtsOf(sourcesOf(t, store)["openalex"]); doubts != nil {
		t.Errorf("with fewer PIDs: %q", doubts)
	}
	_, said := loadPaths(t, store, loaders.Options{}, files{"b.csv": metaRows(2)}.write(t))
	doubts := doubtsOf(sourcesOf(t, store)["openalex"])
	if !strings.Contains(said, "--needed-only") || !slices.Contains(doubts, loaders.Outgrown) {
		t.Errorf("with more PIDs: said %q, and noted %q", said, doubts)
	}
}

func TestUnload(t *testing.T) {
	store := Store(t, files{"a.nq": metaQuads(1, 2) + provenanceQuad, "own.nt": ownQuad}.write(t))
	quads := Must(loaders.Unload(t.Context(), store, "meta-rdf"))
	left := sourcesOf(t, store)
	if quads != 3 || len(left) != 1 || left["rdf"].Quads != 1 {
		t.Errorf("unloaded %d quads, and left %+v", quads, left)
	}
	if _, err := loaders.Unload(t.Context(), store, "meta-rdf"); !errors.Is(err, loaders.ErrNotLoaded) {
		t.Errorf("a second time: %v", err)
	}
}
