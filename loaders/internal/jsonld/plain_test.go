package jsonld

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

type collector struct {
	quads []graph.Quad
	bad   []int // lines
	nodes int
}

func (c *collector) Quad(q graph.Quad) error         { c.quads = append(c.quads, q); return nil }
func (c *collector) Bad(line int, _, _ string) error { c.bad = append(c.bad, line); return nil }
func (c *collector) Nodes(n int)                     { c.nodes += n }
func (*collector) Empty()                            {}
func (*collector) PassedOver(string)                 {}

func TestPlainReadsAsTheConverterDoes(t *testing.T) {
	const sound = `{"@graph": [{"@type": ["urn:T"], "urn:p": [{"@id": "urn:o"}, {"@type": "urn:d", "@value": "a ` +
		`long \u00e9 \"text\""}], "@id": "urn:s"},
		{"@id": "urn:t", "urn:q": [{"@value": "plain and long é"}]}], "@id": "urn:g"}`
	r, taken := rand.New(rand.NewPCG(1, 2)), 0
	pieces := []string{
		"",
		`"`,
		`\`,
		"{",
		"}",
		"[",
		"]",
		",",
		":",
		" ",
		"\n",
		"\x00",
		"\xff",
		`\ud800`,
		"@",
		"_:",
		`"@id": "urn:x",`,
		`"@value": "v",`,
		`"@language": "en",`,
		`"@type": "urn:e",`,
		`"urn:r": [{"@id": "urn:z"}],`,
	}
	for round := range 20_000 {
		text := sound
		for range min(round, 1+r.IntN(2)) {
			at := r.IntN(len(text))
			text = text[:at] + pieces[r.IntN(len(pieces))] + text[at+r.IntN(2):]
		}
		if quads, ok := new(plainParser).read(text, graph.IRI("urn:outer")); ok {
			var slow collector
			_, err := new(Reader).read(&slow, record{text: text, scope: scope{graph: graph.IRI("urn:outer")}})
			taken++
			if err != nil || slow.bad != nil || !slices.Equal(quads, slow.quads) {
				t.Fatalf("%s:\n got %v\nwant %v (%v)", text, quads, slow, err)
			}
		}
	}
	if taken < 1000 {
		t.Errorf("only %d were taken", taken)
	}
}

// A document in memory is read without splitting it, up to its first record that is not plain.
func TestListsInMemoryReadAsStreamsDo(t *testing.T) {
	const node = `{"@id": "urn:s", "urn:p": [{"@value": "é"}]}`
	sound := "[" + node + ",\n" + node + ",\n" + `{"urn:p": [{"@value": "of a blank node"}]}` + ",\n" + node + "]\n"
	r := rand.New(rand.NewPCG(2, 2))
	pieces := []string{"", `"`, "{", "}", "[", "]", ",", "\n", "\x00", "\xff", "]" + node, node}
	for round := range 3000 {
		text := []string{sound, "[" + node + "," + node + "]"}[round%2]
		at := r.IntN(len(text))
		if round%5 == 4 {
			text = text[:at]
		} else if round > 1 {
			text = text[:at] + pieces[r.IntN(len(pieces))] + text[at+r.IntN(2):]
		}
		streamed, streamErr := readDocument(t, text, "")
		whole, wholeErr := readDocument(t, text, text)
		if fmt.Sprint(wholeErr) != fmt.Sprint(streamErr) || wholeErr == nil && !reflect.DeepEqual(whole, streamed) {
			t.Fatalf("%q:\n got %v (%v)\nwant %v (%v)", text, whole, wholeErr, streamed, streamErr)
		}
	}
}

func readDocument(t *testing.T, text, whole string) (c collector, err error) {
	r := &Reader{Sink: func(*input.Worker) Sink { return &c }, InMemory: 1 << 20}
	walker := &input.Walker{
		Workers: 1,
		Stdin:   strings.NewReader(text),
		Visit: func(w *input.Worker, d *input.Document) error {
			d.Whole = whole
			return r.Read(w, d)
		},
	}
	err = walker.Walk(t.Context(), []string{"-"})
	return c, err
}
