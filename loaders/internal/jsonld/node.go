package jsonld

import (
	"fmt"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

const maxNesting = 200

// converter turns one record into quads. The sink's first error sticks.
type converter struct {
	*Reader
	record
	sink Sink
	err  error

	expanded  bool // text is json-gold's, so its offsets mean nothing
	suspect   bool // some string in text is not valid Unicode
	skipped   bool
	lastGraph graph.Term
	blanks    int
	depth     int
	members   []member // a stack of those of the open objects
	// Lines are counted on from the last report.
	countedTo, countedLines int
}

type member struct {
	key   string
	value gjson.Result
}

func (c *converter) convert() {
	offset, cause := input.CheckText(c.text)
	c.suspect = cause != ""
	if len(c.scope.contexts) > 0 || strings.Contains(c.text, `"@context"`) {
		if c.suspect {
			c.bad(offset, "invalid text", cause)
			return
		}
		if !c.expand() {
			return
		}
	}
	c.nodes(gjson.Parse(c.text), c.scope.graph, true)
}

func (c *converter) bad(offset int, cause, detail string) {
	if c.expanded || offset < c.countedTo {
		c.countedTo, c.countedLines = 0, 0
	}
	if !c.expanded {
		c.countedLines += strings.Count(c.text[c.countedTo:offset], "\n")
		c.countedTo = offset
	}
	c.skipped = true
	if c.err == nil {
		c.err = c.sink.Bad(c.line+c.countedLines, cause, detail)
	}
}

func (c *converter) invalid(v gjson.Result, format string, args ...any) graph.Term {
	c.bad(v.Index, "invalid JSON-LD", fmt.Sprintf(format, args...))
	return graph.Term{}
}

func (c *converter) emit(s, p, o, g graph.Term) {
	if c.err == nil && !s.IsZero() && !o.IsZero() {
		c.err = c.sink.Quad(graph.Quad{S: s, P: p, O: o, G: g})
	}
}

// each visits the elements of an array, or a lone value, but no null.
func (c *converter) each(v gjson.Result, visit func(gjson.Result)) {
	c.depth++
	switch {
	case c.depth > maxNesting:
		c.invalid(v, "it is nested more than %d deep", maxNesting)
	case v.IsArray():
		v.ForEach(func(_, element gjson.Result) bool {
			c.each(element, visit)
			return c.err == nil
		})
	case v.Type != gjson.Null:
		visit(v)
	}
	c.depth--
}

// object lists the members of v. Call c.leave with the result when done.
func (c *converter) object(v gjson.Result) []member {
	start := len(c.members)
	v.ForEach(func(key, value gjson.Result) bool {
		if !c.suspect || c.validText(key) {
			c.members = append(c.members, member{key.Str, value})
		}
		return true
	})
	return c.members[start:]
}

func (c *converter) leave(members []member) { c.members = c.members[:len(c.members)-len(members)] }

func find(members []member, key string) *gjson.Result {
	for i := range members {
		if members[i].key == key {
			return &members[i].value
		}
	}
	return nil
}

func (c *converter) validText(v gjson.Result) bool {
	_, cause := input.CheckText(v.Raw)
	if cause != "" {
		c.bad(v.Index, "invalid text", cause)
	}
	return cause == ""
}

func (c *converter) nodes(v gjson.Result, g graph.Term, top bool) {
	c.each(v, func(v gjson.Result) {
		if !v.IsObject() {
			c.invalid(v, "expected a node object, found %.40s", v.Raw)
			return
		}
		members := c.object(v)
		if nodes := find(members, "@graph"); top && nodes != nil && len(members) == 1 {
			c.nodes(*nodes, g, false)
		} else {
			c.node(members, g)
		}
		c.leave(members)
	})
}

// node states what a node object says, and returns the node.
func (c *converter) node(members []member, g graph.Term) graph.Term {
	var subject graph.Term
	if id := find(members, "@id"); id == nil {
		subject = c.fresh()
	} else {
		subject = c.reference(*id)
		if subject.IsZero() {
			return subject
		}
	}
	for _, m := range members {
		switch m.key {
		case "@id", "@index":
		case "@type":
			c.each(m.value, func(v gjson.Result) { c.emit(subject, graph.IRI(vocab.RDFType), c.reference(v), g) })
		case "@graph":
			c.nodes(m.value, subject, false)
			c.lastGraph = subject
		case "@included":
			c.nodes(m.value, g, false)
		case "@reverse":
			c.reverse(m.value, subject, g)
		default:
			if p, ok := c.predicate(m); ok {
				c.values(m.value, g, func(o graph.Term) { c.emit(subject, p, o, g) })
			}
		}
	}
	return subject
}

func (c *converter) reverse(v gjson.Result, object, g graph.Term) {
	members := c.object(v)
	for _, m := range members {
		if p, ok := c.predicate(m); ok {
			c.values(m.value, g, func(s graph.Term) {
				if s.IsLiteral() {
					s = c.invalid(m.value, "a reverse property cannot have a literal")
				}
				c.emit(s, p, object, g)
			})
		}
	}
	c.leave(members)
}

func (c *converter) predicate(m member) (graph.Term, bool) {
	name, undefined := strings.CutPrefix(m.key, undefinedTerms)
	if undefined || !token.IsAbsolute(name) {
		c.bad(m.value.Index, "undefined term", fmt.Sprintf("the key %q is not an IRI, and no context defines it", name))
		return graph.Term{}, false
	}
	return graph.IRI(name), true
}

const anonymous = "anon"

func (c *converter) fresh() graph.Term {
	c.blanks++
	return graph.Blank(fmt.Sprintf("%s%d_%d", anonymous, c.serial, c.blanks))
}

// reference returns the IRI or blank node that a string names.
func (c *converter) reference(v gjson.Result) graph.Term {
	name, undefined := strings.CutPrefix(v.Str, undefinedTerms)
	switch {
	case v.Type != gjson.String:
		return c.invalid(v, "expected an IRI, found %.40s", v.Raw)
	case c.suspect && !c.validText(v):
		return graph.Term{}
	case !undefined && token.IsAbsolute(name):
		return graph.IRI(name)
	case !strings.HasPrefix(name, "_:"):
		c.bad(v.Index, "relative IRI", fmt.Sprintf("%q", name))
		return graph.Term{}
	}
	// JSON-LD allows any label, and N-Quads does not.
	if t, err := token.Scan(name, 0); err != nil || t.End != len(name) || strings.HasPrefix(t.Text, anonymous) {
		return graph.Blank(fmt.Sprintf("%s_%x", anonymous, name[2:]))
	}
	return graph.Blank(name[2:])
}
