package syntax

import "github.com/stemma-graph/stemma/loaders/rdf/token"

var managementVerbs = []string{"LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"}

// ParseUpdate parses an update. Any error is an *Error.
func ParseUpdate(text string, opts Options) ([]*Operation, error) {
	return parse(text, opts, func(p *parser) (ops []*Operation) {
		for p.prologue(); p.tok.Kind != token.EOF; p.prologue() {
			ops = append(ops, p.operation())
			if !p.accept(";") {
				break
			}
		}
		return ops
	})
}

func (p *parser) operation() *Operation {
	p.size = size{}
	op := &Operation{Verb: p.acceptAny(managementVerbs...), Base: p.base}
	op.Silent = op.Verb != "" && p.accept("SILENT")
	switch op.Verb {
	case "":
		op.Verb = Modify
		p.modify(op)
	case "LOAD":
		op.From.Graph = p.iri("the URL of a document")
		op.To.Keyword = "DEFAULT"
		if p.accept("INTO") {
			op.To = p.target(true)
		}
	case "CLEAR", "DROP":
		op.To = p.target(true, "DEFAULT", "NAMED", "ALL")
	case "CREATE":
		op.To = p.target(true)
	default:
		op.From = p.target(false, "DEFAULT")
		p.expect("TO")
		op.To = p.target(false, "DEFAULT")
	}
	return op
}

func (p *parser) target(needsGraph bool, keywords ...string) Target {
	if keyword := p.acceptAny(keywords...); keyword != "" {
		return Target{Keyword: keyword}
	}
	if !p.accept("GRAPH") && needsGraph {
		p.expected(`"GRAPH"`)
	}
	return Target{Graph: p.iri("the IRI of a graph")}
}

func (p *parser) modify(op *Operation) {
	with := p.accept("WITH")
	if with {
		op.With = p.iri("the IRI of a graph")
	}
	switch {
	case p.accept("DELETE"):
		switch {
		case !with && p.accept("DATA"):
			op.Delete = p.quads("DELETE DATA", "DELETE DATA", 0)
			return
		case !with && p.accept("WHERE"):
			op.Delete = p.quads("", "DELETE WHERE", 0)
			p.countPatterns(len(op.Delete))
			op.Where = patternOf(op.Delete)
			return
		}
		op.Delete = p.quads("", "DELETE", 0)
		if p.accept("INSERT") {
			op.Insert = p.quads("", "", 0)
		}
	case p.accept("INSERT"):
		if !with && p.accept("DATA") {
			op.Insert = p.quads("INSERT DATA", "", p.newBlock())
			return
		}
		op.Insert = p.quads("", "", 0)
	case p.is("SELECT") || p.is("ASK") || p.is("CONSTRUCT") || p.is("DESCRIBE"):
		p.fail("this is a query, not an update")
	default:
		p.expected("INSERT, DELETE, WITH, LOAD, CLEAR, DROP, CREATE, ADD, MOVE or COPY")
	}
	op.Using = p.dataset("USING")
	p.expect("WHERE")
	// The blank nodes of a pattern are variables, and do not outlive it.
	outer := p.labels
	p.labels = map[string]int{}
	op.Where = p.group()
	p.labels = outer
}

// quads reads a template. noVars and noBlanks name the clause if it forbids those.
func (p *parser) quads(noVars, noBlanks string, block int) (quads []Quad) {
	p.forbid.vars, p.forbid.blanks = noVars, noBlanks
	for p.expect("{"); !p.accept("}"); {
		if p.accept("GRAPH") {
			name := p.varOrIRI("a variable or the IRI of a graph")
			quads = append(quads, quadsIn(name, p.templateIn(block))...)
			p.accept(".")
			continue
		}
		b := triples{parser: p, block: block}
		b.subject()
		quads = append(quads, quadsIn(Node{}, b.out)...)
		if !p.accept(".") && !p.is("}") && !p.is("GRAPH") {
			p.expected(`".", ";" or "}"`)
		}
	}
	p.forbid.vars, p.forbid.blanks = "", ""
	return quads
}

func quadsIn(g Node, triples []Triple) []Quad {
	quads := make([]Quad, len(triples))
	for i, t := range triples {
		quads[i] = Quad{t, g}
	}
	return quads
}

// patternOf returns the pattern that matches a template.
func patternOf(quads []Quad) *Group {
	g := &Group{}
	for _, q := range quads {
		var element Pattern = &q.Triple
		if !q.G.IsZero() {
			element = &Graph{q.G, GroupOf(element)}
		}
		g.Elements = append(g.Elements, element)
	}
	return g
}
