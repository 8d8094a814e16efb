package syntax

import (
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// tripleReader reads triple patterns or a template.
type tripleReader struct {
	*parser
	paths bool // allowed here
	block int  // 0 where labels are not tracked
	out   []Triple
}

// template reads triples in braces.
func (p *parser) template() []Triple { return p.templateIn(0) }

func (p *parser) templateIn(block int) []Triple {
	r := tripleReader{parser: p, block: block}
	p.expect("{")
	for !p.is("}") {
		r.subject()
		if !p.accept(".") {
			break
		}
	}
	p.expect("}")
	return r.out
}

// subject reads a subject with its properties.
func (r *tripleReader) subject() {
	before := len(r.out)
	s := r.node(`a triple pattern or "}"`)
	// A subject in brackets that has brought triples of its own needs no further ones.
	if len(r.out) == before || r.atVerb() {
		r.properties(s)
	}
}

func (r *tripleReader) atA() bool { return r.tok.Kind == token.Word && r.tok.Text == "a" }

func (r *tripleReader) atVerb() bool {
	return r.tok.Kind == token.Var || r.atIRI() || r.atA() || r.paths && (r.is("(") || r.is("^") || r.is("!"))
}

func (r *tripleReader) properties(s Node) {
	for {
		t := Triple{S: s}
		switch {
		case r.tok.Kind == token.Var:
			t.P.Var = r.variable()
		case !r.paths:
			t.P.Term = r.predicate()
		default:
			t.Path = r.path()
			if t.Path.Op == PathLink {
				t.P.Term = t.Path.IRI
				t.Path = nil
			}
		}
		for more := true; more; more = r.accept(",") {
			t.O = r.node("an object")
			r.out = append(r.out, t)
		}
		if !r.is(";") {
			return
		}
		for r.is(";") {
			r.next()
		}
		if !r.atVerb() {
			return
		}
	}
}

func (r *tripleReader) predicate() graph.Term {
	if r.atA() {
		r.next()
		return graph.IRI(vocab.RDFType)
	}
	return r.iri("a predicate")
}

// anonymous starts the labels that the parser makes up.
const anonymous = "anon"

// blank returns the blank node for a label, or a new one for "".
func (r *tripleReader) blank(label string) Node {
	if r.anyLabel && label != "" {
		return Node{Term: graph.Blank(label)}
	}
	if r.forbid.blanks != "" {
		r.fail("%s cannot contain blank nodes", r.forbid.blanks)
	}
	if label == "" {
		r.blanks++
		return Node{Term: graph.Blank(anonymous + strconv.Itoa(r.blanks))}
	}
	if r.block != 0 {
		if block, seen := r.labels[label]; seen && block != r.block {
			r.fail("_:%s is also used in another group; use a variable", label)
		}
		r.labels[label] = r.block
	}
	if strings.HasPrefix(label, anonymous) {
		label = anonymous + "_" + label // or it could be taken for one that is made up
	}
	return Node{Term: graph.Blank(label)}
}

func (r *tripleReader) node(what string) Node {
	defer r.nest()()
	switch {
	case r.tok.Kind == token.Var:
		return Node{Var: r.variable()}
	case r.tok.Kind == token.Blank:
		n := r.blank(r.tok.Text)
		r.next()
		return n
	case r.is("["):
		n := r.blank("")
		r.next()
		if !r.is("]") {
			r.properties(n)
		}
		r.expect("]")
		return n
	case r.accept("("):
		return r.collection()
	}
	return Node{Term: r.constant(what)}
}

// collection reads a list after its opening bracket, and returns its first cell.
func (r *tripleReader) collection() Node {
	iri := func(s string) Node { return Node{Term: graph.IRI(s)} }
	var items []Node
	for !r.is(")") {
		items = append(items, r.node(`an item or ")"`))
	}
	rest := iri(vocab.RDFNil)
	for i := len(items) - 1; i >= 0; i-- {
		cell := r.blank("")
		r.out = append(r.out, Triple{S: cell, P: iri(vocab.RDFFirst), O: items[i]})
		r.out = append(r.out, Triple{S: cell, P: iri(vocab.RDFRest), O: rest})
		rest = cell
	}
	r.next()
	return rest
}

func (r *tripleReader) path() *Path {
	defer r.nest()()
	return r.pathList(PathAlternative, func() *Path { return r.pathList(PathSequence, r.pathStep) })
}

func (r *tripleReader) pathList(op byte, item func() *Path) *Path {
	args := []*Path{item()}
	for r.accept(string(op)) {
		r.countPatterns(1)
		args = append(args, item())
	}
	if len(args) == 1 {
		return args[0]
	}
	return &Path{Op: op, Args: args}
}

func (r *tripleReader) inverted(item func() *Path) *Path {
	if r.accept("^") {
		return &Path{Op: PathInverse, Args: []*Path{item()}}
	}
	return item()
}

func (r *tripleReader) pathStep() *Path {
	return r.inverted(func() *Path {
		path := r.pathPrimary()
		if op := r.acceptAny("*", "+", "?"); op != "" {
			return &Path{Op: op[0], Args: []*Path{path}}
		}
		return path
	})
}

func (r *tripleReader) link() *Path { return &Path{IRI: r.predicate()} }

func (r *tripleReader) pathPrimary() *Path {
	switch {
	case r.accept("("):
		path := r.path()
		r.expect(")")
		return path
	case !r.accept("!"):
		return r.link()
	case !r.accept("("):
		return &Path{Op: PathNegated, Args: []*Path{r.inverted(r.link)}}
	}
	set := &Path{Op: PathNegated}
	for more := !r.is(")"); more; more = r.accept("|") {
		set.Args = append(set.Args, r.inverted(r.link))
	}
	r.expect(")")
	return set
}
