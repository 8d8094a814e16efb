package remote

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// speller rewrites a query so that "x" also finds "x"^^xsd:string. Meta's data
// has both, and Virtuoso and Blazegraph tell them apart.
type speller struct {
	query   *syntax.Select
	vars    int
	changed bool
}

// bothSpellings returns a copy of s that is rewritten in the three places where it can hold a string: in a comparison,
// in a VALUES block, and as the object of a triple. What a SERVICE has is left to the server that it names.
func bothSpellings(s *syntax.Select) (out *syntax.Select, changed bool) {
	sp := &speller{query: s}
	out = syntax.Rewrite(s, func(p syntax.Pattern) syntax.Pattern { return p })
	var (
		patterns    []syntax.Pattern
		expressions []*syntax.Expr
	)
	inService := map[syntax.Pattern]bool{}
	syntax.Walk(out, func(p syntax.Pattern) {
		if _, ok := p.(*syntax.Service); ok {
			syntax.Walk(p, func(inner syntax.Pattern) { inService[inner] = true }, nil)
		}
		if !inService[p] {
			patterns = append(patterns, p)
		}
	}, nil)
	syntax.Walk(out, nil, func(e *syntax.Expr) { expressions = append(expressions, e) })
	for _, e := range expressions {
		sp.widen(e)
	}
	for _, p := range patterns {
		if s, ok := p.(*syntax.Select); ok && s.Values != nil && !s.Grouped() {
			s.Values = sp.doubled(s.Values, s.Where)
		}
	}
	// Inner groups come first, because values makes copies of them.
	for _, p := range slices.Backward(patterns) {
		if g, ok := p.(*syntax.Group); ok {
			sp.values(g)
			sp.objects(g)
		}
	}
	return out, sp.changed
}

func (sp *speller) fresh() string {
	sp.vars++
	sp.changed = true
	return syntax.FreshVar(sp.query, fmt.Sprint("spelling", sp.vars))
}

// typed returns a string in the spelling that names its datatype.
func typed(t graph.Term) graph.Term { return graph.Typed(t.Value(), syntax.TypedString) }

// widen makes a comparison of a variable with strings take both spellings.
func (sp *speller) widen(e *syntax.Expr) {
	isString := func(e *syntax.Expr) bool { return e.Op == "" && e.Node.Term.IsString() }
	switch e.Op {
	case syntax.OpIn:
		for _, arg := range e.Args[1:] {
			if isString(arg) && e.Args[0].Node.Var != "" {
				e.Args = append(e.Args, syntax.TermExpr(typed(arg.Node.Term)))
				sp.changed = true
			}
		}
	case "=", "!=", "SAMETERM":
		variable, text := e.Args[0], e.Args[1]
		if isString(variable) {
			variable, text = text, variable
		}
		if variable.Node.Var == "" || !isString(text) {
			return
		}
		connective := "||"
		if e.Op == "!=" {
			connective = "&&"
		}
		asWritten := syntax.Apply(e.Op, e.Args...)
		withDatatype := syntax.Apply(e.Op, variable, syntax.TermExpr(typed(text.Node.Term)))
		*e = *syntax.Apply(connective, asWritten, withDatatype)
		sp.changed = true
	}
}

// objects replaces each string in a triple by a variable and a filter.
func (sp *speller) objects(g *syntax.Group) {
	commands := commandsIn(g)
	for _, element := range g.Elements {
		if t, ok := element.(*syntax.Triple); ok && t.O.Term.IsString() && !commands[t] {
			name := sp.fresh()
			plain := syntax.TermExpr(t.O.Term)
			withDatatype := syntax.TermExpr(typed(t.O.Term))
			either := syntax.Apply(syntax.OpIn, syntax.VarExpr(name), plain, withDatatype)
			t.O = syntax.Node{Var: name}
			g.Elements = append(g.Elements, &syntax.Filter{Expr: either})
		}
	}
}

// values makes the VALUES blocks of g find both spellings.
func (sp *speller) values(g *syntax.Group) {
	for i, element := range g.Elements {
		if v, ok := element.(*syntax.Values); ok {
			sp.lookUp(v, g, g.Elements[i+1:])
			g.Elements[i] = sp.doubled(v, g)
		}
	}
}

func hasStrings(v *syntax.Values, column int) bool {
	return slices.ContainsFunc(v.Rows, func(row []graph.Term) bool { return row[column].IsString() })
}

// doubled adds a row for the second spelling of each string that must match an object in g.
func (sp *speller) doubled(v *syntax.Values, g *syntax.Group) *syntax.Values {
	out := &syntax.Values{Vars: v.Vars, Rows: slices.Clip(v.Rows)}
	for column, name := range v.Vars {
		if !hasStrings(v, column) || !mustMatch(g, name) {
			continue
		}
		for _, row := range out.Rows {
			if row[column].IsString() {
				row = slices.Clone(row)
				row[column] = typed(row[column])
				out.Rows = append(out.Rows, row)
				sp.changed = true
			}
		}
	}
	return out
}

// mustMatch reports whether every solution of p has a variable as the object of a triple.
func mustMatch(p syntax.Pattern, name string) bool {
	switch p := p.(type) {
	case *syntax.Triple:
		return p.O.Var == name && !isServersOwn(p.P.Term)
	case *syntax.Group:
		return slices.ContainsFunc(p.Elements, func(e syntax.Pattern) bool { return mustMatch(e, name) })
	case *syntax.Graph:
		return mustMatch(p.Group, name)
	case *syntax.Union:
		mayMiss := func(alternative *syntax.Group) bool { return !mustMatch(alternative, name) }
		return !slices.ContainsFunc(p.Groups, mayMiss)
	case *syntax.Select:
		return slices.Contains(p.Vars(), name) && mustMatch(p.Where, name)
	}
	return false
}

// lookUp serves strings that are only looked for, under OPTIONAL, MINUS or
// EXISTS, where a second row would be a second answer. Each triple in after that
// has one as its object gets a table from the string to both its spellings.
func (sp *speller) lookUp(v *syntax.Values, g *syntax.Group, after []syntax.Pattern) {
	for column, name := range v.Vars {
		undefined := slices.ContainsFunc(v.Rows, func(row []graph.Term) bool { return row[column].IsZero() })
		if undefined || !hasStrings(v, column) || mustMatch(g, name) {
			continue
		}
		for i, element := range after {
			if syntax.Has[*syntax.Select](element) {
				continue // its variables are not those of the table
			}
			after[i] = syntax.Rewrite(element, func(p syntax.Pattern) syntax.Pattern {
				t, ok := p.(*syntax.Triple)
				if !ok || t.O.Var != name || t.S.Term.IsBlank() || isServersOwn(t.P.Term) {
					return p
				}
				t.O.Var = sp.fresh()
				return syntax.GroupOf(&syntax.Values{Vars: []string{name, t.O.Var}, Rows: spellings(v, column)}, t)
			})
		}
	}
}

// spellings returns rows that pair each distinct term of a column with each of its spellings.
func spellings(v *syntax.Values, column int) (rows [][]graph.Term) {
	seen := map[graph.Term]bool{}
	for _, row := range v.Rows {
		if t := row[column]; !seen[t] {
			seen[t] = true
			rows = append(rows, []graph.Term{t, t})
			if t.IsString() {
				rows = append(rows, []graph.Term{t, typed(t)})
			}
		}
	}
	return rows
}
