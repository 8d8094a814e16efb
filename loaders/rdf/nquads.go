package rdf

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// ParseLine parses one line of N-Quads or N-Triples. A line that is empty or a
// comment gives the zero Quad. The terms share the memory of line.
func ParseLine(line string) (q graph.Quad, fault *SyntaxError) {
	p := lineParser{line: line}
	p.skipSpace()
	if p.atEnd() {
		return q, nil
	}
	q.S = p.term("<_", "expected an IRI or a blank node as the subject")
	q.P = p.term("<", "expected an IRI as the predicate")
	q.O = p.term(`<_"`, "expected an IRI, a blank node or a literal as the object")
	if !p.accept(".") {
		q.G = p.term("<_", "expected a graph name or the final dot")
		if !p.accept(".") {
			p.fail(p.at, "expected the final dot")
		}
	}
	if !p.atEnd() {
		p.fail(p.at, "unexpected text after the final dot")
	}
	if p.fault != nil {
		return graph.Quad{}, p.fault
	}
	return q, nil
}

// lineParser keeps its first fault and then reads nothing more.
type lineParser struct {
	line  string
	at    int
	fault *SyntaxError
}

func (p *lineParser) fail(at int, msg string) {
	if p.fault == nil {
		p.fault = &SyntaxError{Line: 1, Column: utf8.RuneCountInString(p.line[:at]) + 1, Msg: msg}
	}
	p.at = len(p.line)
}

func (p *lineParser) advance(end int, err error) {
	if err == nil {
		p.at = end
		p.skipSpace()
	} else if fault, ok := errors.AsType[*token.Error](err); ok {
		p.fail(fault.Offset, fault.Msg)
	}
}

func (p *lineParser) skipSpace() {
	for p.at < len(p.line) && (p.line[p.at] == ' ' || p.line[p.at] == '\t' || p.line[p.at] == '\r') {
		p.at++
	}
}

func (p *lineParser) atEnd() bool { return p.at == len(p.line) || p.line[p.at] == '#' }

func (p *lineParser) accept(text string) bool {
	ok := strings.HasPrefix(p.line[p.at:], text)
	if ok {
		p.advance(p.at+len(text), nil)
	}
	return ok
}

func (p *lineParser) term(starts, expected string) graph.Term {
	rest := p.line[p.at:]
	switch {
	case rest != "" && rest[0] == '<':
		return graph.IRI(p.iri())
	case rest == "" || !strings.Contains(starts, rest[:1]) || strings.HasPrefix(rest, `"""`):
		p.fail(p.at, expected)
		return graph.Term{}
	case rest[0] == '_':
		return graph.Blank(p.scan())
	}
	text := p.scan()
	switch {
	case strings.HasPrefix(p.line[p.at:], "@"):
		return graph.LangString(text, p.scan())
	case !p.accept("^^"):
		return graph.String(text)
	case strings.HasPrefix(p.line[p.at:], "<"):
		return graph.Typed(text, p.iri())
	}
	p.fail(p.at, "expected an IRI as the datatype")
	return graph.Term{}
}

func (p *lineParser) scan() string {
	t, err := token.Scan(p.line, p.at)
	p.advance(t.End, err)
	return t.Text
}

func (p *lineParser) iri() string {
	iri, end, err := token.ScanIRI(p.line, p.at)
	if err == nil && !token.IsAbsolute(iri) {
		p.fail(p.at, "relative IRI: "+p.line[p.at:end])
		return ""
	}
	p.advance(end, err)
	return iri
}
