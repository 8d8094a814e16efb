package syntax

import "slices"

var elementKeywords = []string{"{", "OPTIONAL", "MINUS", "GRAPH", "SERVICE", "FILTER", "BIND", "VALUES"}

// group reads a pattern in braces.
func (p *parser) group() *Group {
	defer p.nest()()
	p.expect("{")
	if p.is("SELECT") {
		g := GroupOf(p.selection(nil))
		p.expect("}")
		return g
	}
	g := &Group{}
	block := p.newBlock()
	for !p.accept("}") {
		if slices.ContainsFunc(elementKeywords, p.is) {
			p.countPatterns(1)
			element := p.element(g)
			if _, isFilter := element.(*Filter); !isFilter {
				block = p.newBlock()
			}
			g.Elements = append(g.Elements, element)
			p.accept(".")
			continue
		}
		r := tripleReader{parser: p, paths: true, block: block}
		r.subject()
		p.countPatterns(len(r.out))
		for i := range r.out {
			g.Elements = append(g.Elements, &r.out[i])
		}
		if !p.accept(".") && !p.is("}") && !slices.ContainsFunc(elementKeywords, p.is) {
			p.expected(`".", ";" or "}"`)
		}
	}
	return g
}

// newBlock starts a basic graph pattern. A blank node's label may recur only within one.
func (p *parser) newBlock() int {
	p.block++
	return p.block
}

// element reads what starts with one of the elementKeywords. before holds the elements that precede it.
func (p *parser) element(before *Group) Pattern {
	switch p.acceptAny(elementKeywords[1:]...) {
	case "OPTIONAL":
		return &Optional{p.group()}
	case "MINUS":
		return &Minus{p.group()}
	case "GRAPH":
		name := p.varOrIRI("a variable or the IRI of a graph")
		return &Graph{Name: name, Group: p.group()}
	case "SERVICE":
		silent := p.accept("SILENT")
		endpoint := p.varOrIRI("a variable or the URL of an endpoint")
		return &Service{Endpoint: endpoint, Silent: silent, Group: p.group()}
	case "FILTER":
		return &Filter{p.withAggregates(false, p.constraint)}
	case "VALUES":
		return p.values()
	case "BIND":
		p.expect("(")
		e := p.withAggregates(false, p.expr)
		p.expect("AS")
		at := p.tok.Start
		v := p.variable()
		if slices.Contains(InScope(before), v) {
			p.failAt(at, "?%s is already in use; BIND needs a new variable", v)
		}
		p.expect(")")
		return &Bind{v, e}
	}
	groups := []*Group{p.group()}
	for p.accept("UNION") {
		p.countPatterns(1)
		groups = append(groups, p.group())
	}
	if len(groups) == 1 {
		return groups[0]
	}
	return &Union{groups}
}
