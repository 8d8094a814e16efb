package loaders_test

import (
	"context"
	"errors"
	"iter"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// wordFamily is a toy family. Its files have the line WORDS, and then a word or a comment on each line. It states
// each word at once, and at the end how often it came, for which it needs state that survives a checkpoint.
type wordFamily struct {
	format.Defaults
	load   format.Load
	closed bool

	mu    sync.Mutex
	times map[string]int
}

func (f *wordFamily) Formats() []format.Format {
	isWords := func(d *input.Document) bool { return strings.HasPrefix(d.Head, "WORDS\n") }
	return []format.Format{{Kind: "words", Recognise: isWords, Read: f.read}}
}

func (f *wordFamily) Begin(load format.Load) {
	f.load = load
	f.times = map[string]int{}
}

func (f *wordFamily) read(d *sink.Document, w *input.Worker) error {
	return d.Lines(w, func(w *input.Worker, word string, line int) error {
		if line == 1 || strings.HasPrefix(word, "#") {
			return nil
		}
		if strings.Contains(word, " ") {
			return d.Bad(line, "not a word", word)
		}
		f.count(word)
		if err := f.load.Journal([]byte(word)); err != nil {
			return err
		}
		return d.Add(w, graph.Quad{S: graph.IRI("urn:" + word), P: graph.IRI("urn:in"), O: graph.String(d.Name)})
	})
}

func (f *wordFamily) count(word string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.times[word]++
}

func (f *wordFamily) Restore(_ []byte, entries iter.Seq2[[]byte, error]) error {
	for word, err := range entries {
		if err != nil {
			return err
		}
		f.count(string(word))
	}
	return nil
}

func (f *wordFamily) Finish(context.Context) error {
	for word, times := range f.times {
		q := graph.Quad{S: graph.IRI("urn:" + word), P: graph.IRI("urn:times"), O: graph.String(strconv.Itoa(times))}
		if err := f.load.Sink.Writer(0).Add(q); err != nil {
			return err
		}
	}
	return nil
}

func (f *wordFamily) Close() error {
	f.closed = true
	return nil
}

func TestAFamilyNeedsOnlyItsLineInTheList(t *testing.T) {
	dir, store := t.TempDir(), Store(t)
	load := func() (loaders.Summary, error) {
		words := new(wordFamily)
		families := append(loaders.NewFamilies(), words)
		summary, err := loaders.LoadWith(t.Context(), store, []string{dir}, loaders.Options{}, families)
		if !words.closed {
			t.Error("the family was not closed")
		}
		return summary, err
	}
	// The first two files make a stage, whose journal has entries of two families.
	Write(t, dir, "a", []byte(`{"id":"https://openalex.org/W1","title":"A Work"}`+"\n"))
	padding := strings.Repeat("#"+strings.Repeat("-", 1023)+"\n", 2048)
	Write(t, dir, "b", []byte("WORDS\nred\nblue\ntwo words\n"+padding))
	broken := Write(t, dir, "c.gz", []byte("\x1f\x8b\x08 cut short"))
	if _, err := load(); !errors.Is(err, loaders.ErrResumable) {
		t.Fatal(err)
	}
	Check(t, os.Remove(broken))
	Write(t, dir, "c", []byte("WORDS\nred\n"))

	summary := Must(load())
	kinds := []graph.LoadKind{{Kind: "openalex", Files: 1, Read: 2}, {Kind: "words", Files: 2, Read: 3}}
	if summary.Resumed != 2 || summary.SkippedBy["not a word"] != 1 || !slices.Equal(summary.Kinds, kinds) {
		t.Errorf("got %+v", summary)
	}
	for predicate, want := range map[string]string{
		"urn:in":    "urn:blue=b urn:red=b urn:red=c",
		"urn:times": "urn:blue=1 urn:red=2",
		"/title":    "W1=A Work",
	} {
		if got := loadtest.Values(t, store, predicate); got != want {
			t.Errorf("%s: got %s, want %s", predicate, got, want)
		}
	}
}

// Several formats would accept the same document, so their order is behaviour. New kinds may stand anywhere.
func TestFormatsKeepTheirOrder(t *testing.T) {
	want := strings.Fields(`openaire pica jskos marc-classification rvk-xml sssom concordance bk-ppn iso2709 marcxml
		marc-json openalex jsonld rdfxml ntriples nquads turtle trig meta-csv mapping-table openalex-removed`)
	got := slices.DeleteFunc(loaders.Kinds(), func(kind string) bool { return !slices.Contains(want, kind) })
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestProblemsGoToWarnOrElseToTheContext(t *testing.T) {
	var toContext, toWarn []string
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) {
		toContext = append(toContext, w.Cause+" / "+w.Detail)
	})
	warn := func(p loaders.Problem) { toWarn = append(toWarn, p.Detail) }
	for junk, warn := range map[string]func(loaders.Problem){"<#a>": nil, "<#b>": warn} {
		text := loadtest.TwoQuads + junk + " <urn:p> <urn:o> .\n"
		Must(loaders.Load(ctx, Store(t), []string{"-"}, loaders.Options{Stdin: strings.NewReader(text), Warn: warn}))
	}
	if !slices.Equal(toContext, []string{"relative IRI / standard input, line 3: relative IRI: <#a>"}) {
		t.Errorf("the context got %q", toContext)
	}
	if !slices.Equal(toWarn, []string{"<#b>"}) {
		t.Errorf("Warn got %q", toWarn)
	}
}
