package graph

import (
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Term is an RDF term: an IRI, a blank node or a literal. Terms are compared
// with ==. The zero Term is no term: an unbound variable, or the default graph.
//
// A term keeps the spelling that it was given. The one exception is that "x"
// and "x"^^xsd:string are the same term.
type Term struct{ t dict.Term }

// IRI returns the term for an IRI, given without angle brackets.
func IRI(iri string) Term { return Term{dict.Term{Kind: dict.IRI, Text: iri}} }

// Blank returns the blank node with a label, given without "_:".
func Blank(label string) Term { return Term{dict.Term{Kind: dict.Blank, Text: label}} }

// String returns a plain string literal.
func String(text string) Term { return Term{dict.Term{Kind: dict.String, Text: text}} }

// LangString returns a literal with a language tag, or a plain one if lang is empty.
func LangString(text, lang string) Term {
	if lang == "" {
		return String(text)
	}
	return Term{dict.Term{Kind: dict.Lang, Text: text, Note: lang}}
}

// Typed returns a literal with a datatype IRI, or a plain one if datatype is empty.
func Typed(text, datatype string) Term {
	if datatype == "" || datatype == vocab.XSDString {
		return String(text)
	}
	return Term{dict.Term{Kind: dict.Typed, Text: text, Note: datatype}}
}

// IsZero reports whether t is no term.
func (t Term) IsZero() bool { return t.t.Kind == dict.None }

// IsIRI reports whether t is an IRI.
func (t Term) IsIRI() bool { return t.t.Kind == dict.IRI }

// IsBlank reports whether t is a blank node.
func (t Term) IsBlank() bool { return t.t.Kind == dict.Blank }

// IsLiteral reports whether t is a literal.
func (t Term) IsLiteral() bool { return t.t.Kind >= dict.String }

// IsString reports whether t is a literal with no language and no datatype but xsd:string.
func (t Term) IsString() bool { return t.t.Kind == dict.String }

// Value returns the IRI, the blank node's label or the literal's text.
func (t Term) Value() string { return t.t.Text }

// Lang returns a literal's language tag, or "".
func (t Term) Lang() string {
	if t.t.Kind == dict.Lang {
		return t.t.Note
	}
	return ""
}

// Datatype returns a literal's datatype IRI, and "" for other terms.
func (t Term) Datatype() string {
	switch t.t.Kind {
	case dict.String:
		return vocab.XSDString
	case dict.Lang:
		return vocab.RDFLangString
	case dict.Typed:
		return t.t.Note
	default:
		return ""
	}
}

// Clone returns t with text of its own. Terms that are read from a store or a
// file share a larger buffer, which they would otherwise keep alive.
func (t Term) Clone() Term {
	t.t.Text = strings.Clone(t.t.Text)
	t.t.Note = strings.Clone(t.t.Note)
	return t
}

// AppendBinary appends a compact encoding of t, in which equal terms are equal bytes.
func (t Term) AppendBinary(b []byte) ([]byte, error) { return t.t.AppendKey(b), nil }

// UnmarshalBinary reads what AppendBinary wrote.
func (t *Term) UnmarshalBinary(b []byte) (err error) {
	t.t, err = dict.ParseKey(string(b))
	return err
}

// Quad is a statement in a graph. A zero G is the default graph.
type Quad struct{ S, P, O, G Term }
