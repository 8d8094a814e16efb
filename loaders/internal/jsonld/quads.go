package jsonld

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// converter turns the items of one record into quads. A zero term stands for one that was reported.
type converter struct {
	*expander
	quads  []graph.Quad
	nodes  int // that gave a statement
	blanks int
	// cutScope is that of the graph that was cut out of the record, once it is reached.
	cutScope *scope
}

// emit adds a statement, and reports whether it has all of its parts.
func (c *converter) emit(s, p, o, g graph.Term) bool {
	if s.IsZero() || p.IsZero() || o.IsZero() {
		return false
	}
	c.quads = append(c.quads, graph.Quad{S: s, P: p, O: o, G: g})
	return true
}

// graph states what the nodes of a @graph say.
func (c *converter) graph(p property, name graph.Term) {
	if p.cutContext != nil {
		c.cutScope = &scope{graph: name, context: p.cutContext}
	}
	for _, it := range p.values {
		if it.kind == nodeItem {
			c.node(it, name)
		} else if it.kind != skippedItem {
			c.drop(it.at, strayValue, "a literal or a list stands where a node should")
		}
	}
}

// node states what is said of a node, and returns it.
func (c *converter) node(it *item, g graph.Term) graph.Term {
	var subject graph.Term
	switch {
	case it.hasID:
		subject = c.named(it)
	case it.isImplied:
		subject = c.fresh(it.at, 'g')
	default:
		subject = c.fresh(it.at, 'n')
	}
	isDescribed := false
	for _, p := range it.properties {
		switch p.key {
		case "@graph":
			if !subject.IsZero() {
				c.graph(p, subject)
			}
		case "@included":
			for _, included := range p.values {
				c.nodeOnly(included, g, "@included")
			}
		default:
			isDescribed = c.property(subject, p, g) || isDescribed
		}
	}
	if isDescribed {
		c.nodes++
	}
	return subject
}

// nodeOnly is node at a place where anything else is a fault.
func (c *converter) nodeOnly(it *item, g graph.Term, place string) graph.Term {
	if it.kind == nodeItem {
		return c.node(it, g)
	}
	if it.kind != skippedItem {
		c.drop(it.at, invalidJSONLD, "%s cannot have a literal or a list", place)
	}
	return graph.Term{}
}

// property states the values of a property, and reports whether it had any.
func (c *converter) property(node graph.Term, p property, g graph.Term) (stated bool) {
	var predicate graph.Term
	if p.key == "@type" {
		predicate = rdfType
	} else if p.key != "" {
		predicate = graph.IRI(p.key)
	}
	for _, value := range p.values {
		if p.isReverse {
			stated = c.emit(c.nodeOnly(value, g, "a reverse property"), predicate, node, g) || stated
		} else {
			stated = c.emit(node, predicate, c.term(value, g), g) || stated
		}
	}
	return stated
}

func (c *converter) term(it *item, g graph.Term) graph.Term {
	switch it.kind {
	case nodeItem:
		return c.node(it, g)
	case listItem:
		return c.list(it.elements, g)
	case literalItem:
		return c.literal(it)
	default:
		return graph.Term{}
	}
}

func (c *converter) list(elements []*item, g graph.Term) graph.Term {
	terms := make([]graph.Term, len(elements))
	for i, element := range elements {
		terms[i] = c.term(element, g)
	}
	rest := graph.IRI(vocab.RDFNil)
	for i := len(terms) - 1; i >= 0; i-- {
		cell := c.fresh(elements[i].at, 'l')
		c.emit(cell, graph.IRI(vocab.RDFFirst), terms[i], g)
		c.emit(cell, graph.IRI(vocab.RDFRest), rest, g)
		rest = cell
	}
	return rest
}

const anonymous = "anon"

// fresh returns a blank node for the value at an offset, which may need one as a node, a graph and a cell of a list.
//
// How a long document is cut into records depends on the memory of the load, so there the label is made from the
// offset in the document. In a short one it is a count, as in the stores that have loaded it before.
func (c *converter) fresh(at int, role byte) graph.Term {
	if c.record.isInShortDocument {
		c.blanks++
		return graph.Blank(fmt.Sprintf("%s%d_%d", anonymous, c.record.serial, c.blanks))
	}
	return graph.Blank(fmt.Sprintf("%s%c%d", anonymous, role, c.record.offsetInDocument(at)))
}

// named returns the IRI or blank node of an item with an id.
func (c *converter) named(it *item) graph.Term {
	switch {
	case isIRI(it.id):
		return graph.IRI(it.id)
	case isBlank(it.id):
		// JSON-LD allows any label, and N-Quads does not.
		t, err := token.Scan(it.id, 0)
		if err != nil || t.End != len(it.id) || strings.HasPrefix(t.Text, anonymous) {
			return graph.Blank(fmt.Sprintf("%s_%x", anonymous, it.id[2:]))
		}
		return graph.Blank(it.id[2:])
	case token.IsAbsolute(it.id):
		c.drop(it.at, invalidIRI, "%q has a space", it.id)
	default:
		c.drop(it.at, relativeIRI, "%q has no base; --base gives one", it.id)
	}
	return graph.Term{}
}

func (c *converter) literal(it *item) graph.Term {
	v := it.value
	switch {
	case it.datatype == "@json":
		text, err := canonicalJSON(v)
		if err == nil {
			return graph.Typed(text, vocab.RDF+"JSON")
		}
		c.skip(it.at, err)
	case token.LangTagLen(it.language) != len(it.language):
		c.drop(it.at, invalidTag, "%q", it.language)
	case it.datatype != "" && !isIRI(it.datatype):
		c.drop(it.at, invalidIRI, "%q has a space", it.datatype)
	case it.language != "":
		return graph.LangString(v.Str, it.language)
	case v.Type == gjson.String:
		return graph.Typed(v.Str, it.datatype)
	case math.IsInf(v.Num, 0):
		c.drop(it.at, invalidJSONLD, "the number %.40s is too large", v.Raw)
	default:
		return nativeLiteral(v, it.datatype)
	}
	return graph.Term{}
}

// nativeLiteral gives a number or a boolean the datatype and spelling that JSON-LD prescribes.
func nativeLiteral(v gjson.Result, datatype string) graph.Term {
	text, implied := v.Raw, vocab.XSDInteger
	switch {
	case v.IsBool():
		implied = vocab.XSDBoolean
	case v.Num != math.Trunc(v.Num) || math.Abs(v.Num) >= 1e21 || datatype == vocab.XSDDouble:
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v.Num, 'E', -1, 64), "E")
		if !strings.Contains(mantissa, ".") {
			mantissa += ".0"
		}
		power, _ := strconv.Atoi(exponent) // FormatFloat wrote it
		text = mantissa + "E" + strconv.Itoa(power)
		implied = vocab.XSDDouble
	case v.Num == 0:
		text = "0" // without a sign
	case strings.ContainsAny(text, ".eE"):
		text = strconv.FormatFloat(v.Num, 'f', 0, 64)
	}
	if datatype == "" {
		datatype = implied
	}
	return graph.Typed(text, datatype)
}
