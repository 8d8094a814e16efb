package checkpoint_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// attempt is the input of a load, of which each file fills a stage.
type attempt struct {
	t     *testing.T
	dir   string
	paths []string
	opts  loaders.Options
}

// write makes a file large with trailing space, which costs little to read.
func (a *attempt) write(name, text string) string {
	return Write(a.t, a.dir, name, []byte(text+"\n"+strings.Repeat(" ", 2<<20)))
}

func (a *attempt) writeContext(name, word string) string {
	return Write(a.t, a.dir, name, fmt.Appendf(nil, `{"@context":{"title":"urn:%s"}}`, word))
}

func newAttempt(t *testing.T) *attempt {
	a := &attempt{t: t, dir: t.TempDir()}
	a.write("docs/sub/a.jsonld", `{"@context":"https://example.org/terms.json","@id":"urn:a","title":"x"}`)
	a.writeContext("docs/context.json", "beside")
	a.paths = []string{
		filepath.Join(a.dir, "docs"),
		a.write("b.ttl", "@prefix p: <urn:p:> . <b> p:q 1 ."),
		a.write("c.nt", "<urn:c> <urn:p> \"1\" .\n<urn:c> <urn:p> \"2\" .\njunk"),
		a.write("d.jsonld", `{"@context":"https://example.org/named.json","@id":"urn:d","title":"x"}`),
	}
	a.opts.Contexts = map[string]string{"https://example.org/named.json": a.writeContext("named/terms", "named")}
	return a
}

// changes are what a user may do between a load that failed and the next.
var changes = map[string]func(*attempt){
	"nothing":        func(*attempt) {},
	"file":           func(a *attempt) { a.write("b.ttl", "@prefix p: <urn:p:> . <b> p:q 2 .") },
	"new file":       func(a *attempt) { a.write("docs/e.nt", "<urn:e> <urn:p> <urn:o> .") },
	"fewer paths":    func(a *attempt) { a.paths = slices.Delete(a.paths, 1, 2) },
	"order":          func(a *attempt) { slices.Reverse(a.paths) },
	"narrower path":  func(a *attempt) { a.paths[0] = filepath.Join(a.dir, "docs", "sub") },
	"named context":  func(a *attempt) { a.writeContext("named/terms", "NAMED") },
	"other context":  func(a *attempt) { a.opts.Contexts[""] = a.writeContext("named/any", "any") },
	"context beside": func(a *attempt) { a.writeContext("docs/context.json", "BESIDE") },
	"nearer context": func(a *attempt) { a.writeContext("docs/sub/terms.json", "nearer") },
	"As":             func(a *attempt) { a.opts.As = "nquads" },
	"Graph":          func(a *attempt) { a.opts.Graph = "urn:g" },
	"Base":           func(a *attempt) { a.opts.Base = "https://example.org/" },
	"Strict":         func(a *attempt) { a.opts.Strict = true },
	"NeededOnly":     func(a *attempt) { a.opts.NeededOnly = true },
	"Explain":        func(a *attempt) { a.opts.Explain = true },
}

// check fails a load at its last file, makes changes, and holds the next load against a fresh one.
func (a *attempt) check(names []string) {
	t := a.t
	interrupted, fresh := Store(t), Store(t)
	broken := Write(t, a.dir, "broken.zip", []byte("broken"))
	_, err := loaders.Load(t.Context(), interrupted, append(slices.Clone(a.paths), broken), a.opts)
	if !errors.Is(err, loaders.ErrResumable) {
		t.Fatalf("the first load ended with %v", err)
	}
	Check(t, os.Remove(broken))
	for _, name := range names {
		changes[name](a)
	}
	load := func(store *graph.Store) (loaders.Summary, error) {
		return loaders.Load(t.Context(), store, a.paths, a.opts)
	}
	got, err := load(interrupted)
	want, wantErr := load(fresh)
	if (err == nil) != (wantErr == nil) {
		t.Fatalf("the resumed load ended with %v, and a fresh one with %v", err, wantErr)
	}
	if slices.Equal(names, []string{"nothing"}) && got.Resumed != 5 {
		t.Errorf("resumed after %d files, want all 5", got.Resumed)
	}
	if gotLines, wantLines := storedLines(t, interrupted), storedLines(t, fresh); !slices.Equal(gotLines, wantLines) {
		t.Errorf("the resumed load gives\n%q\nand a fresh one\n%q", gotLines, wantLines)
	}
	if !reflect.DeepEqual(got.Records, want.Records) || got.Ignored != want.Ignored {
		t.Errorf("the resumed load tells\n%+v\nand a fresh one\n%+v", got, want)
	}
}

func TestResumedLoadEqualsFreshOne(t *testing.T) {
	names := slices.Sorted(maps.Keys(changes))
	var cases [][]string
	for _, name := range names {
		cases = append(cases, []string{name})
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 6 {
		cases = append(cases, []string{names[random.IntN(len(names))], names[random.IntN(len(names))]})
	}
	for _, c := range cases {
		t.Run(strings.Join(c, "+"), func(t *testing.T) { newAttempt(t).check(c) })
	}
}
