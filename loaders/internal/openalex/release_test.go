package openalex_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// tree is the files of a download, by their paths.
type tree map[string]string

func partName(n int) string { return fmt.Sprintf("data/works/updated_date=2026-01-10/part_%d", n) }

// snapshot returns parts of Works with a manifest of one of the kinds "own", "all" and "legacy".
func snapshot(kind, date string, parts ...string) tree {
	files := tree{}
	var listed []string
	for n, text := range parts {
		files[partName(n)] = text
		const file = `{"url": "s3://openalex/%s", "meta": {"content_length": %d, "record_count": %d}}`
		listed = append(listed, fmt.Sprintf(file, partName(n), len(text), strings.Count(text, "\n")))
	}
	list := "[" + strings.Join(listed, ",\n") + "]"
	other := func(entity string) string {
		const text = `{"entity": %q, "files": [{"url": "s3://openalex/data/%[1]s/updated_date=2026-01-10/part_0.gz"}]}`
		return fmt.Sprintf(text, entity)
	}
	switch kind {
	case "own":
		files["data/works/manifest.json"] = `{"date": "` + date + `", "entity": "works", "files": ` + list + "}"
		files["data/authors/manifest.json"] = other("authors")
	case "all":
		files["data/manifest.json"] = `{"date": "` + date + `", "format": "jsonl", "entities": [` +
			other("authors") + "," + other("sources") + `, {"entity": "works", "files": ` + list + "}]}"
	default:
		files["data/works/manifest"] = `{"entries": ` + list + `, "meta": {}}`
	}
	return files
}

func (files tree) without(name string) tree {
	rest := maps.Clone(files)
	delete(rest, name)
	return rest
}

func (files tree) folder(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range files {
		Write(t, dir, name, []byte(text))
	}
	return dir
}

func (files tree) zipped(t *testing.T) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, text := range files {
		Must(Must(archive.Create(name)).Write([]byte(text)))
	}
	Check(t, archive.Close())
	return Write(t, t.TempDir(), "snapshot.zip", data.Bytes())
}

// load loads a path, and returns the warnings and the error as one text.
func load(t *testing.T, store *graph.Store, path string, opts loaders.Options) string {
	var said []string
	opts.Warn = func(p loaders.Problem) { said = append(said, p.Detail) }
	if _, err := loaders.Load(t.Context(), store, []string{path}, opts); err != nil {
		said = append(said, "error: "+err.Error())
	}
	return strings.Join(said, "\n")
}

// expect checks that a load said something, or for "" that it said nothing.
func expect(t *testing.T, said, want string) {
	t.Helper()
	if !strings.Contains(said, want) || want == "" && said != "" {
		t.Errorf("the load said %q, want %q", said, want)
	}
}

// expectRecord checks the release and the kinds of the notes that the store has for OpenAlex.
func expectRecord(t *testing.T, store *graph.Store, want string) {
	t.Helper()
	state := Must(store.Snapshot())
	defer func() { Check(t, state.Close()) }()
	record := Must(source.Read(t.Context(), state)).Descriptions[source.OpenAlex]
	got := record.Release
	for _, note := range record.Notes {
		got += fmt.Sprint(" ", note.Kind)
	}
	if strings.TrimSpace(got) != want {
		t.Errorf("the store has %q, want %q: %v", got, want, record.Notes)
	}
}

var (
	workA = work("W1", "10.1/a", "2026-01-10")
	workB = work("W2", "10.1/b", "2026-01-10")
	workC = work("W3", "10.1/c", "2026-01-10")
)

func TestPartsAreCheckedAgainstTheirManifest(t *testing.T) {
	for kind, release := range map[string]string{"own": "2026-06-25", "all": "2026-06-25", "legacy": "2026-01-10"} {
		whole := snapshot(kind, release, workA, workB+workC)
		holed := whole.without(partName(1))
		short := maps.Clone(whole)
		short[partName(1)] = workB
		for _, place := range []func(tree, *testing.T) string{tree.folder, tree.zipped} {
			store := Store(t)
			expect(t, load(t, store, place(holed, t), loaders.Options{Strict: true}), "error: openalex is incomplete")
			expect(t, load(t, store, place(short, t), loaders.Options{Replace: true}), "error: openalex is incomplete")
			expect(t, load(t, store, place(holed, t), loaders.Options{}), "part_1 is missing")
			expect(t, load(t, store, place(short, t), loaders.Options{}), "part_1 has 1 records, not 2")
			expect(t, load(t, store, place(tree{"page": workA}, t), loaders.Options{Strict: true}), "")
			expectRecord(t, store, release+" incomplete")
			expect(t, load(t, store, place(tree{partName(1): workB + workC}, t), loaders.Options{Strict: true}), "")
			expectRecord(t, store, release)
			expect(t, load(t, store, place(whole, t), loaders.Options{Replace: true}), "")
			whole[partName(0)] = " " + workA
			expect(t, load(t, store, place(whole, t), loaders.Options{}), "but another size")
			whole[partName(0)] = workA
		}
	}
}

func TestManifestMayComeAfterItsParts(t *testing.T) {
	store, files := Store(t), snapshot("own", "2026-06-25", workA, workB)
	expect(t, load(t, store, files.without("data/works/manifest.json").folder(t), loaders.Options{}), "")
	expect(t, load(t, store, files.without(partName(0)).without(partName(1)).folder(t), loaders.Options{}), "")
	expectRecord(t, store, "2026-06-25")
	// The next release has a part of the same name and size, which has not come.
	next := snapshot("own", "2026-09-25", workA, workC).without(partName(1))
	expect(t, load(t, store, next.folder(t), loaders.Options{}), "part_1 is missing")
}

func TestNewerRelease(t *testing.T) {
	old := snapshot("own", "2026-03-30", work("W1", "10.1/later", "2026-03-01")+workB)
	old["data/works/deleted_ids.csv"] = "work_id,deleted_date\nW3,2026-01-01\n"
	newer := snapshot("own", "2026-06-25", workA+workC).folder(t)
	store := Store(t)
	expect(t, load(t, store, old.folder(t), loaders.Options{}), "")
	said := load(t, store, newer, loaders.Options{})
	for _, want := range []string{"lacks 1 of the store's Works", "marked them as merged or deleted (1)", "--replace"} {
		expect(t, said, want)
	}
	expectRecord(t, store, "2026-06-25 mixed")
	load(t, store, newer, loaders.Options{Replace: true})
	expectRecord(t, store, "2026-06-25")
	if !slices.Equal(loadtest.Lines(t, store), loadtest.Lines(t, Store(t, newer))) {
		t.Errorf("after --replace: %s", loadtest.Values(t, store, "/doi"))
	}
}

func TestMissingPartIsNoticedAfterResuming(t *testing.T) {
	padding := strings.Repeat(strings.Repeat(" ", 1023)+"\r", 2100)
	files := snapshot("own", "2026-06-25", strings.TrimSpace(workA)+padding+"\n", workB, workC)
	dir, store := files.without(partName(2)).folder(t), Store(t)
	broken := Write(t, dir, "z.gz", []byte("\x1f\x8b cut"))
	expect(t, load(t, store, dir, loaders.Options{}), "resume")
	Check(t, os.Remove(broken))
	expect(t, load(t, store, dir, loaders.Options{}), "1 of the 3 parts")
}

func TestGroupsSurviveResuming(t *testing.T) {
	padding := strings.Repeat(strings.Repeat(" ", 1023)+"\n", 2100)
	dir := tree{"a": wholeWork(1, "2026-01-01", richMembers) + padding}.folder(t)
	store, fresh := Store(t), Store(t)
	broken := Write(t, dir, "z.gz", []byte("\x1f\x8b cut"))
	expect(t, load(t, store, dir, withAll), "resume")
	Check(t, os.Remove(broken))
	expect(t, load(t, store, dir, withAll)+load(t, fresh, dir, withAll), "")
	expectSameQuads(t, "the resumed load", loadtest.Lines(t, store), loadtest.Lines(t, fresh))
}

func TestPartialCopiesInAnyOrder(t *testing.T) {
	const id = `{"id":"https://openalex.org/W1",`
	files := []string{
		id + `"doi":"10.1/first","ids":{"pmid":"1"},"title":"First","type":"article","publication_date":"2020-01-02",` +
			`"primary_location":{"version":"v1"},"updated_date":"2024-01-01"}`,
		id + `"doi":"10.1/second","ids":{},"title":"Second","type":"review","publication_date":"2020-01-02",` +
			`"primary_location":null,"updated_date":"2024-02-01"}`,
		id + `"display_name":"Third","updated_date":"2024-03-01"}`,
		id + `"cited_by_count":7,"updated_date":"2024-04-01T00:00:00.25"}`,
		`{"id":"https://openalex.org/S1","issn":["1111-1119","2222-2227"],"updated_date":"2024-01-01"}`,
		`{"id":"https://openalex.org/S1","issn_l":"1111-1119","updated_date":"2024-02-01"}`,
	}
	together := Store(t)
	loadtest.Into(t, together, loaders.Options{}, files...)
	for predicate, want := range map[string]string{
		"/doi": "W1=10.1/second", "/title": "W1=Third", "terms/type": "W1=review", "hasPubMedId": "",
		"versionIdentifier": "", "/issn": "S1=1111-1119 S1=2222-2227",
	} {
		if got := loadtest.Values(t, together, predicate); got != want {
			t.Errorf("%s: got %s, want %s", predicate, got, want)
		}
	}
	random := rand.New(rand.NewPCG(5, 6))
	for range 8 {
		store, order := Store(t), random.Perm(len(files))
		for _, i := range order {
			loadtest.Into(t, store, loaders.Options{}, files[i])
		}
		if got := loadtest.Lines(t, store); !slices.Equal(got, loadtest.Lines(t, together)) {
			t.Errorf("in the order %v: %q", order, got)
		}
	}
	s := loadtest.Into(t, together, loaders.Options{}, id+`"doi":"10.1/undated"}`)
	got := loadtest.Values(t, together, "/doi") + " " + loadtest.Values(t, together, "/title")
	if got != "W1=10.1/undated W1=Third" || s.Replaced != 1 {
		t.Errorf("after a copy without a date: %s, %d replaced", got, s.Replaced)
	}
}

func metaRow(n int, doi string) string {
	return fmt.Sprintf("id,title,type,venue\nomid:br/0%d doi:%s,,,\n", n, doi)
}

func TestSelectionIsRemembered(t *testing.T) {
	store, needed := Store(t), loaders.Options{NeededOnly: true}
	first, second := tree{"1": workA + workB}.folder(t), tree{"2": workC + work("W4", "10.1/d", "")}.folder(t)
	loadtest.Into(t, store, loaders.Options{}, metaRow(1, "10.1/a"))
	expect(t, load(t, store, first, needed)+load(t, store, second, needed), "")
	const product = `{"id":"50|invented____::1","pid":[{"scheme":"doi","value":"10.1/B"}]}`
	expect(t, load(t, store, tree{"product": product}.folder(t), loaders.Options{}), "for other PIDs")
	load(t, store, first, needed)
	if got := loadtest.Values(t, store, "/modified"); got != "W1=2026-01-10 W2=2026-01-10" {
		t.Errorf("got %s", got)
	}
	expectRecord(t, store, "selected")
	load(t, store, second, loaders.Options{})
	expectRecord(t, store, "")
}

func TestNeededOnlyWithOpenAIREInTheSameLoad(t *testing.T) {
	const product = `{"id":"50|invented____::1",` +
		`"instance":[{"alternateIdentifier":[{"scheme":"doi","value":"10.1/B"}]}]}`
	store := Store(t)
	loadtest.Into(t, store, loaders.Options{NeededOnly: true}, workA+workB, product)
	if got := loadtest.Values(t, store, "/modified"); got != "W2=2026-01-10" {
		t.Errorf("got %s", got)
	}
}

func TestNeededOnlyLeavesNoOutdatedCopy(t *testing.T) {
	store, needed := Store(t), loaders.Options{NeededOnly: true}
	loadtest.Into(t, store, loaders.Options{}, metaRow(1, "10.1/a"), workA+workB)
	// One copy has another DOI under the same date, and the other only a title.
	const title = `{"id":"https://openalex.org/W2","title":"T"}`
	loadtest.Into(t, store, needed, work("W1", "10.1/other", "2026-01-10"), title)
	got := loadtest.Values(t, store, "/doi") + " " + loadtest.Values(t, store, "/title")
	if got != "01=10.1/a W2=10.1/b W2=T" {
		t.Errorf("got %s", got)
	}
	loadtest.Into(t, store, loaders.Options{NeededOnly: true, Replace: true}, workA+workB)
	if got := loadtest.Values(t, store, "/doi"); got != "01=10.1/a W1=10.1/a" {
		t.Errorf("after --replace, got %s", got)
	}
}

func TestOtherEntitiesAreCounted(t *testing.T) {
	const others = `{"id":"https://openalex.org/C1"}` + "\n" + `{"id":"https://openalex.org/keywords/w1"}` + "\n"
	store := Store(t)
	text := strings.Repeat(others, 1000) + strings.TrimSpace(workA) + workB
	s := loadtest.Into(t, store, loaders.Options{Strict: true}, text)
	counted := fmt.Sprintf("%+v", s)
	if !strings.Contains(counted, "concepts:1000") || !strings.Contains(counted, "keywords:1000") {
		t.Errorf("got %s", counted)
	}
	loadtest.Into(t, store, loaders.Options{Replace: true}, others)
	if got := loadtest.Values(t, store, "/doi"); got != "W1=10.1/a W2=10.1/b" {
		t.Errorf("got %s", got)
	}
}
