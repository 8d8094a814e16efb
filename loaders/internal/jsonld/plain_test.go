package jsonld

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

type collector struct {
	quads []graph.Quad
	bad   bool
}

func (c *collector) Quad(q graph.Quad) error       { c.quads = append(c.quads, q); return nil }
func (c *collector) Bad(int, string, string) error { c.bad = true; return nil }

func TestPlainReadsAsTheConverterDoes(t *testing.T) {
	const sound = `{"@graph": [{"@type": ["urn:T"], "urn:p": [{"@id": "urn:o"}, {"@type": "urn:d", "@value": "a long \u00e9 \"text\""}], "@id": "urn:s"},
		{"@id": "urn:t", "urn:q": [{"@value": "plain and long é"}]}], "@id": "urn:g"}`
	r, taken := rand.New(rand.NewPCG(1, 2)), 0
	pieces := []string{"", `"`, `\`, "{", "}", "[", "]", ",", ":", " ", "\n", "\x00", "\xff", `\ud800`, "@", "_:", `"@id": "urn:x",`, `"@value": "v",`, `"@type": "urn:e",`, `"urn:r": [{"@id": "urn:z"}],`}
	for round := range 20_000 {
		text := sound
		for range min(round, 1+r.IntN(2)) {
			at := r.IntN(len(text))
			text = text[:at] + pieces[r.IntN(len(pieces))] + text[at+r.IntN(2):]
		}
		if quads, ok := new(plain).read(text, graph.IRI("urn:outer")); ok {
			var slow collector
			err := new(Reader).read(&slow, record{text: text, scope: scope{graph: graph.IRI("urn:outer")}})
			if taken++; err != nil || slow.bad || !slices.Equal(quads, slow.quads) {
				t.Fatalf("%s:\n got %v\nwant %v (%v)", text, quads, slow, err)
			}
		}
	}
	if taken < 1000 {
		t.Errorf("only %d were taken", taken)
	}
}
