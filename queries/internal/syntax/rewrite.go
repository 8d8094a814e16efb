package syntax

// Rewrite returns a copy of p in which each pattern, innermost first, has been
// replaced by what replace makes of its copy. replace may change that copy, and
// must keep the type of a *Group, a *Select and a trailing *Values.
func Rewrite[P Pattern](p P, replace func(Pattern) Pattern) P {
	r := rewriter(replace)
	out, _ := replace(r.copy(p)).(P)
	return out
}

type rewriter func(Pattern) Pattern

func (r rewriter) group(g *Group) *Group { return Rewrite(g, r) }

// copy returns a copy of p whose parts have been rewritten.
func (r rewriter) copy(p Pattern) Pattern {
	switch p := p.(type) {
	case *Group:
		return &Group{mapSlice(p.Elements, func(e Pattern) Pattern { return Rewrite(e, r) })}
	case *Triple:
		return new(*p)
	case *Values:
		return new(*p)
	case *Optional:
		return &Optional{r.group(p.Group)}
	case *Minus:
		return &Minus{r.group(p.Group)}
	case *Union:
		return &Union{mapSlice(p.Groups, r.group)}
	case *Graph:
		return &Graph{p.Name, r.group(p.Group)}
	case *Service:
		return &Service{p.Endpoint, p.Silent, r.group(p.Group)}
	case *Filter:
		return &Filter{r.expr(p.Expr)}
	case *Bind:
		return &Bind{p.Var, r.expr(p.Expr)}
	case *Select:
		return r.selection(p)
	}
	return p
}

func (r rewriter) selection(original *Select) *Select {
	item := func(i Item) Item { return Item{Var: i.Var, Expr: r.expr(i.Expr)} }
	order := func(o Order) Order { return Order{Expr: r.expr(o.Expr), Descending: o.Descending} }
	s := *original
	s.Items = mapSlice(s.Items, item)
	s.GroupBy = mapSlice(s.GroupBy, item)
	s.Having = mapSlice(s.Having, r.expr)
	s.OrderBy = mapSlice(s.OrderBy, order)
	s.Where = r.group(s.Where)
	if s.Values != nil {
		s.Values = Rewrite(s.Values, r)
	}
	return &s
}

func (r rewriter) expr(e *Expr) *Expr {
	if e == nil {
		return nil
	}
	out := *e
	out.Args = mapSlice(e.Args, r.expr)
	if e.Group != nil {
		out.Group = r.group(e.Group)
	}
	return &out
}

func mapSlice[T any](in []T, f func(T) T) (out []T) {
	for _, v := range in {
		out = append(out, f(v))
	}
	return out
}
