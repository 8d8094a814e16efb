package cayleystore

import (
	"strconv"
	"time"

	"github.com/cayleygraph/quad"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Value returns t as a value of Cayley's quad package, spelt as it is. The zero Term is nil.
func Value(t graph.Term) quad.Value {
	switch {
	case t.IsZero():
		return nil
	case t.IsIRI():
		return quad.IRI(t.Value())
	case t.IsBlank():
		return quad.BNode(t.Value())
	case t.IsString():
		return quad.String(t.Value())
	case t.Lang() != "":
		return quad.LangString{Value: quad.String(t.Value()), Lang: t.Lang()}
	}
	return quad.TypedString{Value: quad.String(t.Value()), Type: quad.IRI(t.Datatype())}
}

// nativeValue is Value, but gives a Go number, boolean or time where that turns
// back into the same term. "01"^^xsd:integer stays a typed string.
func nativeValue(t graph.Term) quad.Value {
	v := Value(t)
	if typed, ok := v.(quad.TypedString); ok {
		if native, err := typed.ParseValue(); err == nil && termOf(native) == t {
			return native
		}
	}
	return v
}

func termOf(v quad.Value) graph.Term {
	switch v := v.(type) {
	case nil:
		return graph.Term{}
	case quad.IRI:
		return graph.IRI(string(v))
	case quad.BNode:
		return graph.Blank(string(v))
	case quad.String:
		return graph.String(string(v))
	case quad.LangString:
		return graph.LangString(string(v.Value), v.Lang)
	case quad.TypedString:
		return graph.Typed(string(v.Value), string(v.Type))
	case quad.Bool:
		return graph.Typed(strconv.FormatBool(bool(v)), vocab.XSDBoolean)
	case quad.Time:
		return graph.Typed(time.Time(v).UTC().Format(time.RFC3339Nano), vocab.XSDDateTime)
	case quad.TypedStringer:
		typed := v.TypedString()
		return graph.Typed(string(typed.Value), string(typed.Type.Full()))
	}
	return graph.String(v.String())
}

func quadOf(q quad.Quad) graph.Quad {
	return graph.Quad{S: termOf(q.Subject), P: termOf(q.Predicate), O: termOf(q.Object), G: termOf(q.Label)}
}
