package output

import (
	"bufio"
	"bytes"
	"io"
	"iter"

	"github.com/cayleygraph/quad"
	"github.com/cayleygraph/quad/dot"
	"github.com/cayleygraph/quad/graphml"
	"github.com/cayleygraph/quad/jsonld"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/cayleystore"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/results"
)

// QuadFormats lists the formats of WriteQuads, the default first.
var QuadFormats = []string{string(results.NQuads), string(results.Turtle), "jsonld", "graphml", "dot"}

// WriteQuads writes quads in one of QuadFormats.
func WriteQuads(w io.Writer, format string, quads iter.Seq2[graph.Quad, error]) error {
	out := bufio.NewWriter(w)
	var encoder quad.WriteCloser
	switch format {
	case "jsonld":
		encoder = &jsonldWriter{w: out, separator: "[\n"}
	case "graphml":
		encoder = graphml.NewWriter(out)
	case "dot":
		encoder = dot.NewWriter(out)
	default:
		return results.WriteQuads(w, results.Format(format), quads)
	}
	value := cayleystore.Value
	for q, err := range quads {
		if err == nil {
			_, err = encoder.WriteQuads(
				[]quad.Quad{{Subject: value(q.S), Predicate: value(q.P), Object: value(q.O), Label: value(q.G)}},
			)
		}
		if err != nil {
			return err
		}
	}
	if err := encoder.Close(); err != nil {
		return err
	}
	return out.Flush()
}

// jsonldWriter gives quad's writer, which holds all its input, a thousand quads
// at a time, and joins the arrays that it writes.
type jsonldWriter struct {
	w         *bufio.Writer
	separator string
	held      []quad.Quad
}

func (j *jsonldWriter) WriteQuad(q quad.Quad) error {
	// From the end of a list the writer would fold its cells, which other parts may name.
	alone := q.Object == quad.IRI(vocab.RDFNil)
	if alone || len(j.held) == 1000 {
		if err := j.flush(); err != nil {
			return err
		}
	}
	// The writer leaves "_:" off a subject or an object, which would make it a relative IRI.
	for _, v := range []*quad.Value{&q.Subject, &q.Object} {
		if blank, ok := (*v).(quad.BNode); ok {
			*v = quad.BNode(blank.String())
		}
	}
	j.held = append(j.held, q)
	if alone {
		return j.flush()
	}
	return nil
}

func (j *jsonldWriter) WriteQuads(quads []quad.Quad) (int, error) {
	for i, q := range quads {
		if err := j.WriteQuad(q); err != nil {
			return i, err
		}
	}
	return len(quads), nil
}

func (j *jsonldWriter) flush() error {
	if len(j.held) == 0 {
		return nil
	}
	var array bytes.Buffer
	part := jsonld.NewWriter(&array)
	if _, err := part.WriteQuads(j.held); err != nil {
		return err
	}
	if err := part.Close(); err != nil {
		return err
	}
	elements := bytes.TrimSpace(array.Bytes())
	_, err := j.w.Write(append([]byte(j.separator), elements[1:len(elements)-1]...))
	j.held = j.held[:0]
	j.separator = ",\n"
	return err
}

func (j *jsonldWriter) Close() error {
	if err := j.flush(); err != nil {
		return err
	}
	end := "\n]\n"
	if j.separator[0] == '[' {
		end = "[]\n"
	}
	_, err := j.w.WriteString(end)
	return err
}
