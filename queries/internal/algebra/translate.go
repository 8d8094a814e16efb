package algebra

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"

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
	anyCase    bool
}

// Translate returns the algebra of a query. With anyCase, a language tag in a
// triple is tried in its usual cases, which a server would do by itself.
func Translate(s *syntax.Select, anyCase bool) (*Select, *Slots) {
	t := translator{anyCase: anyCase, Slots: &Slots{}, vars: map[string]int{}, graph: Constant(graph.Term{})}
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
		filters []*Expr
	)
	for _, element := range g.Elements {
		switch e := element.(type) {
		case *syntax.Filter:
			filters = append(filters, t.conjuncts(e.Expr)...)
		case *syntax.Optional:
			left := t.inGraph(joined)
			right, conditions := t.unfiltered(e.Group)
			joined = []Node{newLeftJoin(left, right, conditions)}
		case *syntax.Minus:
			left := t.inGraph(joined)
			right := t.group(e.Group)
			vars := left.Uses().mentioning(right.Uses().Mentioned)
			joined = []Node{&Minus{Vars: vars, Left: left, Right: right, Graph: t.graph.Slot}}
		case *syntax.Bind:
			before := t.inGraph(joined)
			joined = []Node{newExtend(before, Binding{Slot: t.slot(e.Var), Expr: t.expr(e.Expr)})}
		default:
			joined = append(joined, t.pattern(e))
		}
	}
	return t.inGraph(joined), filters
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
		if p.Path != nil {
			return t.path(t.place(p.S), p.Path, t.place(p.O))
		}
		if p.P.Term == graph.IRI(words.Matches) { // its object is no stored term, in any spelling
			return NewQuad(t.place(p.S), t.place(p.P), t.place(p.O), t.graph)
		}
		var nodes []Node
		for _, o := range t.spellings(t.place(p.O)) {
			nodes = append(nodes, NewQuad(t.place(p.S), t.place(p.P), o, t.graph))
		}
		return NewUnion(nodes...)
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

// spellings returns the ways in which data writes a literal's language tag,
// whose case means nothing but is kept: en-us, en-US, EN-US and as given.
func (t translator) spellings(o Place) []Place {
	places := []Place{o}
	tag := strings.ToLower(o.Term.Lang())
	if tag == "" || !t.anyCase {
		return places
	}
	for _, tag := range []string{tag, strings.ToUpper(tag), language.Raw.Make(tag).String()} {
		other := Constant(graph.LangString(o.Term.Value(), tag))
		if strings.EqualFold(tag, o.Term.Lang()) && !slices.Contains(places, other) {
			places = append(places, other)
		}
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

// conjuncts splits a condition at its &&, so that each part can be applied as soon as its own slots are bound.
func (t translator) conjuncts(e *syntax.Expr) (exprs []*Expr) {
	if e.Op != "&&" {
		return []*Expr{t.expr(e)}
	}
	for _, arg := range e.Args {
		exprs = append(exprs, t.conjuncts(arg)...)
	}
	return exprs
}

func (t translator) expr(root *syntax.Expr) *Expr {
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
	var having []*Expr
	for _, e := range s.Having {
		having = append(having, t.conjuncts(e)...)
	}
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
	g.Node = n
	g.Certain = n.Uses().Certain.Within(maybe)
	g.Maybe = maybe
	g.Mentioned = n.Uses().Mentioned.With(maybe...)
	return g
}
