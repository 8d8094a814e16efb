package results

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// WriteQuads writes quads as NQuads, or as Turtle, which leaves out their graphs.
func WriteQuads(w io.Writer, f Format, quads iter.Seq2[graph.Quad, error]) error {
	switch f {
	case NQuads:
		return writeNQuads(bufio.NewWriterSize(w, bufferBytes), quads)
	case Turtle:
		return writeTurtle(bufio.NewWriterSize(w, bufferBytes), quads)
	default:
		return fmt.Errorf("a graph cannot be written as %s", f)
	}
}

func writeNQuads(out *bufio.Writer, quads iter.Seq2[graph.Quad, error]) error {
	for q, err := range quads {
		if err != nil {
			return err
		}
		line := q.Append(out.AvailableBuffer())
		line = append(line, " .\n"...)
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// turtleChunk is how many triples are written at a time.
const turtleChunk = 1000

func writeTurtle(out *bufio.Writer, quads iter.Seq2[graph.Quad, error]) error {
	t := &turtle{out: out, undeclared: vocab.Prefixes()}
	for q, err := range quads {
		if err != nil {
			return err
		}
		t.held = append(t.held, q)
		if len(t.held) < turtleChunk {
			continue
		}
		if err := t.flush(); err != nil {
			return err
		}
	}
	return t.flush()
}

// turtle writes some triples at a time, after the prefixes that they are the
// first to need. It joins neighbours that have one subject.
type turtle struct {
	out        *bufio.Writer
	undeclared map[string]string
	held       []graph.Quad
}

func (t *turtle) flush() error {
	var (
		body []byte
		last graph.Quad
	)
	for _, q := range t.held {
		verb := "a"
		if q.P != graph.IRI(vocab.RDFType) {
			verb = t.text(q.P)
		}
		switch {
		case last.S.IsZero():
			body = fmt.Appendf(body, "%s %s %s", t.text(q.S), verb, t.text(q.O))
		case q.S != last.S:
			body = fmt.Appendf(body, " .\n%s %s %s", t.text(q.S), verb, t.text(q.O))
		case q.P != last.P:
			body = fmt.Appendf(body, " ;\n    %s %s", verb, t.text(q.O))
		default:
			body = fmt.Appendf(body, ", %s", t.text(q.O))
		}
		last = q
	}
	t.held = t.held[:0]
	if body != nil {
		_, _ = t.out.Write(append(body, " .\n"...)) // Flush returns the error
	}
	return t.out.Flush()
}

// text returns the text of a term, and writes any declaration that it needs.
func (t *turtle) text(term graph.Term) string {
	name, ok := vocab.Abbreviate(term.Value())
	if !ok || !term.IsIRI() {
		return string(appendShort(nil, term))
	}
	prefix, _, _ := strings.Cut(name, ":")
	if namespace, needed := t.undeclared[prefix]; needed {
		_, _ = fmt.Fprintf(t.out, "@prefix %s: <%s> .\n", prefix, namespace) // Flush returns the error
		delete(t.undeclared, prefix)
	}
	return name
}
