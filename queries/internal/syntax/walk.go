package syntax

import "slices"

// Walk calls visit for e and, where that returns true, for its arguments.
func (e *Expr) Walk(visit func(*Expr) bool) {
	if e != nil && visit(e) {
		for _, arg := range e.Args {
			arg.Walk(visit)
		}
	}
}

// Exprs returns the expressions of s that may hold aggregates.
func (s *Select) Exprs() (exprs []*Expr) {
	for _, item := range s.Items {
		if item.Expr != nil {
			exprs = append(exprs, item.Expr)
		}
	}
	exprs = append(exprs, s.Having...)
	for _, o := range s.OrderBy {
		exprs = append(exprs, o.Expr)
	}
	return exprs
}

// Aggregates returns the aggregates of s.
func (s *Select) Aggregates() (found []*Expr) {
	for _, e := range s.Exprs() {
		e.Walk(func(e *Expr) bool {
			if e.IsAggregate() {
				found = append(found, e)
			}
			return true
		})
	}
	return found
}

// Grouped reports whether s groups its solutions.
func (s *Select) Grouped() bool { return len(s.GroupBy) > 0 || len(s.Aggregates()) > 0 }

// parts returns the patterns and expressions directly in p.
func parts(p Pattern) (patterns []Pattern, exprs []*Expr) {
	switch p := p.(type) {
	case *Group:
		return p.Elements, nil
	case *Optional:
		return []Pattern{p.Group}, nil
	case *Minus:
		return []Pattern{p.Group}, nil
	case *Graph:
		return []Pattern{p.Group}, nil
	case *Service:
		return []Pattern{p.Group}, nil
	case *Union:
		for _, g := range p.Groups {
			patterns = append(patterns, g)
		}
	case *Filter:
		return nil, []*Expr{p.Expr}
	case *Bind:
		return nil, []*Expr{p.Expr}
	case *Select:
		patterns = []Pattern{p.Where}
		exprs = p.Exprs()
		if p.Values != nil {
			patterns = append(patterns, p.Values)
		}
		for _, item := range p.GroupBy {
			exprs = append(exprs, item.Expr)
		}
	}
	return patterns, exprs
}

// Walk calls visit for p and every pattern and expression in it, those of
// EXISTS and subqueries too. Either function may be nil.
func Walk(p Pattern, pattern func(Pattern), expr func(*Expr)) {
	if pattern != nil {
		pattern(p)
	}
	patterns, exprs := parts(p)
	for _, inner := range patterns {
		Walk(inner, pattern, expr)
	}
	for _, e := range exprs {
		e.Walk(func(e *Expr) bool {
			if expr != nil {
				expr(e)
			}
			if e.Group != nil {
				Walk(e.Group, pattern, expr)
			}
			return true
		})
	}
}

// Has reports whether p, or any pattern that Walk finds in it, is a P.
func Has[P Pattern](p Pattern) (found bool) {
	Walk(p, func(inner Pattern) {
		if _, ok := inner.(P); ok {
			found = true
		}
	}, nil)
	return found
}

// ownVars returns the variables that p itself, not a pattern in it, can bind.
func ownVars(p Pattern) []string {
	switch p := p.(type) {
	case *Triple:
		return []string{p.S.Var, p.P.Var, p.O.Var}
	case *Graph:
		return []string{p.Name.Var}
	case *Bind:
		return []string{p.Var}
	case *Values:
		return p.Vars
	case *Select:
		return p.Vars()
	}
	return nil
}

// InScope returns the variables that p can bind, in order of appearance.
func InScope(p Pattern) []string { return appendInScope(nil, p) }

func appendInScope(vars []string, p Pattern) []string {
	vars = appendOwnVars(vars, p)
	switch p.(type) {
	case *Minus, *Select: // these hide the variables of their patterns
		return vars
	}
	patterns, _ := parts(p)
	for _, inner := range patterns {
		vars = appendInScope(vars, inner)
	}
	return vars
}

// appendOwnVars appends those of ownVars(p) that are not there yet.
func appendOwnVars(vars []string, p Pattern) []string {
	for _, v := range ownVars(p) {
		if v != "" && !slices.Contains(vars, v) {
			vars = append(vars, v)
		}
	}
	return vars
}

// Mentions reports whether a variable occurs anywhere in p.
func Mentions(p Pattern, name string) (found bool) {
	inPattern := func(p Pattern) {
		service, isService := p.(*Service)
		if slices.Contains(ownVars(p), name) || isService && service.Endpoint.Var == name {
			found = true
		}
	}
	inExpr := func(e *Expr) {
		if e.Node.Var == name {
			found = true
		}
	}
	Walk(p, inPattern, inExpr)
	return found
}

// FreshVar returns a variable like name that does not occur in p.
func FreshVar(p Pattern, name string) string {
	for Mentions(p, name) {
		name += "_"
	}
	return name
}
