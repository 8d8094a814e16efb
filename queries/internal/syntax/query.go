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
	switch {
	case p.is("SELECT"):
		q.Select = p.selection(&q.Dataset)
	case p.accept("ASK"):
		q.Form = AskForm
		q.Dataset = p.dataset("FROM")
		q.Select = p.allSolutions(p.where())
	case p.accept("CONSTRUCT"):
		p.construct(q)
	case p.accept("DESCRIBE"):
		p.describe(q)
	case p.is("INSERT") || p.is("DELETE") || slices.ContainsFunc(managementVerbs, p.is):
		p.fail("this is an update, not a query")
	default:
		p.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
	}
	return q
}

func (p *parser) where() *Group {
	p.accept("WHERE")
	return p.group()
}

// allSolutions reads the modifiers that follow a pattern, for the forms that have no projection of their own.
func (p *parser) allSolutions(where *Group) *Select {
	s := &Select{Star: true, Where: where}
	p.modifiers(s)
	return s
}

func (p *parser) construct(q *Query) {
	q.Form = ConstructForm
	if p.is("{") {
		q.Template = p.constructTemplate()
		q.Dataset = p.dataset("FROM")
		q.Select = p.allSolutions(p.where())
		return
	}
	// In CONSTRUCT WHERE, the template is also the pattern.
	q.Dataset = p.dataset("FROM")
	p.expect("WHERE")
	q.Template = p.constructTemplate()
	q.Select = p.allSolutions(patternOf(q.Template))
}

// constructTemplate reads a template that may name graphs, as that of an update may.
func (p *parser) constructTemplate() []Quad {
	if p.strict {
		return InDefaultGraph(p.template())
	}
	return p.quads(templateRules{})
}

func (p *parser) describe(q *Query) {
	q.Form = DescribeForm
	star := p.accept("*")
	if !star {
		for q.Describe == nil || p.atIRI() || p.tok.Kind == token.Var {
			q.Describe = append(q.Describe, p.varOrIRI(`a variable, an IRI or "*"`))
		}
	}
	q.Dataset = p.dataset("FROM")
	where := &Group{}
	if p.is("WHERE") || p.is("{") {
		where = p.where()
	}
	q.Select = p.allSolutions(where)
	if star {
		for _, v := range q.Select.Vars() {
			q.Describe = append(q.Describe, Node{Var: v})
		}
	}
}

// dataset reads the clauses that start with FROM or USING, and returns nil if there are none.
func (p *parser) dataset(keyword string) (d *Dataset) {
	for p.accept(keyword) {
		if d == nil {
			d = &Dataset{}
		}
		if p.accept("NAMED") {
			d.Named = append(d.Named, p.iri("the IRI of a graph"))
		} else {
			d.Default = append(d.Default, p.iri("the IRI of a graph"))
		}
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
	s.Where = p.where()
	p.modifiers(s)
	p.checkProjection(s, offsets)
	p.renameReused(s)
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

// checkProjection checks the rules of scope, and drops a variable that is selected again. offsets has the place of each
// item.
func (p *parser) checkProjection(s *Select, offsets []int) {
	grouped := s.Grouped()
	if s.Star && grouped {
		p.failAt(offsets[0], "SELECT * cannot be used with GROUP BY or aggregates; name the variables")
	}
	visible := InScope(s.Where)
	if grouped {
		visible = groupKeys(s)
	}
	selected := s.Vars()
	var items []Item
	for i, item := range s.Items {
		isRepeated := slices.Contains(selected[:i], item.Var)
		if item.Expr != nil && (isRepeated || p.strict && slices.Contains(visible, item.Var)) {
			p.failAt(offsets[i], "?%s is already in use; choose another name after AS", item.Var)
		}
		if grouped {
			p.checkGrouped(item, visible, offsets[i])
		}
		visible = append(visible, item.Var)
		if !isRepeated {
			items = append(items, item)
		}
	}
	s.Items = items
}

// checkGrouped checks that an item uses, outside aggregates, only variables that have one value for a group.
func (p *parser) checkGrouped(item Item, visible []string, offset int) {
	root := item.Expr
	if root == nil {
		root = VarExpr(item.Var)
	}
	root.Walk(func(e *Expr) bool {
		if v := e.Node.Var; v != "" && !slices.Contains(visible, v) {
			p.failAt(offset, "?%s is neither in GROUP BY nor inside an aggregate such as SAMPLE(?%s)%s",
				v, v, SuggestVariable(v, visible))
		}
		return !e.IsAggregate()
	})
}

func groupKeys(s *Select) (vars []string) {
	for _, key := range s.GroupBy {
		if key.Var != "" {
			vars = append(vars, key.Var)
		}
	}
	return vars
}

// modifiers reads all that follows the pattern of s, and then fills in the variables of a star.
func (p *parser) modifiers(s *Select) {
	if p.accept("GROUP") {
		p.expect("BY")
		for s.GroupBy == nil || p.tok.Kind == token.Var || p.atConstraint() {
			s.GroupBy = append(s.GroupBy, p.groupKey())
		}
	}
	if p.accept("HAVING") {
		for s.Having == nil || p.atConstraint() {
			s.Having = append(s.Having, p.withAggregates(true, p.constraint))
		}
	}
	if p.accept("ORDER") {
		p.expect("BY")
		for s.OrderBy == nil || p.atOrder() {
			s.OrderBy = append(s.OrderBy, p.order())
		}
	}
	// OFFSET may come before LIMIT or after it.
	offset := p.count("OFFSET")
	s.Limit = p.count("LIMIT")
	if offset < 0 {
		offset = p.count("OFFSET")
	}
	s.Offset = max(offset, 0)
	if p.accept("VALUES") {
		s.Values = p.values()
	}
	p.renameReusedByKeys(s)
	if s.Star {
		s.Items = SelectOf(starVars(s)).Items
	}
}

// starVars returns the variables that a star stands for.
func starVars(s *Select) []string {
	vars := InScope(s.Where)
	if s.Grouped() {
		vars = groupKeys(s)
	}
	if s.Values != nil {
		vars = appendInScope(vars, s.Values)
	}
	return vars
}

func (p *parser) atOrder() bool {
	return p.tok.Kind == token.Var || p.is("ASC") || p.is("DESC") || p.atConstraint()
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
	if p.tok.Kind != token.Integer || p.tok.Text[0] == '+' || p.tok.Text[0] == '-' {
		p.expected("a whole number")
	}
	n, _ := strconv.ParseInt(p.next().Text, 10, 64) // out of range gives the largest
	return min(n, math.MaxInt64/2)                  // so that OFFSET and LIMIT can be added
}

// values reads what follows VALUES.
func (p *parser) values() *Values {
	v := &Values{}
	single := p.tok.Kind == token.Var // the short form, without brackets
	if single {
		v.Vars = []string{p.variable()}
	} else {
		v.Vars = p.variableList()
	}
	p.expect("{")
	for !p.accept("}") {
		if single {
			v.Rows = append(v.Rows, []graph.Term{p.value()})
		} else {
			v.Rows = append(v.Rows, p.valueRow(len(v.Vars)))
		}
	}
	return v
}

func (p *parser) variableList() (vars []string) {
	p.expect("(")
	for !p.accept(")") {
		if p.tok.Kind == token.Var && slices.Contains(vars, p.tok.Text) {
			p.fail("?%s is listed twice", p.tok.Text)
		}
		vars = append(vars, p.variable())
	}
	return vars
}

func (p *parser) valueRow(width int) []graph.Term {
	start := p.tok.Start
	row := []graph.Term{}
	p.expect("(")
	for !p.accept(")") {
		row = append(row, p.value())
	}
	if len(row) != width {
		p.failAt(start, "this row has %d values for %d variables", len(row), width)
	}
	return row
}

func (p *parser) value() graph.Term {
	if p.accept("UNDEF") {
		return graph.Term{}
	}
	return p.constant("an IRI, a literal or UNDEF")
}
