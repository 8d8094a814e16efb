package quadtable

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// Encode returns a term as the table holds it, or "" for the zero Term:
//
//	<iri>   _:label   "text"   "text"@tag   "text"^^<datatype>
//
// This is N-Triples without escapes, so that equal terms are equal strings and a text is a substring. The text ends at
// the last quotation mark. Only a datatype keeps the escapes of N-Triples, which leave no such mark in it.
func Encode(t graph.Term) string { return string(appendTerm(nil, t)) }

func appendTerm(b []byte, t graph.Term) []byte {
	switch {
	case t.IsIRI():
		b = append(b, '<')
		b = append(b, t.Value()...)
		return append(b, '>')
	case !t.IsLiteral():
		return t.Append(b)
	}
	b = append(b, '"')
	b = append(b, t.Value()...)
	b = append(b, '"')
	switch {
	case t.IsString():
		return b
	case t.Lang() != "":
		b = append(b, '@')
		return append(b, t.Lang()...)
	}
	b = append(b, "^^"...)
	return graph.IRI(t.Datatype()).Append(b)
}

// Decode returns the term that Encode writes as cell. The term shares the bytes of cell.
func Decode(cell string) (graph.Term, error) {
	switch {
	case cell == "":
		return graph.Term{}, nil
	case isBracketed(cell):
		return graph.IRI(cell[1 : len(cell)-1]), nil
	case len(cell) > 2 && strings.HasPrefix(cell, "_:"):
		return graph.Blank(cell[2:]), nil
	}
	end := strings.LastIndexByte(cell, '"')
	if cell[0] != '"' || end == 0 {
		return graph.Term{}, notATerm(cell)
	}
	text, rest := cell[1:end], cell[end+1:]
	switch {
	case rest == "":
		return graph.String(text), nil
	case len(rest) > 1 && rest[0] == '@':
		return graph.LangString(text, rest[1:]), nil
	case !strings.HasPrefix(rest, "^^") || !isBracketed(rest[2:]):
		return graph.Term{}, notATerm(cell)
	}
	datatype := rest[3 : len(rest)-1]
	if !strings.Contains(datatype, `\`) {
		return graph.Typed(text, datatype), nil
	}
	datatype, err := strconv.Unquote(`"` + datatype + `"`)
	if err != nil {
		return graph.Term{}, notATerm(cell)
	}
	return graph.Typed(text, datatype), nil
}

func isBracketed(s string) bool { return len(s) >= 2 && s[0] == '<' && s[len(s)-1] == '>' }

func notATerm(cell string) error {
	return fmt.Errorf(`%.80q is not a term, such as <iri>, _:label, "text", "text"@tag or "text"^^<datatype>`, cell)
}
