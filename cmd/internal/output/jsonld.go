package output

import (
	"bufio"
	"io"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// writeJSONLD writes the expanded form, which needs no context: an array of nodes and of named graphs. Literals keep
// their spelling, and lists stay statements, for their cells may be named in another part of the stream.
func writeJSONLD(w io.Writer, quads iter.Seq2[graph.Quad, error]) error {
	out := bufio.NewWriter(w)
	var element []byte
	before, end := "[\n", "[]\n"
	err := eachGraph(quads, func(inOneGraph []graph.Quad) error {
		element = append(element[:0], before...)
		element = appendGraph(element, inOneGraph)
		before, end = ",\n", "\n]\n"
		_, err := out.Write(element)
		return err
	})
	if err != nil {
		return err
	}
	_, _ = out.WriteString(end) // Flush returns the error
	return out.Flush()
}

func appendGraph(b []byte, quads []graph.Quad) []byte {
	name := quads[0].G
	if !name.IsZero() {
		b = appendID(append(b, `{"@id":`...), name)
		b = append(b, ",\"@graph\":[\n"...)
	}
	for i, about := range groupBy(quads, subjectOf) {
		if i > 0 {
			b = append(b, ",\n"...)
		}
		b = appendNode(b, about)
	}
	if !name.IsZero() {
		b = append(b, "]}"...)
	}
	return b
}

func appendNode(b []byte, about []graph.Quad) []byte {
	b = appendID(append(b, `{"@id":`...), about[0].S)
	for _, statements := range groupBy(about, predicateOf) {
		key, appendObject := statements[0].P.Value(), appendValue
		hasLiteral := slices.ContainsFunc(statements, func(q graph.Quad) bool { return q.O.IsLiteral() })
		if key == vocab.RDFType && !hasLiteral {
			key, appendObject = "@type", appendID
		}
		b = appendJSONString(append(b, ','), key)
		b = append(b, ":["...)
		for _, q := range statements {
			b = append(appendObject(b, q.O), ',')
		}
		b[len(b)-1] = ']'
	}
	return append(b, '}')
}

func appendValue(b []byte, t graph.Term) []byte {
	if !t.IsLiteral() {
		b = appendID(append(b, `{"@id":`...), t)
		return append(b, '}')
	}
	b = appendJSONString(append(b, `{"@value":`...), t.Value())
	switch {
	case t.Lang() != "":
		b = appendJSONString(append(b, `,"@language":`...), t.Lang())
	case !t.IsString():
		b = appendJSONString(append(b, `,"@type":`...), t.Datatype())
	}
	return append(b, '}')
}

func appendID(b []byte, t graph.Term) []byte {
	if t.IsBlank() {
		return appendJSONString(b, t.String())
	}
	return appendJSONString(b, t.Value())
}

// appendJSONString relies on N-Triples, whose escapes in a string are all JSON's too.
func appendJSONString(b []byte, text string) []byte { return graph.String(text).Append(b) }
