// Package rdf reads the five syntaxes of RDF 1.1 as streams of quads. Terms
// keep their spelling, and blank nodes their labels; an unlabelled one gets a
// label that no labelled one has.
package rdf

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// Syntax names a syntax.
type Syntax string

// The syntaxes.
const (
	NTriples Syntax = "ntriples"
	NQuads   Syntax = "nquads"
	Turtle   Syntax = "turtle"
	TriG     Syntax = "trig"
	RDFXML   Syntax = "rdfxml"
)

// SyntaxError is a fault in a document. Line and Column count from 1; Column
// is 0 if it is not known.
type SyntaxError struct {
	Line, Column int
	Msg          string
}

func (e *SyntaxError) Error() string {
	if e.Column == 0 {
		return fmt.Sprintf("line %d: %s", e.Line, e.Msg)
	}
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Msg)
}

// errStopped unwinds a reader whose consumer has had enough.
var errStopped = errors.New("stopped")

// Read returns the quads of a document, with relative IRIs resolved against
// base. The sequence ends with the first error.
func Read(r io.Reader, syntax Syntax, base string) iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		emit := func(q graph.Quad) error {
			if !yield(q, nil) {
				return errStopped
			}
			return nil
		}
		var err error
		switch syntax {
		case NTriples, NQuads:
			err = readLines(r, syntax, emit)
		case Turtle, TriG:
			err = readTurtle(r, syntax, base, emit)
		case RDFXML:
			err = readXML(r, base, emit)
		default:
			err = fmt.Errorf("unknown RDF syntax %q", syntax)
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(graph.Quad{}, err)
		}
	}
}

func readLines(r io.Reader, syntax Syntax, emit func(graph.Quad) error) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, limit.Record)
	n := 1
	for ; lines.Scan(); n++ {
		for line := range strings.SplitSeq(lines.Text(), "\r") {
			q, fault := ParseLine(line)
			switch {
			case fault != nil:
				fault.Line = n
				return errors.Join(lines.Err(), fault)
			case syntax == NTriples && !q.G.IsZero():
				return &SyntaxError{Line: n, Msg: "N-Triples has no graph names"}
			case !q.S.IsZero():
				if err := emit(q); err != nil {
					return err
				}
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return &SyntaxError{Line: n, Msg: limit.TooLong("the line", limit.Record).Error()}
	}
	return lines.Err()
}

// blankLabels labels the blank nodes of one document.
type blankLabels struct{ count int }

const anonymous = "anon"

func (b *blankLabels) fresh() graph.Term {
	b.count++
	return graph.Blank(anonymous + strconv.Itoa(b.count))
}

func (*blankLabels) labelled(label string) graph.Term {
	// An XML name may end in a dot, which N-Quads could not write.
	if strings.HasPrefix(label, anonymous) || strings.HasSuffix(label, ".") {
		label = anonymous + "_" + label + "_"
	}
	return graph.Blank(label)
}
