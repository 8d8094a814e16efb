package rdf

import (
	"io"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// turtle parses Turtle and TriG.
type turtle struct {
	lexer
	blankLabels
	trig     bool
	base     string
	prefixes map[string]string
	graph    graph.Term
	depth    int
	out      func(graph.Quad) error
}

func readTurtle(r io.Reader, syntax Syntax, base string, emit func(graph.Quad) error) error {
	p := &turtle{lexer: lexer{r: r}, trig: syntax == TriG, base: base, prefixes: map[string]string{}, out: emit}
	for p.next(); p.tok.Kind != token.EOF; {
		p.statement()
	}
	return p.err
}

func (p *turtle) emit(s, predicate, o graph.Term) {
	if p.err == nil {
		p.stop(p.out(graph.Quad{S: s, P: predicate, O: o, G: p.graph}))
	}
}

func (p *turtle) statement() {
	switch at := p.tok.Kind == token.At; {
	case at && p.tok.Text == "prefix" || p.isWord("prefix"):
		p.next()
		if p.tok.Kind != token.Name || p.tok.Text != "" {
			p.expected(`a prefix such as "ex:"`)
		}
		prefix := p.tok.Prefix
		p.prefixes[prefix] = p.directiveIRI(at)
	case at && p.tok.Text == "base" || p.isWord("base"):
		p.base = p.directiveIRI(at)
	case p.trig && p.isWord("graph"):
		p.next()
		if p.accept("[") {
			p.expect("]")
			p.block(p.fresh())
		} else {
			p.block(p.resource("a graph name"))
		}
	case p.trig && p.is("{"):
		p.block(graph.Term{})
	default:
		if isGraph := p.triples(p.trig); !isGraph {
			p.expect(".")
		}
	}
}

func (p *turtle) directiveIRI(dot bool) string {
	p.next()
	if p.tok.Kind != token.IRI {
		p.expected("an IRI")
	}
	iri := p.iri("an IRI").Value()
	if dot {
		p.expect(".")
	}
	return iri
}

func (p *turtle) block(name graph.Term) {
	p.expect("{")
	p.graph = name
	for more := true; more && !p.is("}"); more = p.accept(".") {
		p.triples(false)
	}
	p.graph = graph.Term{}
	p.expect("}")
}

// triples reads a subject and its properties, or what turns out to be a named graph.
func (p *turtle) triples(mayBeGraph bool) (isGraph bool) {
	var subject graph.Term
	switch {
	case p.is("("):
		subject = p.object()
		mayBeGraph = false
	case p.accept("["):
		subject = p.fresh()
		if !p.accept("]") {
			p.properties(subject)
			p.expect("]")
			if p.is(".") || p.is("}") {
				return false
			}
			mayBeGraph = false
		}
	default:
		subject = p.resource("a subject")
	}
	if mayBeGraph && p.is("{") {
		p.block(subject)
		return true
	}
	p.properties(subject)
	return false
}

func (p *turtle) properties(subject graph.Term) {
	for {
		predicate := graph.IRI(vocab.RDFType)
		if p.tok.Kind == token.Word && p.tok.Text == "a" {
			p.next()
		} else {
			predicate = p.iri("a predicate")
		}
		for more := true; more; more = p.accept(",") {
			p.emit(subject, predicate, p.object())
		}
		if !p.is(";") {
			return
		}
		for p.is(";") {
			p.next()
		}
		if p.tok.Kind == token.Punct {
			return
		}
	}
}

func (p *turtle) iri(what string) graph.Term {
	var iri string
	switch p.tok.Kind {
	case token.IRI:
		iri = token.Resolve(p.base, p.tok.Text)
		if !token.IsAbsolute(iri) {
			p.fail("relative IRI: <%s> has no base; add @base to the file", iri)
		} else if p.tok.End-p.tok.Start != len(p.tok.Text)+2 && !token.IsLegal(iri) {
			p.fail("the escapes in this IRI stand for characters that an IRI cannot contain")
		}
	case token.Name:
		namespace, ok := p.prefixes[p.tok.Prefix]
		iri = namespace + p.tok.Text
		if !ok {
			p.fail("the prefix %q is not declared", p.tok.Prefix+":")
		}
	default:
		p.expected(what)
	}
	p.next()
	return graph.IRI(iri)
}

func (p *turtle) resource(what string) graph.Term {
	if p.tok.Kind != token.Blank {
		return p.iri(what)
	}
	defer p.next()
	return p.labelled(p.tok.Text)
}

func (p *turtle) object() graph.Term {
	p.depth++
	if p.depth > limit.Nesting {
		p.fail("brackets are nested more than %d deep", limit.Nesting)
	}
	defer func() { p.depth-- }()
	t := p.tok
	switch {
	case p.accept("["):
		node := p.fresh()
		if !p.is("]") {
			p.properties(node)
		}
		p.expect("]")
		return node
	case p.accept("("):
		return p.collection()
	case t.Kind == token.String:
		return p.literal()
	case t.Datatype() != "":
		p.next()
		return graph.Typed(t.Text, t.Datatype())
	}
	return p.resource("an object")
}

func (p *turtle) literal() graph.Term {
	text := p.tok.Text
	p.next()
	switch {
	case p.tok.Kind == token.At:
		defer p.next()
		return graph.LangString(text, p.tok.Text)
	case p.accept("^^"):
		return graph.Typed(text, p.iri("a datatype").Value())
	}
	return graph.String(text)
}

func (p *turtle) collection() graph.Term {
	l := list{emit: p.emit}
	for p.err == nil && !p.accept(")") {
		l.add(p.fresh(), p.object())
	}
	return l.end()
}

// list builds an RDF collection.
type list struct {
	emit       func(s, p, o graph.Term)
	head, tail graph.Term
}

func (l *list) link(next graph.Term) {
	if l.head.IsZero() {
		l.head = next
	} else {
		l.emit(l.tail, graph.IRI(vocab.RDFRest), next)
	}
	l.tail = next
}

func (l *list) add(cell, item graph.Term) {
	l.link(cell)
	l.emit(cell, graph.IRI(vocab.RDFFirst), item)
}

func (l *list) end() graph.Term {
	l.link(graph.IRI(vocab.RDFNil))
	return l.head
}
