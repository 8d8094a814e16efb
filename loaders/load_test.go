package loaders_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func lines(t *testing.T, store *graph.Store) (all []string) {
	for _, q := range Collect(t, All(store)) {
		all = append(all, q.String())
	}
	slices.Sort(all)
	return all
}

// loaded is the outcome of loading one file into a new store.
type loaded struct {
	loaders.Summary
	quads    []string
	problems []string
	err      error
}

func loadPath(t *testing.T, path string, opts loaders.Options) (l loaded) {
	store := Must(graph.Open(t.TempDir(), graph.Options{Write: true, Memory: 16 << 20}))
	defer func() { Check(t, store.Close()) }()
	opts.Warn = func(p loaders.Problem) {
		p.File = filepath.Base(p.File)
		l.problems = append(l.problems, p.String())
	}
	l.Summary, l.err = loaders.Load(t.Context(), store, []string{path}, opts)
	l.quads = lines(t, store)
	slices.Sort(l.problems)
	return l
}

func load(t *testing.T, name string, data []byte, opts loaders.Options) loaded {
	return loadPath(t, Write(t, t.TempDir(), name, data), opts)
}

func (l loaded) require(t *testing.T, quads []string, problems ...string) {
	t.Helper()
	Check(t, l.err)
	quads = slices.Sorted(slices.Values(quads))
	if !slices.Equal(l.quads, quads) {
		t.Errorf("got %d quads\n%.2000s\nwant %d\n%.2000s",
			len(l.quads), strings.Join(l.quads, "\n"), len(quads), strings.Join(quads, "\n"))
	}
	if !slices.EqualFunc(l.problems, problems, strings.HasPrefix) || l.Skipped != int64(len(problems)) {
		t.Errorf("got problems %q, want %q", l.problems, problems)
	}
}

func (l loaded) refuse(t *testing.T, cause string) {
	t.Helper()
	if l.err == nil || !strings.Contains(l.err.Error(), cause) || len(l.quads) > 0 {
		t.Errorf("got %d quads and the error %v, want none and %q", len(l.quads), l.err, cause)
	}
}

func TestRealFilesHaveTheExpectedCounts(t *testing.T) {
	type counts struct {
		Quads, Subjects, Snapshots int64
		Graphs                     int64 `json:"named_graphs"`
		Junk                       []int `json:"lines_with_relative_iris_not_counted"`
	}
	var expected map[string]counts
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "provenance/expected/load-counts.json"))), &expected))
	if len(expected) == 0 {
		t.Fatal("no counts")
	}
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			var got counts
			store, paths := Store(t), []string{Shared(t, "provenance/"+name)}
			Must(
				loaders.Load(
					t.Context(),
					store,
					paths,
					loaders.Options{Warn: func(p loaders.Problem) { got.Junk = append(got.Junk, p.Line) }},
				),
			)
			stats := func() graph.Stats {
				s := Must(store.Snapshot())
				defer func() { Check(t, s.Close()) }()
				Check(t, s.Verify(t.Context()))
				return Must(s.Stats())
			}
			first, snapshots := stats(), map[graph.Term]bool{}
			for _, q := range Collect(t, All(store)) {
				if strings.Contains(q.S.Value(), "/prov/se/") {
					snapshots[q.S] = true
				}
			}
			got.Quads, got.Subjects, got.Graphs, got.Snapshots = first.Quads, first.Subjects, first.Graphs, int64(
				len(snapshots),
			)
			slices.Sort(got.Junk)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			again := Must(loaders.Load(t.Context(), store, paths, loaders.Options{}))
			if again.Added != 0 || !reflect.DeepEqual(stats(), first) {
				t.Errorf("a second load changed the store: %+v", again)
			}
		})
	}
}

const twoQuads = "<urn:s> <urn:p> \"one\" <urn:g> .\n<urn:s> <urn:p> \"two\" <urn:g> .\n"

var two = []string{`<urn:s> <urn:p> "one" <urn:g>`, `<urn:s> <urn:p> "two" <urn:g>`}

func TestSyntaxesAreRecognisedByContent(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return Must(unicode.UTF16(order, mark).NewEncoder().String(twoQuads))
	}
	for name, text := range map[string]string{
		"plain":            twoQuads,
		"tabs, no last LF": strings.TrimSpace(strings.ReplaceAll(twoQuads, "> ", ">\t")),
		"mark and CRLF":    "\uFEFF# comment\r\n\r\n" + strings.ReplaceAll(twoQuads, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(twoQuads, "\n", "\r"),
		"UTF-16":           utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 unmarked":  utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"triples":          strings.ReplaceAll(twoQuads, "<urn:g> ", ""),
		"turtle":           `@prefix : <urn:> . :s :p "one", "two"^^<` + vocab.XSDString + `> .`,
		"bare turtle":      "<urn:s> <urn:p> \"one\" .\n<urn:s> <urn:p> \"one\",\n 'two' .",
		"trig":             `PREFIX : <urn:> :g { :s :p "one", "two" }`,
		"rdfxml":           `<rdf:RDF xmlns:rdf="` + vocab.RDF + `" xmlns="urn:"><rdf:Description rdf:about="urn:s"><p>one</p><p>two</p></rdf:Description></rdf:RDF>`,
		"rdfxml entities": `<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE r [<!ENTITY u "urn:">]><rdf:Description xmlns:rdf="` + vocab.RDF +
			`" xmlns:u="&u;" rdf:about="&u;s" u:p="one"><u:p>two</u:p></rdf:Description>`,
	} {
		t.Run(name, func(t *testing.T) {
			load(t, "misnamed.csv", []byte(text), loaders.Options{Graph: "urn:g"}).require(t, two)
		})
	}
}

func TestBadLinesAreReportedWithTheirPlace(t *testing.T) {
	filler := strings.Repeat(twoQuads, 40_000) // several chunks
	text := twoQuads + "<#I> <#am> \"junk\" <urn:g> .\n" + filler + "<urn:s> <urn:p> \"caf\xe9\" .\n<urn:s> <urn:p> \"cut"
	data := tarOf("br/inner.zip", zipOf("out.nq.gz", gzipOf([]byte(text))))
	const place = "dump.tar > br/inner.zip > out.nq.gz, line "
	load(t, "dump.tar", data, loaders.Options{}).require(t, two,
		place+"3: relative IRI: <#I>",
		place+"80004: invalid statement: column 21: byte 0xE9 is not UTF-8",
		place+"80005: invalid statement: column 17: the string has no closing")
	load(t, "a.nq", []byte(twoQuads+"oops\n"),
		loaders.Options{Strict: true}).refuse(t, "a.nq, line 3: invalid statement")
	load(
		t, "a.ttl", []byte("@prefix : <urn:> .\n:s :p :o .\n:s :p x:o ."), loaders.Options{},
	).refuse(t, `a.ttl, line 3: column 7: the prefix "x:"`)
}

func TestTurtleLongerThanItsWindow(t *testing.T) {
	var (
		text strings.Builder
		want []string
	)
	for i := range 9000 {
		long := strings.Repeat("é\n", i%7*(1+i/8990*20_000))
		fmt.Fprintf(&text, "@prefix p%d: <urn:> . # a comment\np%[1]d:s.%[1]d <urn:p> \"\"\"%s\"\"\"@de, 1%[1]d.5e1.",
			i, long)
		subject := fmt.Sprintf("<urn:s.%d> <urn:p> ", i)
		want = append(
			want,
			subject+graph.LangString(long, "de").String(),
			subject+graph.Typed(fmt.Sprintf("1%d.5e1", i), vocab.XSDDouble).String(),
		)
	}
	load(t, "long", []byte(text.String()), loaders.Options{}).require(t, want)
}

func TestBlankNodesBelongToTheirDocument(t *testing.T) {
	dir, store := t.TempDir(), Store(t)
	Write(t, dir, "a.nt", []byte("_:b <urn:p> \"a\" .\n_:b <urn:q> \"a\" .\n"))
	Write(t, dir, "b.ttl", []byte(`@prefix : <urn:> . _:b :p "b" . [] :p "c" . _:anon1 :p "d" .`))
	Write(
		t,
		dir,
		"c.json",
		[]byte(`[{"@id":"_:b","urn:p":"e"},{"urn:p":"f"},{"urn:p":"g"},{"@id":"_:not a label","urn:p":"h"}]`),
	)
	for _, added := range []int64{9, 0} {
		if got := Must(loaders.Load(t.Context(), store, []string{dir}, loaders.Options{})).Added; got != added {
			t.Errorf("added %d, want %d", got, added)
		}
	}
	subjects, quads := map[graph.Term]bool{}, lines(t, store)
	for _, q := range Collect(t, All(store)) {
		subjects[q.S] = true
	}
	if len(subjects) != 8 {
		t.Errorf("got %d nodes, want 8", len(subjects))
	}
	load(t, "export", []byte(strings.Join(quads, " .\n")+" .\n"), loaders.Options{}).require(t, quads)
}

func TestWhatIsNotData(t *testing.T) {
	load(t, "notes.txt", []byte("Dear reader,\n"),
		loaders.Options{}).refuse(t, "notes.txt: its content is not recognised")
	load(
		t, "notes.zip", zipOf("README", []byte("Dear reader,\n")), loaders.Options{},
	).refuse(t, "holds nothing that can be loaded")
	loadPath(t, filepath.Join(t.TempDir(), "absent"), loaders.Options{}).refuse(t, "absent: no such file")

	dir := t.TempDir()
	Write(t, dir, "README.md", []byte("# A dump\nIt is large.\n"))
	Write(t, dir, "__MACOSX/._a.zip", []byte("\x00\x05\x16\x07"))
	Write(t, dir, "deep/a.nq", []byte(twoQuads))
	Check(t, os.Symlink(dir, filepath.Join(dir, "deep", "loop")))
	l := loadPath(t, dir, loaders.Options{})
	l.require(t, two)
	if l.Ignored != 1 || l.Files != 1 {
		t.Errorf("got %+v", l.Summary)
	}
	Write(t, dir, "failed.zip", []byte("<html>404</html>"))
	loadPath(t, dir, loaders.Options{}).refuse(t, "failed.zip: the zip data is truncated or corrupt")
}

func TestList(t *testing.T) {
	parse := func(s string) (n int, err error) {
		_, err = fmt.Sscanf(s, "n:%d", &n)
		return n, err
	}
	text := "\uFEFFMy list\r\n\"id\",\r\n n:1 \r\n\r\n# n:9\r\n\"n:2\";;\rn:3"
	got := Collect(t, loaders.List(loaders.Text(t.Context(), strings.NewReader(text)), parse))
	if !slices.Equal(got, []int{1, 2, 3}) {
		t.Errorf("got %v", got)
	}
	var last error
	for _, last = range loaders.List(strings.NewReader("n:1\nword\n"), parse) {
	}
	if last == nil || !strings.HasPrefix(last.Error(), "line 2: ") {
		t.Errorf("got %v", last)
	}
}

func ExampleLoad() {
	dir := Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()

	summary, err := loaders.Load(context.Background(), store, []string{"-"}, loaders.Options{
		Stdin: bytes.NewReader(gzipOf([]byte(twoQuads + "<#junk> <#junk> <#junk> .\n"))),
		Warn:  func(p loaders.Problem) { fmt.Println(p) },
	})
	fmt.Println(summary.Added, summary.Skipped, err)
	// Output:
	// standard input, line 3: relative IRI: <#junk>
	// 2 1 <nil>
}
