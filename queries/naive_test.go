package queries_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// naive evaluates a syntax tree bottom-up, by the definitions of the standard.
// It shares only the parser and the functions on terms with the engine.
type naive struct {
	quads  []graph.Quad
	active []graph.Quad // the triples of the active graph
	fixed  mapping      // what EXISTS has substituted
}

type mapping map[string]graph.Term

// tooLarge is the panic with which naive gives up.
type tooLarge struct{}

func newNaive(quads []graph.Quad, strict bool) naive {
	return naive{quads: quads}.within(func(g graph.Term) bool { return g.IsZero() || !strict })
}

func (n naive) within(graphs func(graph.Term) bool) naive {
	n.active = nil
	seen := map[graph.Quad]bool{}
	for _, q := range n.quads {
		if triple := (graph.Quad{S: q.S, P: q.P, O: q.O}); graphs(q.G) && !seen[triple] {
			n.active, seen[triple] = append(n.active, triple), true
		}
	}
	return n
}

func joined(a, b mapping) (mapping, bool) {
	for v, t := range a {
		if other, ok := b[v]; ok && other != t {
			return nil, false
		}
	}
	m := maps.Clone(a)
	maps.Copy(m, b)
	return m, true
}

func join(left, right []mapping) (out []mapping) {
	if len(left)*len(right) > 3_000_000 {
		panic(tooLarge{})
	}
	for _, a := range left {
		for _, b := range right {
			if m, ok := joined(a, b); ok {
				out = append(out, m)
			}
		}
	}
	if len(out) > 30_000 {
		panic(tooLarge{})
	}
	return out
}

func (n naive) resolve(node syntax.Node) syntax.Node {
	if t, ok := n.fixed[node.Var]; ok {
		return syntax.Node{Term: t}
	}
	return node
}

// bind returns the solution, if there is one, in which nodes are terms.
func (n naive) bind(nodes []syntax.Node, terms ...graph.Term) []mapping {
	m := mapping{}
	for i, node := range nodes {
		node = n.resolve(node)
		if old, bound := m[node.Var]; node.Var == "" && node.Term != terms[i] || bound && old != terms[i] {
			return nil
		} else if node.Var != "" {
			m[node.Var] = terms[i]
		}
	}
	return []mapping{m}
}

type terms []graph.Term

func (t terms) Term(slot int) graph.Term { return t[slot] }
func (t terms) Bound(slot int) bool      { return !t[slot].IsZero() }

func (n naive) value(root *syntax.Expr, m mapping, group []mapping) graph.Term {
	var values terms
	slots := map[*syntax.Expr]int{}
	visible, _ := joined(m, n.fixed)
	root.Walk(func(e *syntax.Expr) bool {
		switch {
		case e.Node.Var != "":
			values = append(values, visible[e.Node.Var])
		case e.Op == syntax.OpExists:
			inner := n
			inner.fixed = visible
			values = append(values, eval.Bool(len(inner.pattern(e.Group)) > 0))
		case e.IsAggregate():
			values = append(values, n.aggregate(e, group))
		default:
			return true
		}
		slots[e] = len(values) - 1
		return false
	})
	return testenv.Must(new(eval.Context).Compile(root, slots))(values)
}

func (n naive) aggregate(e *syntax.Expr, group []mapping) graph.Term {
	count, state, seen := int64(0), new(eval.Context).NewAggregate(e), map[graph.Term]bool{}
	for _, m := range group {
		t := graph.String(fmt.Sprint(m))
		if len(e.Args) > 0 {
			t = n.value(e.Args[0], m, nil)
		}
		if !t.IsZero() && (!e.Distinct || !seen[t]) {
			count, seen[t] = count+1, true
			state.Add(t)
		}
	}
	if e.Op == "COUNT" {
		return eval.Integer(count)
	}
	return state.Result()
}

func (n naive) filter(solutions []mapping, conditions []*syntax.Expr) []mapping {
	return slices.DeleteFunc(slices.Clone(solutions), func(m mapping) bool {
		return slices.ContainsFunc(conditions,
			func(e *syntax.Expr) bool { return eval.Truth(n.value(e, m, nil)) != eval.True })
	})
}

func with(m mapping, name string, t graph.Term) mapping {
	m = maps.Clone(m)
	if !t.IsZero() {
		m[name] = t
	}
	return m
}

func (n naive) group(g *syntax.Group) (out []mapping, filters []*syntax.Expr) {
	out = []mapping{{}}
	for _, element := range g.Elements {
		var next []mapping
		switch e := element.(type) {
		case *syntax.Filter:
			next, filters = out, append(filters, e.Expr)
		case *syntax.Bind:
			for _, m := range out {
				next = append(next, with(m, e.Var, n.value(e.Expr, m, nil)))
			}
		case *syntax.Optional:
			right, conditions := n.group(e.Group)
			join(out, right)
			for _, m := range out {
				found := n.filter(join([]mapping{m}, right), conditions)
				next = append(next, found...)
				if len(found) == 0 {
					next = append(next, m)
				}
			}
		case *syntax.Minus:
			right := n.pattern(e.Group)
			next = slices.DeleteFunc(out, func(a mapping) bool {
				return slices.ContainsFunc(right, func(b mapping) bool {
					m, ok := joined(a, b)
					return ok && len(m) < len(a)+len(b)
				})
			})
		default:
			next = join(out, n.pattern(e))
		}
		out = next
	}
	return out, filters
}

func (n naive) pattern(pattern syntax.Pattern) (out []mapping) {
	switch p := pattern.(type) {
	case *syntax.Group:
		return n.filter(n.group(p))
	case *syntax.Triple:
		if p.Path != nil {
			return n.path(n.resolve(p.S), p.Path, n.resolve(p.O))
		}
		for _, q := range n.active {
			out = append(out, n.bind([]syntax.Node{p.S, p.P, p.O}, q.S, q.P, q.O)...)
		}
	case *syntax.Union:
		for _, g := range p.Groups {
			out = append(out, n.pattern(g)...)
		}
	case *syntax.Graph:
		seen := map[graph.Term]bool{{}: true}
		for _, q := range n.quads {
			if name := n.bind([]syntax.Node{p.Name}, q.G); !seen[q.G] && name != nil {
				seen[q.G] = true
				out = append(out, join(n.within(func(g graph.Term) bool { return g == q.G }).pattern(p.Group), name)...)
			}
		}
	case *syntax.Values:
		for _, row := range p.Rows {
			m := mapping{}
			for i, t := range row {
				m = with(m, p.Vars[i], t)
			}
			out = append(out, m)
		}
	case *syntax.Select:
		return n.selection(p)
	}
	return out
}

func (n naive) selection(s *syntax.Select) (out []mapping) {
	solutions := n.pattern(s.Where)
	groups := map[string][]mapping{}
	if s.Grouped() {
		all := solutions
		solutions = nil
		if len(s.GroupBy) == 0 {
			solutions, groups[fmt.Sprint(mapping{})] = []mapping{{}}, []mapping{}
		}
		for _, m := range all {
			key := project(m, (&syntax.Select{Items: s.GroupBy}).Vars())
			if groups[fmt.Sprint(key)] == nil {
				solutions = append(solutions, key)
			}
			groups[fmt.Sprint(key)] = append(groups[fmt.Sprint(key)], m)
		}
	}
	for _, m := range solutions {
		group := groups[fmt.Sprint(m)]
		if slices.ContainsFunc(
			s.Having, func(e *syntax.Expr) bool { return eval.Truth(n.value(e, m, group)) != eval.True },
		) {
			continue
		}
		for _, item := range s.Items {
			if item.Expr != nil {
				m = with(m, item.Var, n.value(item.Expr, m, group))
			}
		}
		out = append(out, m)
	}
	key := func(m mapping) (b []byte) {
		for _, o := range s.OrderBy {
			b = eval.AppendSortKey(b, m[o.Expr.Node.Var], o.Descending)
		}
		return b
	}
	slices.SortStableFunc(out, func(a, b mapping) int { return bytes.Compare(key(a), key(b)) })
	solutions, out = out, nil
	seen := map[string]bool{}
	for _, m := range solutions {
		m = project(m, s.Vars())
		if !s.Distinct || !seen[fmt.Sprint(m)] {
			out, seen[fmt.Sprint(m)] = append(out, m), true
		}
	}
	out = out[min(len(out), int(s.Offset)):]
	if s.Limit >= 0 {
		out = out[:min(len(out), int(s.Limit))]
	}
	return out
}

func project(m mapping, vars []string) mapping {
	out := mapping{}
	for _, v := range vars {
		out = with(out, v, m[v])
	}
	return out
}

func (n naive) path(s syntax.Node, p *syntax.Path, o syntax.Node) (out []mapping) {
	switch p.Op {
	case 0:
		return n.pattern(&syntax.Triple{S: s, P: syntax.Node{Term: p.IRI}, O: o})
	case '^':
		return n.path(o, p.Args[0], s)
	case '|':
		return append(n.path(s, p.Args[0], o), n.path(s, p.Args[1], o)...)
	case '/':
		middle := syntax.Node{Var: fmt.Sprintf("%p", p)}
		out = join(n.path(s, p.Args[0], middle), n.path(middle, p.Args[1], o))
		for _, m := range out {
			delete(m, middle.Var)
		}
		return out
	case '!':
		for _, q := range n.active {
			if q.P != p.Args[0].IRI {
				out = append(out, n.bind([]syntax.Node{s, o}, q.S, q.O)...)
			}
		}
		return out
	}
	step, starts := p.Args[0], map[graph.Term]bool{}
	if s.Var != "" && o.Var == "" {
		s, o, step = o, s, &syntax.Path{Op: '^', Args: p.Args}
	}
	starts[s.Term] = true
	if s.Var != "" {
		clear(starts)
		for _, q := range n.active {
			starts[q.S], starts[q.O] = true, true
		}
	}
	for start := range starts {
		for end := range n.reach(start, step, p.Op) {
			out = append(out, n.bind([]syntax.Node{s, o}, start, end)...)
		}
	}
	return out
}

func (n naive) reach(start graph.Term, step *syntax.Path, op byte) map[graph.Term]bool {
	reached := map[graph.Term]bool{}
	if op != '+' {
		reached[start] = true
	}
	for queue := []graph.Term{start}; len(queue) > 0; queue = queue[1:] {
		for _, m := range n.path(syntax.Node{Term: queue[0]}, step, syntax.Node{Var: "next"}) {
			if next := m["next"]; !reached[next] {
				reached[next] = true
				if op != '?' {
					queue = append(queue, next)
				}
			}
		}
	}
	return reached
}
