package syntax

import (
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// triples reads triple patterns or a template.
type triples struct {
	*parser
	paths bool
	block int // 0 where labels are not tracked
	out   []Triple
}

// template reads triples in braces.
func (p *parser) template() []Triple { return p.templateIn(0) }

func (p *parser) templateIn(block int) []Triple {
	b := triples{parser: p, block: block}
	p.expect("{")
	for more := true; more && !p.is("}"); more = p.accept(".") {
		b.subject()
	}
	p.expect("}")
	return b.out
}

// subject reads a subject with its properties.
func (b *triples) subject() {
	before := len(b.out)
	s := b.node(`a triple pattern or "}"`)
	if len(b.out) == before || b.atVerb() {
		b.properties(s)
	}
}

func (b *triples) atA() bool { return b.tok.Kind == token.Word && b.tok.Text == "a" }

func (b *triples) atVerb() bool {
	return b.tok.Kind == token.Var || b.atIRI() || b.atA() || b.paths && (b.is("(") || b.is("^") || b.is("!"))
}

func (b *triples) properties(s Node) {
	for {
		t := Triple{S: s}
		switch {
		case b.tok.Kind == token.Var:
			t.P.Var = b.variable()
		case !b.paths:
			t.P.Term = b.predicate()
		default:
			t.Path = b.path()
			if t.Path.Op == PathLink {
				t.P.Term, t.Path = t.Path.IRI, nil
			}
		}
		for more := true; more; more = b.accept(",") {
			t.O = b.node("an object")
			b.out = append(b.out, t)
		}
		if !b.is(";") {
			return
		}
		for b.is(";") {
			b.next()
		}
		if !b.atVerb() {
			return
		}
	}
}

func (b *triples) predicate() graph.Term {
	if b.atA() {
		b.next()
		return graph.IRI(vocab.RDFType)
	}
	return b.iri("a predicate")
}

const anonymous = "anon"

func (b *triples) blank(label string) Node {
	if b.anyLabel && label != "" {
		return Node{Term: graph.Blank(label)}
	}
	if b.forbid.blanks != "" {
		b.fail("%s cannot contain blank nodes", b.forbid.blanks)
	}
	switch block, seen := b.labels[label]; {
	case label == "":
		b.blanks++
		return Node{Term: graph.Blank(anonymous + strconv.Itoa(b.blanks))}
	case b.block == 0:
	case seen && block != b.block:
		b.fail("_:%s is also used in another group; use a variable", label)
	default:
		b.labels[label] = b.block
	}
	if strings.HasPrefix(label, anonymous) {
		label = anonymous + "_" + label
	}
	return Node{Term: graph.Blank(label)}
}

func (b *triples) node(what string) Node {
	defer b.nest()()
	switch {
	case b.tok.Kind == token.Var:
		return Node{Var: b.variable()}
	case b.tok.Kind == token.Blank:
		n := b.blank(b.tok.Text)
		b.next()
		return n
	case b.is("["):
		n := b.blank("")
		b.next()
		if !b.is("]") {
			b.properties(n)
		}
		b.expect("]")
		return n
	case b.accept("("):
		return b.collection()
	}
	return Node{Term: b.constant(what)}
}

func (b *triples) collection() Node {
	iri := func(s string) Node { return Node{Term: graph.IRI(s)} }
	var items []Node
	for !b.is(")") {
		items = append(items, b.node(`an item or ")"`))
	}
	rest := iri(vocab.RDFNil)
	for i := len(items) - 1; i >= 0; i-- {
		cell := b.blank("")
		b.out = append(b.out, Triple{S: cell, P: iri(vocab.RDFFirst), O: items[i]},
			Triple{S: cell, P: iri(vocab.RDFRest), O: rest})
		rest = cell
	}
	b.next()
	return rest
}

func (b *triples) path() *Path {
	defer b.nest()()
	return b.pathList(PathAlternative, func() *Path { return b.pathList(PathSequence, b.pathStep) })
}

func (b *triples) pathList(op byte, item func() *Path) *Path {
	args := []*Path{item()}
	for b.accept(string(op)) {
		b.countPatterns(1)
		args = append(args, item())
	}
	if len(args) == 1 {
		return args[0]
	}
	return &Path{Op: op, Args: args}
}

func (b *triples) inverted(item func() *Path) *Path {
	if b.accept("^") {
		return &Path{Op: PathInverse, Args: []*Path{item()}}
	}
	return item()
}

func (b *triples) pathStep() *Path {
	return b.inverted(func() *Path {
		path := b.pathPrimary()
		if op := b.acceptAny("*", "+", "?"); op != "" {
			return &Path{Op: op[0], Args: []*Path{path}}
		}
		return path
	})
}

func (b *triples) link() *Path { return &Path{IRI: b.predicate()} }

func (b *triples) pathPrimary() *Path {
	switch {
	case b.accept("("):
		path := b.path()
		b.expect(")")
		return path
	case !b.accept("!"):
		return b.link()
	case !b.accept("("):
		return &Path{Op: PathNegated, Args: []*Path{b.inverted(b.link)}}
	}
	set := &Path{Op: PathNegated}
	for more := !b.is(")"); more; more = b.accept("|") {
		set.Args = append(set.Args, b.inverted(b.link))
	}
	b.expect(")")
	return set
}
