package syntax

import (
	"math"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// ParseQuery parses a query. Any error is an *Error.
func ParseQuery(text string, opts Options) (*Query, error) { return parse(text, opts, (*parser).query) }

func (p *parser) query() *Query {
	p.prologue()
	q := &Query{Base: p.base}
	s := &Select{Star: true}
	switch p.acceptAny("ASK", "CONSTRUCT", "DESCRIBE") {
	case "ASK":
		q.Form = AskForm
	case "CONSTRUCT":
		q.Form = ConstructForm
		if !p.is("{") {
			q.Dataset = p.dataset("FROM")
			p.expect("WHERE")
			q.Template = p.template()
			s.Where = patternOf(quadsIn(Node{}, q.Template))
			break
		}
		q.Template = p.template()
	case "DESCRIBE":
		q.Form = DescribeForm
		for star := p.accept("*"); !star && (q.Describe == nil || p.atIRI() || p.tok.Kind == token.Var); {
			q.Describe = append(q.Describe, p.varOrIRI(`a variable, an IRI or "*"`))
		}
		q.Dataset = p.dataset("FROM")
		if !p.is("WHERE") && !p.is("{") {
			s.Where = &Group{}
		}
	default:
		if p.is("INSERT") || p.is("DELETE") || slices.ContainsFunc(managementVerbs, p.is) {
			p.fail("this is an update, not a query")
		} else if !p.is("SELECT") {
			p.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
		}
		q.Select = p.selection(&q.Dataset)
		return q
	}
	if s.Where == nil {
		if q.Dataset == nil {
			q.Dataset = p.dataset("FROM")
		}
		p.accept("WHERE")
		s.Where = p.group()
	}
	p.modifiers(s)
	q.Select = s
	if q.Form == DescribeForm && q.Describe == nil {
		for _, v := range s.Vars() {
			q.Describe = append(q.Describe, Node{Var: v})
		}
	}
	return q
}

func (p *parser) dataset(keyword string) (d *Dataset) {
	for p.accept(keyword) {
		if d == nil {
			d = &Dataset{}
		}
		graphs := &d.Default
		if p.accept("NAMED") {
			graphs = &d.Named
		}
		*graphs = append(*graphs, p.iri("the IRI of a graph"))
	}
	return d
}

// selection reads a SELECT. Only the outermost has a dataset.
func (p *parser) selection(dataset **Dataset) *Select {
	p.expect("SELECT")
	// REDUCED permits what DISTINCT demands, and costs less when it does nothing.
	s := &Select{Distinct: p.acceptAny("DISTINCT", "REDUCED") == "DISTINCT"}
	offsets := []int{p.tok.Start}
	s.Star = p.accept("*")
	if !s.Star {
		offsets = nil
		for s.Items == nil || p.tok.Kind == token.Var || p.is("(") {
			offsets = append(offsets, p.tok.Start)
			s.Items = append(s.Items, p.item())
		}
	}
	if dataset != nil {
		*dataset = p.dataset("FROM")
	}
	p.accept("WHERE")
	s.Where = p.group()
	p.modifiers(s)
	p.checkProjection(s, offsets)
	return s
}

func (p *parser) item() Item {
	if p.tok.Kind == token.Var {
		return Item{Var: p.variable()}
	}
	if !p.accept("(") {
		p.expected(`a variable, "*" or (expression AS ?variable)`)
	}
	e := p.withAggregates(true, p.expr)
	p.expect("AS")
	item := Item{p.variable(), e}
	p.expect(")")
	return item
}

func (p *parser) checkProjection(s *Select, offsets []int) {
	grouped, visible := s.Grouped(), InScope(s.Where)
	if s.Star && grouped {
		p.failAt(offsets[0], "SELECT * cannot be used with GROUP BY or aggregates; name the variables")
	}
	if grouped {
		visible = groupKeys(s)
	}
	var items []Item
	for i, item := range s.Items {
		e := item.Expr
		if e == nil {
			e = VarExpr(item.Var)
		} else if slices.Contains(visible, item.Var) || slices.Contains(s.Vars()[:i], item.Var) {
			p.failAt(offsets[i], "?%s is already in use; choose another name after AS", item.Var)
		}
		e.Walk(func(e *Expr) bool {
			if v := e.Node.Var; grouped && v != "" && !slices.Contains(visible, v) {
				p.failAt(offsets[i], "?%s is neither in GROUP BY nor inside an aggregate such as SAMPLE(?%s)", v, v)
			}
			return !e.IsAggregate()
		})
		visible = append(visible, item.Var)
		if !slices.Contains(s.Vars()[:i], item.Var) {
			items = append(items, item)
		}
	}
	s.Items = items
}

func groupKeys(s *Select) (vars []string) {
	for _, key := range s.GroupBy {
		if key.Var != "" {
			vars = append(vars, key.Var)
		}
	}
	return vars
}

func (p *parser) modifiers(s *Select) {
	if p.accept("GROUP") {
		for p.expect("BY"); s.GroupBy == nil || p.tok.Kind == token.Var || p.atConstraint(); {
			s.GroupBy = append(s.GroupBy, p.groupKey())
		}
	}
	for having := p.accept("HAVING"); having && (s.Having == nil || p.atConstraint()); {
		s.Having = append(s.Having, p.withAggregates(true, p.constraint))
	}
	if p.accept("ORDER") {
		for p.expect("BY"); s.OrderBy == nil || p.tok.Kind == token.Var || p.is("ASC") || p.is("DESC") || p.atConstraint(); {
			s.OrderBy = append(s.OrderBy, p.order())
		}
	}
	offset := p.count("OFFSET")
	s.Limit = p.count("LIMIT")
	if offset < 0 {
		offset = p.count("OFFSET")
	}
	s.Offset = max(offset, 0)
	if p.accept("VALUES") {
		s.Values = p.values()
	}
	if s.Star {
		vars := InScope(s.Where)
		if s.Grouped() {
			vars = groupKeys(s)
		}
		if s.Values != nil {
			vars = appendInScope(vars, s.Values)
		}
		s.Items = SelectOf(vars).Items
	}
}

func (p *parser) groupKey() (key Item) {
	switch {
	case p.tok.Kind == token.Var:
		return Item{Var: p.variable()}
	case !p.accept("("):
		return Item{Expr: p.withAggregates(false, p.constraint)}
	}
	key.Expr = p.withAggregates(false, p.expr)
	if p.accept("AS") {
		key.Var = p.variable()
	} else if key.Expr.Node.Var != "" {
		key = Item{Var: key.Expr.Node.Var}
	}
	p.expect(")")
	return key
}

func (p *parser) order() Order {
	if direction := p.acceptAny("ASC", "DESC"); direction != "" {
		return Order{p.withAggregates(true, p.bracketed), direction == "DESC"}
	}
	if p.tok.Kind == token.Var {
		return Order{Expr: VarExpr(p.variable())}
	}
	return Order{Expr: p.withAggregates(true, p.constraint)}
}

// count reads LIMIT or OFFSET, and returns -1 if the keyword is not next.
func (p *parser) count(keyword string) int64 {
	if !p.accept(keyword) {
		return -1
	}
	if p.tok.Kind != token.Integer || p.tok.Text[0] < '0' {
		p.expected("a whole number")
	}
	n, _ := strconv.ParseInt(p.next().Text, 10, 64) // out of range gives the largest
	return min(n, math.MaxInt64/2)
}

func (p *parser) values() *Values {
	v := &Values{}
	single := p.tok.Kind == token.Var
	if single {
		v.Vars = []string{p.variable()}
	} else {
		for p.expect("("); !p.accept(")"); {
			if p.tok.Kind == token.Var && slices.Contains(v.Vars, p.tok.Text) {
				p.fail("?%s is listed twice", p.tok.Text)
			}
			v.Vars = append(v.Vars, p.variable())
		}
	}
	value := func() graph.Term {
		if p.accept("UNDEF") {
			return graph.Term{}
		}
		return p.constant("an IRI, a literal or UNDEF")
	}
	for p.expect("{"); !p.accept("}"); {
		if single {
			v.Rows = append(v.Rows, []graph.Term{value()})
			continue
		}
		start, row := p.tok.Start, []graph.Term{}
		for p.expect("("); !p.accept(")"); {
			row = append(row, value())
		}
		v.Rows = append(v.Rows, row)
		if len(row) != len(v.Vars) {
			p.failAt(start, "this row has %d values for %d variables", len(row), len(v.Vars))
		}
	}
	return v
}
