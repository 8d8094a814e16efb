package queries

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// unfolder rewrites a query so that each node that its pattern passes through has a variable, by which a filter or a
// template can refer to it.
type unfolder struct {
	query  *syntax.Select
	blanks map[graph.Term]syntax.Node
	vars   int // how many it has made
}

func newUnfolder(q *Query) *unfolder {
	return &unfolder{query: q.tree.Select, blanks: map[graph.Term]syntax.Node{}}
}

// fresh returns a variable that the query does not have.
func (u *unfolder) fresh() syntax.Node {
	u.vars++
	return syntax.Node{Var: syntax.FreshVar(u.query, fmt.Sprint("step", u.vars))}
}

// named returns the variable that stands for a blank node, and any other node as it is.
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

// steps returns the patterns that match what a path does. A path that has no fixed length stays as it is.
func (u *unfolder) steps(from syntax.Node, path *syntax.Path, to syntax.Node) (steps []syntax.Pattern) {
	switch path.Op {
	case syntax.PathLink:
		return []syntax.Pattern{&syntax.Triple{S: from, P: syntax.Node{Term: path.IRI}, O: to}}
	case syntax.PathInverse:
		return u.steps(to, path.Args[0], from)
	case syntax.PathSequence:
		last := len(path.Args) - 1
		for _, step := range path.Args[:last] {
			next := u.fresh()
			steps = append(steps, u.steps(from, step, next)...)
			from = next
		}
		return append(steps, u.steps(from, path.Args[last], to)...)
	case syntax.PathAlternative:
		union := &syntax.Union{}
		for _, alternative := range path.Args {
			union.Groups = append(union.Groups, syntax.GroupOf(u.steps(from, alternative, to)...))
		}
		return []syntax.Pattern{union}
	}
	return []syntax.Pattern{&syntax.Triple{S: from, Path: path, O: to}}
}
