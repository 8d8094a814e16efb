package output

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// awkwardQuads returns more quads than a writer holds at a time, with all that needs care in some format.
func awkwardQuads() (quads []graph.Quad) {
	iris := func(texts ...string) (terms []graph.Term) {
		for _, text := range texts {
			terms = append(terms, graph.IRI(text))
		}
		return terms
	}
	nodes := iris(vocab.Meta+"br/0601", vocab.Meta+"br/", vocab.RDFNil, vocab.BK+"44.72", "urn:x:a&b='ü'", "br:0601")
	nodes = append(nodes, graph.Blank("1"), graph.Blank("b-2"), graph.Blank("_31"))
	predicates := iris(vocab.RDFType, vocab.RDFFirst, vocab.RDFRest, vocab.RDF+"_1", vocab.DCTerms+"title",
		"http://example.org/größe", "http://example.org/a?b&c=1x.y-z", vocab.OAF+"isPartOf")
	objects := append(slices.Clone(nodes),
		graph.String(""), graph.String(" a\r\n\tb\\u0041 \"<&>\" ]]> 語 😀\x7f "), graph.LangString("Ebbe", "de"),
		graph.LangString("", "en"), graph.Typed("01", vocab.XSDInteger), graph.Typed("1", vocab.XSDBoolean),
		graph.Typed("1.50", vocab.XSDDouble), graph.Typed("", "urn:x:type"), graph.Typed("<b>", vocab.RDF+"XMLLiteral"))
	graphs := append(iris(vocab.Meta+"br/", "urn:x:g"), graph.Term{}, graph.Blank("b-2"))
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(terms []graph.Term) graph.Term { return terms[random.IntN(len(terms))] }
	for range 2*heldQuads + 1 {
		quads = append(quads, graph.Quad{S: pick(nodes), P: pick(predicates), O: pick(objects), G: pick(graphs)})
	}
	// The loader gives blank nodes new labels, so each says which it is.
	for _, node := range nodes {
		if node.IsBlank() {
			quads = append(quads, graph.Quad{S: node, P: labelPredicate, O: graph.String(node.Value())})
		}
	}
	return quads
}

var labelPredicate = graph.IRI("urn:x:label")

// statements returns quads as sorted lines, with the labels that their blank nodes say they have.
func statements(quads []graph.Quad, withGraphs bool) (lines []string) {
	labels := map[graph.Term]graph.Term{}
	for _, q := range quads {
		if q.P == labelPredicate {
			labels[q.S] = graph.Blank(q.O.Value())
		}
	}
	for _, q := range quads {
		for _, t := range []*graph.Term{&q.S, &q.O, &q.G} {
			if t.IsBlank() {
				*t = labels[*t]
			}
		}
		if !withGraphs {
			q.G = graph.Term{}
		}
		lines = append(lines, q.String())
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func TestGraphsLoadAsTheyWereWritten(t *testing.T) {
	quads := awkwardQuads()
	for _, name := range strings.Fields("a.nq a.nt a.ttl a.trig a.rdf a.jsonld a.NT.gz a.trig.zst a.rdf.xz") {
		path := filepath.Join(t.TempDir(), name)
		format := testenv.Must(Choose(Request{Path: path}, Names(Graphs)...))
		var log warning.Log
		ctx := warning.WithHandler(t.Context(), log.Add)
		write := func(w io.Writer) error { return WriteGraph(ctx, w, format, Each(quads...)) }
		testenv.Check(t, writeFile(path, write))
		keepsGraphs := format == NQuads || format == TriG || format == JSONLD
		got := statements(testenv.Collect(t, testenv.All(testenv.Store(t, path))), true)
		want := statements(quads, keepsGraphs)
		if !slices.Equal(got, want) {
			missing := slices.DeleteFunc(slices.Clone(want), func(s string) bool { return slices.Contains(got, s) })
			t.Errorf("%s: got %d statements of %d, and not %.400s", name, len(got), len(want), fmt.Sprint(missing))
		}
		if (log.Total() == 0) != keepsGraphs || log.Total() > 1 {
			t.Errorf("%s: the warnings are %v", name, log.Kept())
		}
	}
}

func TestWhatRDFXMLCannotHold(t *testing.T) {
	a := graph.IRI("urn:x:a")
	for _, q := range []graph.Quad{
		{S: a, P: graph.IRI("http://example.org/1"), O: a},
		{S: a, P: graph.IRI("http://example.org/p/"), O: a},
		{S: a, P: graph.IRI(vocab.RDF + "li"), O: a},
		{S: a, P: graph.IRI(vocab.RDF + "about"), O: a},
		{S: a, P: a, O: graph.String("bell \a")},
		{S: a, P: a, O: graph.String("\xff")},
		{S: graph.IRI("urn:x:\x01"), P: a, O: a},
	} {
		if err := WriteGraph(t.Context(), io.Discard, RDFXML, Each(q)); !errors.Is(err, ErrNotInRDFXML) {
			t.Errorf("%v: got %v", q, err)
		}
	}
}

func TestAFailedStreamFailsEveryWriter(t *testing.T) {
	failing := func(yield func(graph.Quad, error) bool) { yield(graph.Quad{}, io.ErrUnexpectedEOF) }
	for _, format := range Names(Graphs) {
		if err := WriteGraph(t.Context(), new(bytes.Buffer), format, failing); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}
