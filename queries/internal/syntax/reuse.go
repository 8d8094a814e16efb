package syntax

import (
	"slices"
	"strings"
)

// renameReused makes s standard if an item gives its result the name of a variable of the pattern, as in
// (STR(?title) AS ?title). Many servers accept that. The pattern's variable gets another name, so that nothing after
// the parser, and no server, meets two variables of one name.
func (p *parser) renameReused(s *Select) {
	for _, item := range s.Items {
		isKey := slices.Contains(groupKeys(s), item.Var)
		if item.Expr == nil || !isKey && !slices.Contains(InScope(s.Where), item.Var) {
			continue
		}
		// Grouping hides all variables but its keys, and so leaves their names free.
		isVisible := isKey || !s.Grouped()
		if isVisible {
			s.Reused = append(s.Reused, item.Var)
		}
		renaming{from: item.Var, to: p.unusedName(item.Var)}.patternVariable(s, isVisible)
	}
}

// renameReusedByKeys does the same for GROUP BY (LCASE(?title) AS ?title). After the grouping the name means the key,
// except in aggregates.
func (p *parser) renameReusedByKeys(s *Select) {
	for _, key := range s.GroupBy {
		if key.Expr == nil || !slices.Contains(InScope(s.Where), key.Var) {
			continue
		}
		s.Reused = append(s.Reused, key.Var)
		renaming{from: key.Var, to: p.unusedName(key.Var)}.beforeGrouping(s)
	}
}

// Reused returns the names that the items of p and its subqueries took from their patterns, each once.
func Reused(p Pattern) (names []string) {
	Walk(p, func(inner Pattern) {
		if s, ok := inner.(*Select); ok {
			names = append(names, s.Reused...)
		}
	}, nil)
	slices.Sort(names)
	return slices.Compact(names)
}

// unusedName returns a variable like name that is nowhere in the text, and that it has not returned before.
func (p *parser) unusedName(name string) string {
	for {
		name += "_"
		if !strings.Contains(p.text, name) && !slices.Contains(p.madeNames, name) {
			p.madeNames = append(p.madeNames, name)
			return name
		}
	}
}

// renaming changes the name of a variable. It changes trees in place, so it is only for those still being parsed.
type renaming struct{ from, to string }

// patternVariable renames the variable wherever s means that of its pattern, and not the item of the same name. That is
// so in aggregates, and, if the variable is visible after grouping, in SELECT and HAVING. ORDER BY means the item.
func (r renaming) patternVariable(s *Select, isVisible bool) {
	r.beforeGrouping(s)
	if s.Values != nil {
		r.everywhere(s.Values)
	}
	for i := range s.GroupBy {
		r.name(&s.GroupBy[i].Var)
	}
	if !isVisible {
		return
	}
	for _, item := range s.Items {
		r.expr(item.Expr)
	}
	for _, condition := range s.Having {
		r.expr(condition)
	}
}

// beforeGrouping renames the variable in the pattern of s, and in what is computed for each of its solutions.
func (r renaming) beforeGrouping(s *Select) {
	r.everywhere(s.Where)
	for i, key := range s.GroupBy {
		if key.Expr == nil {
			r.name(&s.GroupBy[i].Var)
		}
		r.expr(key.Expr)
	}
	for _, aggregate := range s.Aggregates() {
		r.expr(aggregate)
	}
}

func (r renaming) name(name *string) {
	if *name == r.from {
		*name = r.to
	}
}

func (r renaming) expr(e *Expr) { r.everywhere(&Filter{e}) }

func (r renaming) everywhere(p Pattern) {
	Walk(p, r.ownNames, func(e *Expr) { r.name(&e.Node.Var) })
}

// ownNames renames the variable in p itself, and not in its parts.
func (r renaming) ownNames(p Pattern) {
	switch p := p.(type) {
	case *Triple:
		r.name(&p.S.Var)
		r.name(&p.P.Var)
		r.name(&p.O.Var)
	case *Graph:
		r.name(&p.Name.Var)
	case *Service:
		r.name(&p.Endpoint.Var)
	case *Bind:
		r.name(&p.Var)
	case *Values:
		p.written = slices.Clone(p.Parameters())
		for i := range p.Vars {
			r.name(&p.Vars[i])
		}
	case *Select:
		for i := range p.Items {
			r.name(&p.Items[i].Var)
		}
		for i := range p.GroupBy {
			r.name(&p.GroupBy[i].Var)
		}
	}
}

// Parameters returns the variables of v as the text has them, which are the names by which a caller gives it rows.
func (v *Values) Parameters() []string {
	if v.written != nil {
		return v.written
	}
	return v.Vars
}
