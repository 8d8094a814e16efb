package sparksql

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// Split returns a pattern with the solutions of r.Root, in which the largest parts that can run on the cluster are
// algebra.Delegated. It also names what keeps the rest here.
func Split(ctx context.Context, cluster Cluster, r algebra.Request) (n algebra.Node, declined []string, err error) {
	q, err := newQuery(ctx, cluster, r)
	if err != nil {
		return nil, nil, err
	}
	s := &splitter{query: q}
	n = s.split(r.Root, nil)
	return n, s.declined, q.err
}

// splitter divides patterns between the cluster and the engine. Its methods take the slots that are fixed: within
// EXISTS, a path or a subquery under GRAPH, the engine puts values in their place, which the cluster cannot see.
type splitter struct {
	*query
	forbidsGuards bool
	declined      []string
}

// split returns n with as much as possible delegated.
func (s *splitter) split(n algebra.Node, fixed algebra.Set) algebra.Node {
	if !readsQuads(n) {
		return n // that is not worth a job
	}
	if whole := s.delegate(n, fixed); whole != nil {
		return whole
	}
	switch n := n.(type) {
	case *algebra.Join:
		return s.splitJoin(n, fixed)
	case *algebra.Union:
		splitBranch := func(branch algebra.Node) algebra.Node { return s.split(branch, fixed) }
		return algebra.NewUnion(mapSlice(n.Nodes, splitBranch)...)
	case *algebra.LeftJoin:
		conditions := s.splitExprs(n.Conditions, fixed.With(n.Maybe...))
		return &algebra.LeftJoin{
			Vars: n.Vars, Left: s.split(n.Left, fixed), Right: s.split(n.Right, fixed), Conditions: conditions,
		}
	case *algebra.Minus:
		left, right := s.split(n.Left, fixed), s.split(n.Right, fixed)
		return &algebra.Minus{Vars: n.Vars, Left: left, Right: right, Graph: n.Graph}
	case *algebra.Filter:
		return s.splitFilter(n, fixed)
	case *algebra.Extend:
		return s.splitExtend(n, fixed)
	case *algebra.Select:
		return s.splitSelect(n, fixed)
	case *algebra.Group:
		return s.splitGroup(n, fixed)
	case *algebra.Closure:
		closure := *n
		closure.Step = s.split(n.Step, fixed.With(n.From, n.To, n.Graph.Slot))
		return &closure
	}
	return n
}

// readsQuads reports whether the data has a part in the solutions of n.
func readsQuads(n algebra.Node) bool {
	switch n.(type) {
	case *algebra.Quad, *algebra.Graphs:
		return true
	}
	return slices.ContainsFunc(algebra.Children(n), readsQuads)
}

// delegate returns n as one statement, or nil if it cannot be one.
func (s *splitter) delegate(n algebra.Node, fixed algebra.Set) *algebra.Delegated {
	if !joinsOnAll(n, fixed) {
		return nil
	}
	slots := []int(n.Uses().Maybe)
	if selection, ok := n.(*algebra.Select); ok && selection == s.root {
		slots = selection.Slots
	}
	p := &part{query: s.query, node: n, results: slots, forbidsGuards: s.forbidsGuards}
	p.translation = p.translate(n)
	if p.declined != "" {
		if !slices.Contains(s.declined, p.declined) {
			s.declined = append(s.declined, p.declined)
		}
		return nil
	}
	d := &algebra.Delegated{Vars: n.Uses(), Node: n, Slots: slots, Solver: p}
	if p.checks.hasGuards {
		d.Fallback = func() algebra.Node { return (&splitter{query: s.query, forbidsGuards: true}).split(n, fixed) }
	}
	return d
}

// splitJoin makes a statement of each set of connected parts that can be translated.
func (s *splitter) splitJoin(n *algebra.Join, fixed algebra.Set) algebra.Node {
	translatable, others := partition(withoutNeedlessGraphs(n.Nodes), func(part algebra.Node) bool {
		return s.delegate(part, fixed) != nil
	})
	var parts []algebra.Node
	for len(translatable) > 0 {
		connected, rest := algebra.Connected(translatable[1:], translatable[0].Uses().Mentioned, nil)
		connected = slices.Insert(connected, 0, translatable[0])
		translatable = rest
		joined := algebra.NewJoin(connected...)
		whole := s.delegate(joined, fixed)
		if whole != nil && readsQuads(joined) {
			parts = append(parts, whole)
		} else {
			others = append(others, connected...)
		}
	}
	for _, part := range others {
		parts = append(parts, s.split(part, fixed))
	}
	return algebra.NewJoin(parts...)
}

// splitFilter gives the cluster those conditions that need only one of its parts.
func (s *splitter) splitFilter(n *algebra.Filter, fixed algebra.Set) algebra.Node {
	inner := s.split(n.Node, fixed)
	var kept []*algebra.Expr
	for _, c := range n.Conditions {
		var filtered algebra.Node
		if !c.Mentioned.Meets(fixed) {
			filtered = s.withCondition(inner, c, fixed)
		}
		if filtered == nil {
			kept = append(kept, c)
		} else {
			inner = filtered
		}
	}
	if kept == nil {
		return inner
	}
	return &algebra.Filter{Vars: n.Vars, Node: inner, Conditions: s.splitExprs(kept, fixed.With(n.Maybe...))}
}

// withCondition returns n with a condition applied by one of its delegated parts, or nil if none can.
func (s *splitter) withCondition(n algebra.Node, c *algebra.Expr, fixed algebra.Set) algebra.Node {
	read := c.Mentioned.Within(n.Uses().Maybe)
	switch n := n.(type) {
	case *algebra.Delegated:
		if whole := s.delegate(algebra.NewFilter(n.Node, []*algebra.Expr{c}), fixed); whole != nil {
			return whole
		}
	case *algebra.Join:
		for i, part := range n.Nodes {
			if !read.SubsetOf(part.Uses().Certain) {
				continue
			}
			if filtered := s.withCondition(part, c, fixed); filtered != nil {
				return algebra.NewJoin(slices.Replace(slices.Clone(n.Nodes), i, i+1, filtered)...)
			}
		}
	case *algebra.LeftJoin:
		if !read.SubsetOf(n.Left.Uses().Certain) {
			return nil
		}
		if left := s.withCondition(n.Left, c, fixed); left != nil {
			return &algebra.LeftJoin{Vars: n.Vars, Left: left, Right: n.Right, Conditions: n.Conditions}
		}
	case *algebra.Extend:
		if slices.ContainsFunc(n.Bindings, func(b algebra.Binding) bool { return read.Has(b.Slot) }) {
			return nil
		}
		if inner := s.withCondition(n.Node, c, fixed); inner != nil {
			return &algebra.Extend{Vars: n.Vars, Node: inner, Bindings: n.Bindings}
		}
	}
	return nil
}

// splitExtend gives the cluster the bindings up to the first that it cannot compute.
func (s *splitter) splitExtend(n *algebra.Extend, fixed algebra.Set) algebra.Node {
	inner := s.split(n.Node, fixed)
	for _, b := range n.Bindings {
		if d, ok := inner.(*algebra.Delegated); ok {
			if whole := s.delegate(algebra.NewExtend(d.Node, b), fixed); whole != nil {
				inner = whole
				continue
			}
		}
		b.Expr = s.splitExpr(b.Expr, fixed.With(inner.Uses().Maybe...))
		inner = algebra.NewExtend(inner, b)
	}
	return inner
}

func (s *splitter) splitSelect(n *algebra.Select, fixed algebra.Set) algebra.Node {
	fixed = fixed.With(n.Graph)
	selection := *n
	selection.Node = s.split(n.Node, fixed)
	selection.Order = mapSlice(n.Order, func(o algebra.Order) algebra.Order {
		o.Expr = s.splitExpr(o.Expr, fixed.With(n.Node.Uses().Maybe...))
		return o
	})
	return &selection
}

// splitGroup leaves only the division here if AVG is all that the cluster cannot compute.
func (s *splitter) splitGroup(n *algebra.Group, fixed algebra.Set) algebra.Node {
	sums, averages := s.slots.WithoutAverages(n)
	if whole := s.delegate(sums, fixed); whole != nil {
		var extended algebra.Node = whole
		for _, b := range averages {
			extended = algebra.NewExtend(extended, b)
		}
		return extended
	}
	group := *n
	group.Node = s.split(n.Node, fixed)
	return &group
}

func (s *splitter) splitExprs(exprs []*algebra.Expr, fixed algebra.Set) []*algebra.Expr {
	return mapSlice(exprs, func(e *algebra.Expr) *algebra.Expr { return s.splitExpr(e, fixed) })
}

// splitExpr splits the patterns of the EXISTS in an expression that stays here.
func (s *splitter) splitExpr(e *algebra.Expr, fixed algebra.Set) *algebra.Expr {
	changed := *e
	changed.Exists = mapSlice(e.Exists, func(test algebra.Exists) algebra.Exists {
		test.Node = s.split(test.Node, fixed)
		return test
	})
	return &changed
}
