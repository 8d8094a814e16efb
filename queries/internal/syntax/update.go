package syntax

import "github.com/stemma-graph/stemma/loaders/rdf/token"

var managementVerbs = []string{"LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"}

// ParseUpdate parses an update. Any error is an *Error.
func ParseUpdate(text string, opts Options) ([]*Operation, error) {
	return parse(text, opts, (*parser).update)
}

func (p *parser) update() (ops []*Operation) {
	for {
		p.prologue()
		if p.tok.Kind == token.EOF {
			return ops
		}
		ops = append(ops, p.operation())
		if !p.accept(";") {
			return ops
		}
	}
}

// templateRules says what the quads of a clause may have.
type templateRules struct {
	// noVars and noBlanks name the clause, if it forbids variables or blank nodes.
	noVars, noBlanks string
	// block is that of the blank nodes, if their labels must not recur elsewhere.
	block int
}

func (p *parser) operation() *Operation {
	p.usage = usage{}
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

// target reads one of the keywords or a graph, before which needsGraph demands the word GRAPH.
func (p *parser) target(needsGraph bool, keywords ...string) Target {
	if keyword := p.acceptAny(keywords...); keyword != "" {
		return Target{Keyword: keyword}
	}
	if !p.accept("GRAPH") && needsGraph {
		p.expected(`"GRAPH"`)
	}
	return Target{Graph: p.iri("the IRI of a graph")}
}

// modify reads any form of INSERT and DELETE.
func (p *parser) modify(op *Operation) {
	with := p.accept("WITH")
	if with {
		op.With = p.iri("the IRI of a graph")
	}
	switch {
	case p.accept("DELETE"):
		switch {
		case !with && p.accept("DATA"):
			op.Delete = p.quads(templateRules{noVars: "DELETE DATA", noBlanks: "DELETE DATA"})
			return
		case !with && p.accept("WHERE"):
			op.Delete = p.quads(templateRules{noBlanks: "DELETE WHERE"})
			p.countPatterns(len(op.Delete))
			op.Where = patternOf(op.Delete)
			return
		}
		op.Delete = p.quads(templateRules{noBlanks: "DELETE"})
		if p.accept("INSERT") {
			op.Insert = p.quads(templateRules{})
		}
	case p.accept("INSERT"):
		if !with && p.accept("DATA") {
			op.Insert = p.quads(templateRules{noVars: "INSERT DATA", block: p.newBlock()})
			return
		}
		op.Insert = p.quads(templateRules{})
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

// quads reads a template that may name graphs.
func (p *parser) quads(rules templateRules) (quads []Quad) {
	p.forbid.vars = rules.noVars
	p.forbid.blanks = rules.noBlanks
	p.expect("{")
	for !p.accept("}") {
		if p.accept("GRAPH") {
			name := p.varOrIRI("a variable or the IRI of a graph")
			quads = append(quads, quadsIn(name, p.templateIn(rules.block))...)
			p.accept(".")
			continue
		}
		r := tripleReader{parser: p, block: rules.block}
		r.subject()
		quads = append(quads, quadsIn(Node{}, r.out)...)
		if !p.accept(".") && !p.is("}") && !p.is("GRAPH") {
			p.expected(`".", ";" or "}"`)
		}
	}
	p.forbid.vars = ""
	p.forbid.blanks = ""
	return quads
}

// InDefaultGraph returns triples as a template that names no graph.
func InDefaultGraph(triples []Triple) []Quad { return quadsIn(Node{}, triples) }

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
