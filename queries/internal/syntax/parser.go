package syntax

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries/similarity"
)

// Options is what a text may take for granted.
type Options struct {
	Base     string
	Prefixes map[string]string
	// Labels lets blank nodes stand anywhere in an update.
	Labels bool
	// Strict refuses what the standard does not have: GRAPH in CONSTRUCT, and (STR(?x) AS ?x).
	Strict bool
}

// parser reports a fault by panicking with an *Error, which parse recovers.
type parser struct {
	text     string
	tok      token.Token // the next one to be read
	base     string
	prefixes map[string]string
	usage

	anyLabel   bool           // see Options.Labels
	strict     bool           // see Options.Strict
	madeNames  []string       // see unusedName
	blanks     int            // counts the blank nodes that have no label
	block      int            // numbers the stretches in which a blank node label may recur
	labels     map[string]int // the block of each label
	aggregates bool           // allowed here
	// forbid names the clause that is being read, if that allows no variables or no blank nodes.
	forbid struct{ vars, blanks string }
}

var escapedRune = regexp.MustCompile(`\\\\|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}`)

// parse reads a whole text by a rule. SPARQL, unlike Turtle, allows \u in names and keywords too. Hardly anyone writes
// that, and to undo it moves the places of errors, so it is tried only on a text that has failed.
func parse[T any](text string, opts Options, rule func(*parser) T) (T, error) {
	text = strings.TrimPrefix(text, "\uFEFF")
	tree, err := parseOnce(text, opts, rule)
	if err == nil || !escapedRune.MatchString(text) {
		return tree, err
	}
	unescaped := escapedRune.ReplaceAllStringFunc(text, unescapeAlphanumeric)
	if tree, secondErr := parseOnce(unescaped, opts, rule); secondErr == nil {
		return tree, nil
	}
	return tree, err
}

// unescapeAlphanumeric returns the letter or digit that an escape stands for, and any other escape as it is.
func unescapeAlphanumeric(escape string) string {
	code, err := strconv.ParseInt(escape[2:], 16, 32)
	r := rune(code)
	if err != nil || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
		return escape
	}
	return string(r)
}

func parseOnce[T any](text string, opts Options, rule func(*parser) T) (tree T, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *Error:
			err = r
		default:
			panic(r)
		}
	}()
	p := &parser{
		text:     text,
		base:     opts.Base,
		anyLabel: opts.Labels,
		strict:   opts.Strict,
		prefixes: map[string]string{},
		labels:   map[string]int{},
	}
	maps.Copy(p.prefixes, opts.Prefixes)
	p.next()
	tree = rule(p)
	if p.tok.Kind != token.EOF {
		p.expected("the end of the text")
	}
	return tree, nil
}

func (p *parser) failAt(offset int, format string, args ...any) {
	panic(newError(p.text, offset, fmt.Sprintf(format, args...)))
}

func (p *parser) fail(format string, args ...any) { p.failAt(p.tok.Start, format, args...) }

// expected fails at the token, and says what should stand there.
func (p *parser) expected(what string) {
	if p.tok.Kind == token.EOF {
		e := newError(p.text, len(strings.TrimRight(p.text, " \t\r\n")), "expected "+what+", but the text ends")
		e.Unfinished = true
		panic(e)
	}
	p.fail("expected %s, found %.40q", what, p.text[p.tok.Start:p.tok.End])
}

// next moves on, and returns the token that it leaves.
func (p *parser) next() token.Token {
	left := p.tok
	var err error
	p.tok, err = token.Scan(p.text, left.End)
	if fault, ok := errors.AsType[*token.Error](err); ok {
		e := newError(p.text, fault.Offset, fault.Msg)
		e.Unfinished = fault.Unfinished
		panic(e)
	}
	return left
}

// is reports whether the token is an operator, or a keyword in any case.
func (p *parser) is(text string) bool {
	return (p.tok.Kind == token.Punct || p.tok.Kind == token.Word) && strings.EqualFold(p.tok.Text, text)
}

// accept moves past the token if it is text, and reports whether it was.
func (p *parser) accept(text string) bool {
	ok := p.is(text)
	if ok {
		p.next()
	}
	return ok
}

// acceptAny returns the one of texts that it accepts, or "".
func (p *parser) acceptAny(texts ...string) string {
	for _, text := range texts {
		if p.accept(text) {
			return text
		}
	}
	return ""
}

// expect moves past the token, which must be text.
func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected(strconv.Quote(text))
	}
}

func (p *parser) prologue() {
	for {
		switch p.acceptAny("BASE", "PREFIX") {
		case "BASE":
			p.base = p.iriRef()
		case "PREFIX":
			if p.tok.Kind != token.Name || p.tok.Text != "" {
				p.expected(`a prefix such as "ex:"`)
			}
			prefix := p.next().Prefix
			p.prefixes[prefix] = p.iriRef()
		default:
			return
		}
	}
}

func (p *parser) iriRef() string {
	if p.tok.Kind != token.IRI {
		p.expectedTerm("an IRI in angle brackets")
	}
	return token.Resolve(p.base, p.next().Text)
}

// expectedTerm is expected, but explains a "<" that failed to open an IRI.
func (p *parser) expectedTerm(what string) {
	if p.is("<") {
		_, _, err := token.ScanIRI(p.text, p.tok.Start)
		if fault, ok := errors.AsType[*token.Error](err); ok {
			p.failAt(fault.Offset, "%s", fault.Msg)
		}
	}
	p.expected(what)
}

func (p *parser) atIRI() bool { return p.tok.Kind == token.IRI || p.tok.Kind == token.Name }

// iri reads an IRI or a prefixed name. what is for the error if there is neither.
func (p *parser) iri(what string) graph.Term {
	switch p.tok.Kind {
	case token.IRI:
		return graph.IRI(p.iriRef())
	case token.Name:
		namespace, ok := p.prefixes[p.tok.Prefix]
		if !ok {
			p.failUndeclared(p.tok.Prefix)
		}
		return graph.IRI(namespace + p.next().Text)
	default:
		p.expectedTerm(what)
		return graph.Term{}
	}
}

func (p *parser) failUndeclared(prefix string) {
	if message, ok := explainForeignName(prefix, p.tok.Text); ok {
		p.fail("%s", message)
	}
	declared := slices.Collect(maps.Keys(p.prefixes))
	if closest, ok := similarity.Suggest(prefix, declared); ok {
		p.fail("the prefix %q is not declared; did you mean %q? If not, add PREFIX %s: <...>",
			prefix+":", closest+":", prefix)
	}
	p.fail("the prefix %q is not declared; add PREFIX %s: <...>", prefix+":", prefix)
}

func (p *parser) variable() string {
	if p.tok.Kind != token.Var {
		p.expected("a variable")
	}
	if p.forbid.vars != "" {
		p.fail("%s cannot contain variables", p.forbid.vars)
	}
	p.countVariable(p.tok.Text)
	return p.next().Text
}

func (p *parser) varOrIRI(what string) Node {
	if p.tok.Kind == token.Var {
		return Node{Var: p.variable()}
	}
	return Node{Term: p.iri(what)}
}

// constant reads an IRI or a literal.
func (p *parser) constant(what string) graph.Term {
	if p.is("true") || p.is("false") {
		p.tok.Text = strings.ToLower(p.tok.Text)
	}
	if datatype := p.tok.Datatype(); datatype != "" {
		return graph.Typed(p.next().Text, datatype)
	}
	if p.tok.Kind != token.String {
		return p.iri(what)
	}
	text := p.next().Text
	switch {
	case p.tok.Kind == token.At:
		return graph.LangString(text, p.next().Text)
	case p.accept("^^"):
		return graph.Typed(text, p.iri("a datatype").Value())
	}
	return graph.String(text)
}

// ParseTerm parses an IRI, a prefixed name or a literal.
func ParseTerm(text string, opts Options) (graph.Term, error) {
	return parse(text, opts, func(p *parser) graph.Term { return p.constant("an IRI or a literal") })
}
