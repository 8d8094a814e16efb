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

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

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
			warn := func(p loaders.Problem) { got.Junk = append(got.Junk, p.Line) }
			Must(loaders.Load(t.Context(), store, paths, loaders.Options{Warn: warn}))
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
			got.Quads = first.Quads
			got.Subjects = first.Subjects
			got.Graphs = first.Graphs
			got.Snapshots = int64(len(snapshots))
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

func TestBadLinesAreReportedWithTheirPlace(t *testing.T) {
	filler := strings.Repeat(loadtest.TwoQuads, 40_000) // several chunks
	text := loadtest.TwoQuads + "<#I> <#am> \"junk\" <urn:g> .\n" + filler +
		"<urn:s> <urn:p> \"caf\xe9\" .\n<urn:s> <urn:p> \"cut"
	data := loadtest.Tar("br/inner.zip", loadtest.Zip("out.nq.gz", loadtest.Gzip([]byte(text))))
	const place = "dump.tar > br/inner.zip > out.nq.gz, line "
	loadtest.File(t, "dump.tar", data, loaders.Options{}).Require(t, loadtest.Two,
		place+"3: relative IRI: <#I>",
		place+"80004: invalid statement: column 21: byte 0xE9 is not UTF-8",
		place+"80005: invalid statement: column 17: the string has no closing")
	loadtest.File(t, "a.nq", []byte(loadtest.TwoQuads+"oops\n"), loaders.Options{Strict: true}).Refuse(t,
		"a.nq, line 3: invalid statement")
	loadtest.Text(t, "a.ttl", "@prefix : <urn:> .\n:s :p :o .\n:s :p x:o .").Refuse(t,
		`a.ttl, line 3: column 7: the prefix "x:"`)
}

func TestBlankNodesBelongToTheirDocument(t *testing.T) {
	dir, store := t.TempDir(), Store(t)
	Write(t, dir, "a.nt", []byte("_:b <urn:p> \"a\" .\n_:b <urn:q> \"a\" .\n"))
	Write(t, dir, "b.ttl", []byte(`@prefix : <urn:> . _:b :p "b" . [] :p "c" . _:anon1 :p "d" .`))
	Write(t, dir, "c.json",
		[]byte(`[{"@id":"_:b","urn:p":"e"},{"urn:p":"f"},{"urn:p":"g"},{"@id":"_:not a label","urn:p":"h"}]`))
	for _, added := range []int64{9, 0} {
		if got := Must(loaders.Load(t.Context(), store, []string{dir}, loaders.Options{})).Added; got != added {
			t.Errorf("added %d, want %d", got, added)
		}
	}
	subjects, quads := map[graph.Term]bool{}, loadtest.Lines(t, store)
	for _, q := range Collect(t, All(store)) {
		subjects[q.S] = true
	}
	if len(subjects) != 8 {
		t.Errorf("got %d nodes, want 8", len(subjects))
	}
	loadtest.Text(t, "export", strings.Join(quads, " .\n")+" .\n").Require(t, quads)
}

func TestWhatIsNotData(t *testing.T) {
	loadtest.Text(t, "notes.txt", "Dear reader,\n").Refuse(t, "notes.txt: its content is not recognised")
	loadtest.File(t, "notes.zip", loadtest.Zip("README", []byte("Dear reader,\n")), loaders.Options{}).Refuse(t,
		"holds nothing that can be loaded")
	loadtest.Path(t, filepath.Join(t.TempDir(), "absent"), loaders.Options{}).Refuse(t, "absent: no such file")

	dir := t.TempDir()
	Write(t, dir, "README.md", []byte("# A dump\nIt is large.\n"))
	Write(t, dir, "__MACOSX/._a.zip", []byte("\x00\x05\x16\x07"))
	Write(t, dir, "deep/a.nq", []byte(loadtest.TwoQuads))
	Check(t, os.Symlink(dir, filepath.Join(dir, "deep", "loop")))
	l := loadtest.Path(t, dir, loaders.Options{})
	l.Require(t, loadtest.Two)
	if l.Ignored != 1 || l.Files != 1 {
		t.Errorf("got %+v", l.Summary)
	}
	Write(t, dir, "failed.zip", []byte("<html>404</html>"))
	loadtest.Path(t, dir, loaders.Options{}).Refuse(t, "failed.zip: it is a web page")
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
		Stdin: bytes.NewReader(loadtest.Gzip([]byte(loadtest.TwoQuads + "<#junk> <#junk> <#junk> .\n"))),
		Warn:  func(p loaders.Problem) { fmt.Println(p) },
	})
	fmt.Println(summary.Added, summary.Skipped, err)
	// Output:
	// standard input, line 3: relative IRI: <#junk>
	// 2 1 <nil>
}
