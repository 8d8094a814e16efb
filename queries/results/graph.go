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
	if f != NQuads && f != Turtle {
		return fmt.Errorf("a graph cannot be written as %s", f)
	}
	out, t := bufio.NewWriterSize(w, bufferBytes), turtle{undeclared: vocab.Prefixes()}
	var b []byte
	for q, err := range quads {
		if err != nil {
			return err
		}
		if f == Turtle {
			b = t.appendTriple(b[:0], q)
		} else {
			b = append(q.Append(b[:0]), " .\n"...)
		}
		if _, err := out.Write(b); err != nil {
			return err
		}
	}
	_, _ = out.Write(t.endStatement(nil)) // Flush returns the error
	return out.Flush()
}

// turtle streams: it joins neighbours with one subject, and declares a prefix when it first needs it.
type turtle struct {
	undeclared         map[string]string
	subject, predicate graph.Term
}

func (t *turtle) endStatement(b []byte) []byte {
	if t.subject.IsZero() {
		return b
	}
	t.subject = graph.Term{}
	return append(b, " .\n"...)
}

func (t *turtle) appendTriple(b []byte, q graph.Quad) []byte {
	var texts [3]string
	for i, term := range [...]graph.Term{q.S, q.P, q.O} {
		b, texts[i] = t.abbreviate(b, term)
	}
	if q.P.Value() == vocab.RDFType {
		texts[1] = "a"
	}
	switch {
	case q.S != t.subject:
		b = fmt.Appendf(t.endStatement(b), "%s %s %s", texts[0], texts[1], texts[2])
	case q.P != t.predicate:
		b = fmt.Appendf(b, " ;\n    %s %s", texts[1], texts[2])
	default:
		b = fmt.Appendf(b, ", %s", texts[2])
	}
	t.subject, t.predicate = q.S, q.P
	return b
}

// abbreviate returns the text of a term, and appends any declaration that it needs.
func (t *turtle) abbreviate(b []byte, term graph.Term) (_ []byte, text string) {
	name, ok := vocab.Abbreviate(term.Value())
	if !ok || !term.IsIRI() || term.Value() == vocab.RDFType {
		return b, string(appendShort(nil, term))
	}
	prefix, _, _ := strings.Cut(name, ":")
	if namespace, needed := t.undeclared[prefix]; needed {
		b = fmt.Appendf(t.endStatement(b), "@prefix %s: <%s> .\n", prefix, namespace)
		delete(t.undeclared, prefix)
	}
	return b, name
}
