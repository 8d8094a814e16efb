package queries

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// NamesGraphs reports whether q is a CONSTRUCT with GRAPH in its template, so that its statements may have graphs.
func (q *Query) NamesGraphs() bool { return q.tree.NamesGraphs() }

// Premises returns, for each triple in the template of a CONSTRUCT that can give
// fact, a CONSTRUCT of the triples that its pattern matches when it does.
func (q *Query) Premises(fact graph.Quad) (premises []*Query) {
	for _, conclusion := range q.tree.Template {
		given, ok := unify(conclusion.Triple, fact)
		if !ok {
			continue
		}
		u := newUnfolder(q)
		unfolded := u.unfold()
		template := u.matched(unfolded.Where, true)

		var where []syntax.Pattern
		if len(given.Vars) > 0 {
			where = append(where, given)
		}
		where = append(where, unfolded.Where)
		if unfolded.Values != nil {
			where = append(where, unfolded.Values)
		}
		tree := *q.tree
		tree.Select = syntax.SelectOf(variablesOf(template), where...)
		tree.Template = syntax.InDefaultGraph(template)
		premises = append(premises, q.withTree(&tree))
	}
	return premises
}

// variablesOf returns the variables of a template, sorted.
func variablesOf(template []syntax.Triple) (vars []string) {
	for i := range template {
		vars = append(vars, syntax.InScope(&template[i])...)
	}
	slices.Sort(vars)
	return slices.Compact(vars)
}

// unify returns the values with which a triple of a template is the fact, and false if there are none.
func unify(t syntax.Triple, fact graph.Quad) (*syntax.Values, bool) {
	var (
		vars []string
		row  []graph.Term
	)
	terms := [...]graph.Term{fact.S, fact.P, fact.O}
	for i, node := range [...]syntax.Node{t.S, t.P, t.O} {
		term := terms[i]
		earlier := slices.Index(vars, node.Var)
		switch {
		case term.IsBlank() && (node.Var != "" || node.Term.IsBlank()):
			// No query can name a blank node, so this place stays open.
		case node.Var == "":
			if node.Term != term {
				return nil, false
			}
		case earlier < 0:
			vars = append(vars, node.Var)
			row = append(row, term)
		case row[earlier] != term:
			return nil, false
		}
	}
	return &syntax.Values{Vars: vars, Rows: [][]graph.Term{row}}, true
}

// matched returns a template of the triples that an unfolded group matches, and adds to the group what that takes.
// sure says that the group is part of each solution.
func (u *unfolder) matched(g *syntax.Group, sure bool) (template []syntax.Triple) {
	if len(g.Elements) == 1 {
		if subquery, ok := g.Elements[0].(*syntax.Select); ok {
			// A subquery hides its variables, so its pattern is matched again beside it.
			again := syntax.Rewrite(subquery.Where, func(p syntax.Pattern) syntax.Pattern { return p })
			g.Elements = []syntax.Pattern{syntax.GroupOf(subquery), &syntax.Optional{Group: again}}
			return u.matched(again, false)
		}
	}
	for _, element := range g.Elements {
		switch p := element.(type) {
		case *syntax.Triple:
			template = append(template, u.matchedTriple(p, g, sure)...)
		case *syntax.Group:
			template = append(template, u.matched(p, sure)...)
		case *syntax.Graph:
			template = append(template, u.matched(p.Group, sure)...)
		case *syntax.Service:
			template = append(template, u.matched(p.Group, false)...)
		case *syntax.Optional:
			template = append(template, u.matched(p.Group, false)...)
		case *syntax.Union:
			for _, alternative := range p.Groups {
				template = append(template, u.matched(alternative, false)...)
			}
		}
	}
	return template
}

// matchedTriple is matched for one triple pattern of g.
func (u *unfolder) matchedTriple(t *syntax.Triple, g *syntax.Group, sure bool) []syntax.Triple {
	if t.Path != nil {
		whole, step := u.along(t)
		g.Elements = append(g.Elements, &syntax.Optional{Group: whole})
		return u.matched(step, false)
	}
	stated := *t
	if !sure {
		// Its ends may be bound elsewhere. With a predicate that only g binds, a branch that failed gives no triple.
		stated.P = u.fresh()
		g.Elements = append(g.Elements, &syntax.Bind{Var: stated.P.Var, Expr: &syntax.Expr{Node: t.P}})
	}
	return []syntax.Triple{stated}
}

// along returns a pattern that has a solution for each step on the way from one end of a path to the other, and the
// group in it that matches that step.
func (u *unfolder) along(t *syntax.Triple) (whole, step *syntax.Group) {
	switch t.Path.Op {
	case syntax.PathNegated:
		step = syntax.GroupOf(&syntax.Triple{S: t.S, P: u.fresh(), O: t.O})
		return syntax.GroupOf(syntax.GroupOf(), step), step
	case syntax.PathZeroOrOne:
		step = syntax.GroupOf(u.steps(t.S, t.Path.Args[0], t.O)...)
		return syntax.GroupOf(syntax.GroupOf(), step), step
	}
	from := u.fresh()
	to := u.fresh()
	repeated := &syntax.Path{Op: syntax.PathZeroOrMore, Args: t.Path.Args}
	before := &syntax.Triple{S: t.S, Path: repeated, O: from}
	step = syntax.GroupOf(u.steps(from, t.Path.Args[0], to)...)
	after := &syntax.Triple{S: to, Path: repeated, O: t.O}
	return syntax.GroupOf(before, step, after), step
}
