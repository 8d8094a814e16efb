package output

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

func writeTriG(w io.Writer, quads iter.Seq2[graph.Quad, error]) error {
	t := &trigWriter{out: bufio.NewWriter(w), undeclared: vocab.Prefixes()}
	if err := eachGraph(quads, t.writeBlock); err != nil {
		return err
	}
	return t.out.Flush()
}

// trigWriter puts a block together before it writes it, because the prefixes that the block is the first to need
// must be declared outside it.
type trigWriter struct {
	out        *bufio.Writer
	undeclared map[string]string
	block      []byte
}

func (t *trigWriter) writeBlock(quads []graph.Quad) error {
	t.block = t.block[:0]
	if name := quads[0].G; !name.IsZero() {
		t.add(name, " ")
	}
	t.block = append(t.block, "{\n"...)
	for _, about := range groupBy(quads, subjectOf) {
		t.block = append(t.block, "    "...)
		t.add(about[0].S, " ")
		for i, q := range about {
			t.add(q.P, " ")
			if i < len(about)-1 {
				t.add(q.O, " ;\n        ")
			} else {
				t.add(q.O, " .\n")
			}
		}
	}
	t.block = append(t.block, "}\n"...)
	_, err := t.out.Write(t.block)
	return err
}

// add appends a term and what follows it to the block, and writes any declaration that the term needs.
func (t *trigWriter) add(term graph.Term, after string) {
	name, ok := vocab.Abbreviate(term.Value())
	if ok && term.IsIRI() {
		t.declare(name[:strings.IndexByte(name, ':')])
		t.block = append(t.block, name...)
	} else {
		t.block = term.Append(t.block)
	}
	t.block = append(t.block, after...)
}

func (t *trigWriter) declare(prefix string) {
	if namespace, needed := t.undeclared[prefix]; needed {
		_, _ = fmt.Fprintf(t.out, "@prefix %s: <%s> .\n", prefix, namespace) // the next write returns the error
		delete(t.undeclared, prefix)
	}
}
