package queries

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Without returns q with some graphs left out of the union of all graphs, in
// portable SPARQL. They still count where q names them, in FROM or GRAPH, and
// in the steps of a path that has *, +, ? or !.
func (q *Query) Without(graphs ...graph.Term) *Query {
	if len(graphs) == 0 || q.tree.Dataset != nil {
		return q
	}
	tree, u := *q.tree, newUnfolder(q)
	tree.Select = u.unfold()
	among := func(name string) *syntax.Expr {
		e := syntax.Apply(syntax.OpIn, syntax.VarExpr(name))
		for _, g := range graphs {
			e.Args = append(e.Args, syntax.TermExpr(g))
		}
		return e
	}
	not := func(e *syntax.Expr) *syntax.Expr { return syntax.Apply("!", e) }
	for _, g := range defaultGroups(tree.Select) {
		for _, element := range g.Elements {
			if t, ok := element.(*syntax.Triple); ok && t.Path == nil {
				name := u.fresh()
				stated := func(where *syntax.Expr) *syntax.Expr {
					return &syntax.Expr{
						Op: syntax.OpExists,
						Group: syntax.GroupOf(&syntax.Graph{Name: name, Group: syntax.GroupOf(new(*t))},
							&syntax.Filter{Expr: where}),
					}
				}
				g.Elements = append(
					g.Elements,
					&syntax.Filter{
						Expr: syntax.Apply("||", not(stated(among(name.Var))), stated(not(among(name.Var)))),
					},
				)
			} else if named, ok := element.(*syntax.Graph); ok && named.Name.Var != "" {
				g.Elements = append(g.Elements, &syntax.Filter{Expr: not(among(named.Name.Var))})
			}
		}
	}
	return q.withTree(&tree)
}

// defaultGroups returns the groups whose triples are matched in the default graph.
func defaultGroups(s *syntax.Select) (groups []*syntax.Group) {
	elsewhere := map[syntax.Pattern]bool{}
	mark := func(p syntax.Pattern) { elsewhere[p] = true }
	syntax.Walk(s, func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Graph, *syntax.Service:
			syntax.Walk(p, mark, nil)
		case *syntax.Group:
			if !elsewhere[p] {
				groups = append(groups, p)
			}
		}
	}, nil)
	return groups
}

// Premises returns, for each triple in the template of a CONSTRUCT that can give
// fact, a CONSTRUCT of the triples that its pattern matches when it does.
func (q *Query) Premises(fact graph.Quad) (premises []*Query) {
	for _, conclusion := range q.tree.Template {
		given, ok := unify(conclusion, fact)
		if !ok {
			continue
		}
		u := newUnfolder(q)
		s := u.unfold()
		template := u.matched(s.Where, true)
		where := []syntax.Pattern{s.Where}
		if len(given.Vars) > 0 {
			where = []syntax.Pattern{given, s.Where}
		}
		if s.Values != nil {
			where = append(where, s.Values)
		}
		var vars []string
		for _, t := range template {
			vars = append(vars, t.S.Var, t.P.Var, t.O.Var)
		}
		vars = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(vars))),
			func(v string) bool { return v == "" })
		tree := *q.tree
		tree.Select = syntax.SelectOf(vars, where...)
		tree.Template = template
		premises = append(premises, q.withTree(&tree))
	}
	return premises
}

// unify returns the values with which a triple of a template is the fact.
func unify(t syntax.Triple, fact graph.Quad) (*syntax.Values, bool) {
	v := &syntax.Values{Rows: make([][]graph.Term, 1)}
	for i, n := range [...]syntax.Node{t.S, t.P, t.O} {
		term := [...]graph.Term{fact.S, fact.P, fact.O}[i]
		switch at := slices.Index(v.Vars, n.Var); {
		case term.IsBlank() && (n.Var != "" || n.Term.IsBlank()): // no query can name it
		case n.Var == "" && n.Term != term, at >= 0 && v.Rows[0][at] != term:
			return nil, false
		case n.Var != "" && at < 0:
			v.Vars = append(v.Vars, n.Var)
			v.Rows[0] = append(v.Rows[0], term)
		}
	}
	return v, true
}

// unfolder gives a name to each node that a pattern passes through.
type unfolder struct {
	query  *syntax.Select
	blanks map[graph.Term]syntax.Node
	vars   int
}

func newUnfolder(q *Query) *unfolder {
	return &unfolder{query: q.tree.Select, blanks: map[graph.Term]syntax.Node{}}
}

func (u *unfolder) fresh() syntax.Node {
	u.vars++
	return syntax.Node{Var: syntax.FreshVar(u.query, fmt.Sprint("step", u.vars))}
}

func (u *unfolder) named(n syntax.Node) syntax.Node {
	if !n.Term.IsBlank() {
		return n
	}
	if u.blanks[n.Term].IsZero() {
		u.blanks[n.Term] = u.fresh()
	}
	return u.blanks[n.Term]
}

// unfold returns a copy with variables for blank nodes, and triples for the paths that have a fixed length.
func (u *unfolder) unfold() *syntax.Select {
	return syntax.Rewrite(u.query, func(p syntax.Pattern) syntax.Pattern {
		g, ok := p.(*syntax.Group)
		if !ok {
			return p
		}
		out := syntax.GroupOf()
		for _, element := range g.Elements {
			switch t, ok := element.(*syntax.Triple); {
			case !ok:
				out.Elements = append(out.Elements, element)
			case t.Path == nil:
				out.Elements = append(out.Elements, &syntax.Triple{S: u.named(t.S), P: t.P, O: u.named(t.O)})
			default:
				out.Elements = append(out.Elements, u.steps(u.named(t.S), t.Path, u.named(t.O))...)
			}
		}
		return out
	})
}

func (u *unfolder) steps(from syntax.Node, path *syntax.Path, to syntax.Node) (steps []syntax.Pattern) {
	switch path.Op {
	case syntax.PathLink:
		return []syntax.Pattern{&syntax.Triple{S: from, P: syntax.Node{Term: path.IRI}, O: to}}
	case syntax.PathInverse:
		return u.steps(to, path.Args[0], from)
	case syntax.PathSequence:
		for _, step := range path.Args[:len(path.Args)-1] {
			next := u.fresh()
			steps = append(steps, u.steps(from, step, next)...)
			from = next
		}
		return append(steps, u.steps(from, path.Args[len(path.Args)-1], to)...)
	case syntax.PathAlternative:
		union := &syntax.Union{}
		for _, alternative := range path.Args {
			union.Groups = append(union.Groups, syntax.GroupOf(u.steps(from, alternative, to)...))
		}
		return []syntax.Pattern{union}
	}
	return []syntax.Pattern{&syntax.Triple{S: from, Path: path, O: to}}
}

// matched returns a template of the triples that an unfolded group matches, and
// adds to the group what that takes. Unless the group is sure to be part of each
// solution, it binds their predicates, so that a branch that failed gives none.
func (u *unfolder) matched(g *syntax.Group, sure bool) (template []syntax.Triple) {
	if len(g.Elements) == 1 {
		if s, ok := g.Elements[0].(*syntax.Select); ok {
			// A subquery hides its variables, so its pattern is matched again beside it.
			again := syntax.Rewrite(s.Where, func(p syntax.Pattern) syntax.Pattern { return p })
			g.Elements = []syntax.Pattern{syntax.GroupOf(s), &syntax.Optional{Group: again}}
			return u.matched(again, false)
		}
	}
	for _, element := range g.Elements {
		var inner []*syntax.Group
		certain := sure
		switch p := element.(type) {
		case *syntax.Triple:
			if p.Path != nil {
				along := u.along(p)
				g.Elements, inner, certain = append(g.Elements, &syntax.Optional{Group: along}), []*syntax.Group{
					along.Elements[1].(*syntax.Group),
				}, false
				break
			}
			t := *p
			if !sure {
				t.P = u.fresh()
				g.Elements = append(g.Elements, &syntax.Bind{Var: t.P.Var, Expr: &syntax.Expr{Node: p.P}})
			}
			template = append(template, t)
		case *syntax.Group:
			inner = []*syntax.Group{p}
		case *syntax.Graph:
			inner = []*syntax.Group{p.Group}
		case *syntax.Service:
			inner = []*syntax.Group{p.Group}
			certain = false
		case *syntax.Optional:
			inner = []*syntax.Group{p.Group}
			certain = false
		case *syntax.Union:
			inner, certain = p.Groups, false
		}
		for _, group := range inner {
			template = append(template, u.matched(group, certain)...)
		}
	}
	return template
}

// along returns a pattern whose second element matches each step on the way from one end of a path to the other.
func (u *unfolder) along(t *syntax.Triple) *syntax.Group {
	switch t.Path.Op {
	case syntax.PathNegated:
		return syntax.GroupOf(syntax.GroupOf(), syntax.GroupOf(&syntax.Triple{S: t.S, P: u.fresh(), O: t.O}))
	case syntax.PathZeroOrOne:
		return syntax.GroupOf(syntax.GroupOf(), syntax.GroupOf(u.steps(t.S, t.Path.Args[0], t.O)...))
	}
	from := u.fresh()
	to := u.fresh()
	repeated := &syntax.Path{Op: syntax.PathZeroOrMore, Args: t.Path.Args}
	return syntax.GroupOf(&syntax.Triple{S: t.S, Path: repeated, O: from},
		syntax.GroupOf(u.steps(from, t.Path.Args[0], to)...), &syntax.Triple{S: to, Path: repeated, O: t.O})
}
