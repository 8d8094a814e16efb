package jsonld

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// values visits the terms that are the value of a property. A zero term stands
// for one that was reported as bad.
func (c *converter) values(v gjson.Result, g graph.Term, visit func(graph.Term)) {
	c.each(v, func(v gjson.Result) {
		if !v.IsObject() {
			visit(c.scalar(v, ""))
			return
		}
		members := c.object(v)
		if value := find(members, "@value"); value != nil {
			visit(c.literal(*value, members))
		} else if items := find(members, "@list"); items != nil {
			visit(c.list(*items, g))
		} else if items := find(members, "@set"); items != nil {
			c.values(*items, g, visit)
		} else {
			visit(c.node(members, g))
		}
		c.leave(members)
	})
}

func (c *converter) list(items gjson.Result, g graph.Term) graph.Term {
	var terms []graph.Term
	c.values(items, g, func(t graph.Term) { terms = append(terms, t) })
	rest := graph.IRI(vocab.RDFNil)
	for i := len(terms) - 1; i >= 0; i-- {
		cell := c.fresh()
		c.emit(cell, graph.IRI(vocab.RDFFirst), terms[i], g)
		c.emit(cell, graph.IRI(vocab.RDFRest), rest, g)
		rest = cell
	}
	return rest
}

func (c *converter) literal(value gjson.Result, members []member) graph.Term {
	datatype := find(members, "@type")
	lang := find(members, "@language")
	switch {
	case datatype != nil && datatype.Str == "@json":
		compact, err := json.Marshal(value.Value()) // sorts the keys
		if err != nil {
			return c.invalid(value, "%v", err)
		}
		return graph.Typed(string(compact), vocab.RDF+"JSON")
	case value.Type == gjson.Null:
		return graph.Term{}
	case value.Type == gjson.JSON:
		return c.invalid(value, "@value must be a string, a number or a boolean")
	case lang != nil && lang.Type != gjson.Null:
		if datatype != nil || value.Type != gjson.String || lang.Type != gjson.String ||
			token.LangTagLen(lang.Str) != len(lang.Str) {
			return c.invalid(*lang, "@language must be a language tag, on a string without @type")
		}
		if c.scalar(value, "").IsZero() {
			return graph.Term{}
		}
		return graph.LangString(value.Str, lang.Str)
	case datatype == nil || datatype.Type == gjson.Null:
		return c.scalar(value, "")
	}
	iri := c.reference(*datatype)
	if iri.IsBlank() {
		return c.invalid(*datatype, "a datatype cannot be a blank node")
	} else if iri.IsZero() {
		return iri
	}
	return c.scalar(value, iri.Value())
}

// scalar gives numbers and booleans the datatype and spelling that JSON-LD prescribes.
func (c *converter) scalar(v gjson.Result, datatype string) graph.Term {
	text, implied := v.Raw, vocab.XSDInteger
	switch {
	case v.Type == gjson.String:
		if c.suspect && !c.validText(v) {
			return graph.Term{}
		}
		return graph.Typed(v.Str, datatype)
	case v.IsBool():
		implied = vocab.XSDBoolean
	case math.IsInf(v.Num, 0):
		return c.invalid(v, "the number %.40s is too large", v.Raw)
	case v.Num != math.Trunc(v.Num) || math.Abs(v.Num) >= 1e21 || datatype == vocab.XSDDouble:
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v.Num, 'E', -1, 64), "E")
		if !strings.Contains(mantissa, ".") {
			mantissa += ".0"
		}
		power, _ := strconv.Atoi(exponent) // FormatFloat wrote it
		text = mantissa + "E" + strconv.Itoa(power)
		implied = vocab.XSDDouble
	case strings.ContainsAny(text, ".eE"):
		text = strconv.FormatFloat(v.Num, 'f', 0, 64)
	}
	if datatype == "" {
		datatype = implied
	}
	return graph.Typed(text, datatype)
}
