package algebra

import (
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Slots numbers the variables of one query.
type Slots struct{ Names []string }

// Fresh returns a slot that no variable of the query names.
func (s *Slots) Fresh() int { return s.add("_" + strconv.Itoa(len(s.Names))) }

func (s *Slots) add(name string) int {
	s.Names = append(s.Names, name)
	return len(s.Names) - 1
}

// translator holds the variables of one SELECT, and the active graph. It is passed by value, so that what a subquery or
// a GRAPH changes in it ends with them.
type translator struct {
	*Slots
	vars       map[string]int
	graph      Place
	aggregates map[*syntax.Expr]int
	stored     Spellings
}

// Spellings returns the terms, at least one, that stand in the data for a literal with a language tag, whose case
// means nothing but is kept.
type Spellings func(graph.Term) []graph.Term

// Translate returns the algebra of a query.
func Translate(s *syntax.Select, stored Spellings) (*Select, *Slots) {
	t := translator{stored: stored, Slots: &Slots{}, vars: map[string]int{}, graph: Constant(graph.Term{})}
	return t.selection(s), t.Slots
}

func (t translator) slot(name string) int {
	slot, ok := t.vars[name]
	if !ok {
		slot = t.add(name)
		t.vars[name] = slot
	}
	return slot
}

func (t translator) slots(names []string) []int {
	slots := make([]int, len(names))
	for i, name := range names {
		slots[i] = t.slot(name)
	}
	return slots
}

func (t translator) place(n syntax.Node) Place {
	switch {
	case n.Var != "":
		return Var(t.slot(n.Var))
	case n.Term.IsBlank():
		return Var(t.slot("_:" + n.Term.Value()))
	}
	return Constant(n.Term)
}

func (t translator) group(g *syntax.Group) Node { return newFilter(t.unfiltered(g)) }

// unfiltered translates a group, and returns its filters apart.
func (t translator) unfiltered(g *syntax.Group) (Node, []*Expr) {
	var (
		joined  []Node
		filters []*syntax.Expr
	)
	for _, element := range g.Elements {
		switch e := element.(type) {
		case *syntax.Filter:
			filters = append(filters, e.Expr)
		case *syntax.Optional:
			right, conditions := t.unfiltered(e.Group)
			left, apart := t.operand(joined, Mentioned(conditions...).With(right.Uses().Mentioned...), conditions...)
			joined = append(apart, newLeftJoin(left, right, conditions))
		case *syntax.Minus:
			right := t.group(e.Group)
			left, apart := t.operand(joined, right.Uses().Mentioned)
			vars := left.Uses().mentioning(right.Uses().Mentioned)
			joined = append(apart, &Minus{Vars: vars, Left: left, Right: right, Graph: t.graph.Slot})
		case *syntax.Bind:
			b := Binding{Slot: t.slot(e.Var), Expr: t.expr(e.Expr)}
			before, apart := t.operand(joined, b.Expr.Mentioned.With(b.Slot), b.Expr)
			joined = append(apart, newExtend(before, b))
		default:
			joined = append(joined, t.pattern(e))
		}
	}
	return t.inGraph(joined), t.conjuncts(filters)
}

// inGraph joins nodes. Under GRAPH ?g each solution must say which graph it
// is from, even if it matched nothing there.
func (t translator) inGraph(nodes []Node) Node {
	n := NewJoin(nodes...)
	if t.graph.IsVar() && !n.Uses().Certain.Has(t.graph.Slot) {
		return NewJoin(n, NewGraphs(t.graph))
	}
	return n
}

func (t translator) pattern(p syntax.Pattern) Node {
	switch p := p.(type) {
	case *syntax.Triple:
		return t.triple(p)
	case *syntax.Group:
		return t.group(p)
	case *syntax.Union:
		nodes := make([]Node, len(p.Groups))
		for i, g := range p.Groups {
			nodes[i] = t.group(g)
		}
		return NewUnion(nodes...)
	case *syntax.Graph:
		return t.named(p)
	case *syntax.Values:
		return NewTable(t.slots(p.Vars), p.Rows)
	case *syntax.Service:
		return t.service(p)
	case *syntax.Select:
		return t.selection(p)
	}
	return NewJoin() // the other elements are not joined
}

// triple translates a triple pattern or a path, for each spelling of its ends.
func (t translator) triple(p *syntax.Triple) Node {
	if p.P.Term == graph.IRI(words.Matches) || p.Path != nil && searchesWords(p.Path) {
		t.stored = func(given graph.Term) []graph.Term { return []graph.Term{given} } // words are no stored term
	}
	var nodes []Node
	for _, s := range t.spellings(t.place(p.S)) {
		for _, o := range t.spellings(t.place(p.O)) {
			if p.Path != nil {
				nodes = append(nodes, t.path(s, p.Path, o))
			} else {
				nodes = append(nodes, NewQuad(s, t.place(p.P), o, t.graph))
			}
		}
	}
	return NewUnion(nodes...)
}

func searchesWords(p *syntax.Path) bool {
	return p.IRI == graph.IRI(words.Matches) || slices.ContainsFunc(p.Args, searchesWords)
}

func (t translator) spellings(place Place) (places []Place) {
	if place.Term.Lang() == "" {
		return []Place{place}
	}
	for _, term := range t.stored(place.Term) {
		places = append(places, Constant(term))
	}
	return places
}

// named translates GRAPH.
func (t translator) named(p *syntax.Graph) Node {
	name := t.place(p.Name)
	t.graph = name
	switch {
	case !name.IsVar():
		return NewJoin(NewGraphs(name), t.group(p.Group))
	case !syntax.Mentions(p.Group, p.Name.Var):
		return t.group(p.Group)
	}
	// Inside the braces the variable is not bound to the graph yet.
	t.graph = Var(t.Fresh())
	return newExtend(t.group(p.Group), Binding{name.Slot, Copy(t.graph.Slot, t.Names[t.graph.Slot])})
}

func (t translator) service(p *syntax.Service) Node {
	s := &Service{Endpoint: t.place(p.Endpoint), Syntax: p, Names: syntax.InScope(p.Group)}
	s.Slots = t.slots(s.Names)
	s.Vars = binding(s.Slots...).mentioning(SetOf(s.Endpoint.Slot))
	t.graph = Constant(graph.Term{})
	s.Keys = t.group(p.Group).Uses().Certain.Within(s.Maybe)
	s.Certain = s.Keys
	if p.Silent {
		s.Certain = nil
	}
	return s
}

// conjuncts splits conditions at their &&, so that each part can be applied as soon as its own slots are bound.
func (t translator) conjuncts(conditions []*syntax.Expr) (exprs []*Expr) {
	for _, e := range mergeLists(appendOperands(nil, syntax.Apply("&&", conditions...), "&&"), true) {
		exprs = append(exprs, t.expr(e))
	}
	return exprs
}

func (t translator) expr(root *syntax.Expr) *Expr {
	root = withLists(withTagsInAnyCase(root))
	out := &Expr{Syntax: root, Slots: map[*syntax.Expr]int{}}
	var mentioned []int
	root.Walk(func(e *syntax.Expr) bool {
		switch {
		case e.Node.Var != "":
			out.Slots[e] = t.slot(e.Node.Var)
		case e.IsAggregate():
			out.Slots[e] = t.aggregates[e]
		case e.Op == syntax.OpExists:
			exists := Exists{t.Fresh(), t.group(e.Group)}
			out.Slots[e] = exists.Slot
			out.Exists = append(out.Exists, exists)
			mentioned = append(mentioned, exists.Node.Uses().Mentioned...)
		default:
			out.Volatile = out.Volatile || eval.IsVolatile(e)
			return true
		}
		mentioned = append(mentioned, out.Slots[e])
		return false
	})
	out.Mentioned = SetOf(mentioned...)
	return out
}

func (t translator) selection(s *syntax.Select) *Select {
	out := &Select{
		Graph:    t.graph.Slot,
		Slots:    t.slots(s.Vars()),
		Distinct: s.Distinct,
		Offset:   s.Offset,
		Limit:    s.Limit,
	}
	// Only the projected variables are the same as those outside.
	t.vars = map[string]int{}
	t.aggregates = map[*syntax.Expr]int{}
	for i, item := range s.Items {
		t.vars[item.Var] = out.Slots[i]
	}
	n := t.group(s.Where)
	if s.Grouped() {
		n = t.grouped(s, n)
	}
	having := t.conjuncts(s.Having)
	// By the letter HAVING comes first, but most engines let it use the names that SELECT gives.
	readByHaving := Mentioned(having...)
	isReadByHaving := func(item syntax.Item) bool { return item.Expr != nil && readByHaving.Has(t.slot(item.Var)) }
	if !slices.ContainsFunc(s.Items, isReadByHaving) {
		n = newFilter(n, having)
		having = nil
	}
	if s.Values != nil {
		n = NewJoin(n, t.pattern(s.Values))
	}
	for _, item := range s.Items {
		if item.Expr != nil {
			n = newExtend(n, Binding{t.slot(item.Var), t.expr(item.Expr)})
		}
	}
	for _, o := range s.OrderBy {
		out.Order = append(out.Order, Order{t.expr(o.Expr), o.Descending})
	}
	out.Node = newFilter(n, having)
	visible := SetOf(out.Slots...)
	out.Vars = Vars{
		Certain:   n.Uses().Certain.Within(visible).With(out.Graph),
		Maybe:     n.Uses().Maybe.Within(visible).With(out.Graph),
		Mentioned: visible.With(out.Graph),
		Computed:  n.Uses().Computed.Within(visible),
	}
	return out
}

// grouped returns n grouped as s says. Keys and arguments that are expressions get a slot first.
func (t translator) grouped(s *syntax.Select, n Node) Node {
	g := &Group{}
	visible := t.slots(syntax.InScope(s.Where))
	// column returns a slot that holds the value of e.
	column := func(name string, e *syntax.Expr) int {
		if e == nil {
			return t.slot(name)
		}
		value := t.expr(e)
		if name == "" && e.Node.Var != "" {
			return value.Slot()
		}
		slot := t.Fresh()
		if name != "" {
			slot = t.slot(name)
		}
		n = newExtend(n, Binding{slot, value})
		return slot
	}
	for _, key := range s.GroupBy {
		g.Keys = append(g.Keys, column(key.Var, key.Expr))
	}
	maybe := SetOf(g.Keys...)
	for _, e := range s.Aggregates() {
		a := Aggregate{Slot: t.Fresh(), Syntax: e, Args: visible}
		if len(e.Args) > 0 {
			a.Args = []int{column("", e.Args[0])}
			a.Strict = e.Args[0].Node.Var == ""
		}
		t.aggregates[e] = a.Slot
		g.Aggregates = append(g.Aggregates, a)
		maybe = maybe.With(a.Slot)
	}
	if s.Values != nil {
		n = confined(n, g.Keys, t.pattern(s.Values))
	}
	g.Node = n
	g.Certain = n.Uses().Certain.Within(maybe)
	g.Maybe = maybe
	g.Computed = maybe.Without(SetOf(g.Keys...).Without(n.Uses().Computed))
	g.Mentioned = n.Uses().Mentioned.With(maybe...)
	return g
}
