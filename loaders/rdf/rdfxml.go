package rdf

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// Names in the RDF namespace that belong to the syntax, or once did.
var (
	syntaxAttributes = []string{"ID", "about", "parseType", "resource", "nodeID", "datatype"}
	reservedNames    = append([]string{"RDF", "aboutEach", "aboutEachPrefix", "bagID"}, syntaxAttributes...)
)

type rdfXML struct {
	xmlStream
	blankLabels
	ids map[string]bool // the IRIs that rdf:ID has made, each of which it may make once
	out func(graph.Quad) error
}

// attributes are those of an element, sorted out.
type attributes struct {
	syntax     map[string]string
	properties [][2]graph.Term
}

func readXML(r io.Reader, base string, emit func(graph.Quad) error) error {
	p := &rdfXML{xmlStream: newXMLStream(r), ids: map[string]bool{}, out: emit}
	document := &element{base: base, namespaces: map[string]string{"xml": xmlNamespace}}
	for root := p.child(document); root != nil; root = p.child(document) {
		if p.expand(root, root.name) != vocab.RDF+"RDF" {
			p.node(root)
			continue
		}
		for e := p.child(root); e != nil; e = p.child(root) {
			p.node(e)
		}
	}
	return p.err
}

func (p *rdfXML) emit(s, predicate, o graph.Term) {
	if p.err == nil {
		p.stop(p.out(graph.Quad{S: s, P: predicate, O: o}))
	}
}

// child is next where no text may stand.
func (p *rdfXML) child(parent *element) *element {
	e, text := p.next(parent)
	p.refuseText(text)
	return e
}

func (p *rdfXML) refuseText(text string) {
	text = strings.TrimSpace(text)
	if text != "" {
		p.fail("unexpected text %.40q", text)
	}
}

func (p *rdfXML) refuseName(iri, role string, also ...string) {
	name, ok := strings.CutPrefix(iri, vocab.RDF)
	if ok && (slices.Contains(reservedNames, name) || slices.Contains(also, name)) {
		p.fail("rdf:%s cannot be %s", name, role)
	}
}

func (p *rdfXML) iri(e *element, ref string) graph.Term {
	iri := token.Resolve(e.base, ref)
	if !token.IsAbsolute(iri) {
		p.fail("relative IRI: <%s> has no base; add xml:base to the file", iri)
	}
	return graph.IRI(iri)
}

func (p *rdfXML) literal(e *element, text string) graph.Term {
	if token.LangTagLen(e.lang) != len(e.lang) {
		p.fail("%q is not a language tag", e.lang)
	}
	return graph.LangString(text, e.lang)
}

func (p *rdfXML) attributes(e *element) attributes {
	a := attributes{syntax: map[string]string{}}
	for _, attr := range e.attrs {
		if strings.HasPrefix(strings.ToLower(qualified(attr.Name)), "xml") {
			continue
		}
		// The first RDF/XML left some attributes without a prefix.
		iri := vocab.RDF + attr.Name.Local
		if attr.Name.Space != "" {
			iri = p.expand(e, attr.Name)
		} else if iri != vocab.RDFType && !slices.Contains(syntaxAttributes, attr.Name.Local) {
			p.fail("the attribute %s has no namespace", attr.Name.Local)
		}
		switch name := strings.TrimPrefix(iri, vocab.RDF); {
		case slices.Contains(syntaxAttributes, name):
			a.syntax[name] = attr.Value
			if (name == "ID" || name == "nodeID") && !token.IsXMLName(attr.Value) {
				p.fail("rdf:%s=%q is not an XML name", name, attr.Value)
			}
		case iri == vocab.RDFType:
			a.properties = append(a.properties, [2]graph.Term{graph.IRI(iri), p.iri(e, attr.Value)})
		default:
			p.refuseName(iri, "an attribute", "li", "Description")
			a.properties = append(a.properties, [2]graph.Term{graph.IRI(iri), p.literal(e, attr.Value)})
		}
	}
	return a
}

func (a attributes) take(name string) (string, bool) {
	value, ok := a.syntax[name]
	delete(a.syntax, name)
	return value, ok
}

// refuseRest fails if a has attributes that the grammar has not taken.
func (p *rdfXML) refuseRest(e *element, a attributes) {
	if len(a.syntax)+len(a.properties) > 0 {
		p.fail("the attributes of <%s> do not go together, or not with its content", qualified(e.name))
	}
}

func (p *rdfXML) takeID(e *element, a attributes) graph.Term {
	id, ok := a.take("ID")
	if !ok {
		return graph.Term{}
	}
	t := p.iri(e, "#"+id)
	if p.ids[t.Value()] {
		p.fail("rdf:ID=%q is used twice", id)
	}
	p.ids[t.Value()] = true
	return t
}

// resource returns the node that the attributes name or imply, and states its property attributes.
func (p *rdfXML) resource(e *element, a attributes, node graph.Term, iriAttribute string) graph.Term {
	if node.IsZero() {
		if ref, ok := a.take(iriAttribute); ok {
			node = p.iri(e, ref)
		} else if label, ok := a.take("nodeID"); ok {
			node = p.labelled(label)
		} else {
			node = p.fresh()
		}
	}
	p.refuseRest(e, attributes{syntax: a.syntax})
	for _, property := range a.properties {
		p.emit(node, property[0], property[1])
	}
	return node
}

func (p *rdfXML) node(e *element) graph.Term {
	class, a := p.expand(e, e.name), p.attributes(e)
	p.refuseName(class, "a node element", "li")
	subject := p.resource(e, a, p.takeID(e, a), "about")
	if class != vocab.RDF+"Description" {
		p.emit(subject, graph.IRI(vocab.RDFType), graph.IRI(class))
	}
	p.properties(e, subject)
	return subject
}

func (p *rdfXML) properties(parent *element, subject graph.Term) {
	items := 0
	for e := p.child(parent); e != nil; e = p.child(parent) {
		name, a := p.expand(e, e.name), p.attributes(e)
		p.refuseName(name, "a property element", "Description")
		if name == vocab.RDF+"li" {
			items++
			name = vocab.RDF + "_" + strconv.Itoa(items)
		}
		statement := p.takeID(e, a)
		object := p.object(e, a)
		p.emit(subject, graph.IRI(name), object)
		if !statement.IsZero() {
			p.emit(statement, graph.IRI(vocab.RDFType), graph.IRI(vocab.RDF+"Statement"))
			p.emit(statement, graph.IRI(vocab.RDF+"subject"), subject)
			p.emit(statement, graph.IRI(vocab.RDF+"predicate"), graph.IRI(name))
			p.emit(statement, graph.IRI(vocab.RDF+"object"), object)
		}
	}
}

func (p *rdfXML) object(e *element, a attributes) graph.Term {
	if parseType, ok := a.take("parseType"); ok {
		p.refuseRest(e, a)
		return p.parsed(e, parseType)
	}
	child, text := p.next(e)
	if child != nil {
		p.refuseText(text)
		p.refuseRest(e, a)
		node := p.node(child)
		if p.child(e) != nil {
			p.fail("<%s> holds more than one node", qualified(e.name))
		}
		return node
	}
	if datatype, ok := a.take("datatype"); ok {
		p.refuseRest(e, a)
		return graph.Typed(text, p.iri(e, datatype).Value())
	}
	if len(a.syntax)+len(a.properties) == 0 {
		return p.literal(e, text)
	}
	p.refuseText(text)
	return p.resource(e, a, graph.Term{}, "resource")
}

func (p *rdfXML) parsed(e *element, parseType string) graph.Term {
	switch parseType {
	case "Resource":
		node := p.fresh()
		p.properties(e, node)
		return node
	case "Collection":
		l := list{emit: p.emit}
		for item := p.child(e); item != nil; item = p.child(e) {
			l.add(p.fresh(), p.node(item))
		}
		return l.end()
	}
	var b strings.Builder
	p.canonical(&b, e, map[string]string{"xml": xmlNamespace})
	return graph.Typed(b.String(), vocab.RDF+"XMLLiteral")
}
