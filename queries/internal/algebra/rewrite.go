package algebra

import (
	"slices"
)

// Connected divides nodes into those that share a slot with start, directly or through each other, and the others.
// Slots in ignored connect nothing. Both keep their order.
func Connected(nodes []Node, start, ignored Set) (connected, others []Node) {
	reached := start.Without(ignored)
	isConnected := make([]bool, len(nodes))
	for grew := true; grew; {
		grew = false
		for i, n := range nodes {
			if !isConnected[i] && n.Uses().Mentioned.Meets(reached) {
				isConnected[i] = true
				reached = reached.With(n.Uses().Mentioned.Without(ignored)...)
				grew = true
			}
		}
	}
	for i, n := range nodes {
		if isConnected[i] {
			connected = append(connected, n)
		} else {
			others = append(others, n)
		}
	}
	return connected, others
}

// Parts returns the nodes of a join, or else n alone.
func Parts(n Node) []Node {
	if j, ok := n.(*Join); ok {
		return j.Nodes
	}
	return []Node{n}
}

// Leaves takes n apart into the patterns and the bindings that give its slots their values. They serve to tell which
// slots are connected, and cannot be run.
func Leaves(n Node) (leaves []Node) {
	switch n := n.(type) {
	case *Join:
		for _, part := range n.Nodes {
			leaves = append(leaves, Leaves(part)...)
		}
	case *LeftJoin:
		leaves = append(Leaves(n.Left), n.Right)
	case *Minus:
		leaves = Leaves(n.Left)
	case *Filter:
		leaves = Leaves(n.Node)
	case *Extend:
		leaves = Leaves(n.Node)
		for _, b := range n.Bindings {
			leaves = append(leaves, Vars{Mentioned: b.Expr.Mentioned.With(b.Slot)})
		}
	default:
		leaves = []Node{n}
	}
	return leaves
}

// operand divides what stands before a BIND, OPTIONAL or MINUS, which mentions some slots, into its operand and the
// patterns that have nothing to do with it. Those stay outside, or their cross product with the operand would have to
// be formed before anything that follows could connect the two. A volatile expression needs the product, though.
func (t translator) operand(before []Node, mentioned Set, exprs ...*Expr) (operand Node, apart []Node) {
	connected, others := Connected(Parts(NewJoin(before...)), mentioned, SetOf(t.graph.Slot))
	operand = NewJoin(connected...)
	knowsGraph := !t.graph.IsVar() || operand.Uses().Certain.Has(t.graph.Slot)
	if len(connected) == 0 || !knowsGraph || slices.ContainsFunc(exprs, func(e *Expr) bool { return e.Volatile }) {
		return t.inGraph(before), nil
	}
	return operand, others
}

// BoundOnce returns the slots that only one place in n can bind in a solution. As soon as that place has been joined,
// such a slot has its final value, or stays unbound for good.
func BoundOnce(n Node) Set { return n.Uses().Maybe.Without(boundTwice(n)) }

func boundTwice(n Node) (twice Set) {
	var seen Set
	meet := func(part Node) {
		twice = twice.With(boundTwice(part)...).With(seen.Within(part.Uses().Maybe)...)
		seen = seen.With(part.Uses().Maybe...)
	}
	switch n := n.(type) {
	case *Join:
		for _, part := range n.Nodes {
			meet(part)
		}
	case *LeftJoin:
		meet(n.Left)
		meet(n.Right)
	case *Union:
		for _, alternative := range n.Nodes {
			twice = twice.With(boundTwice(alternative)...)
		}
	case *Minus:
		meet(n.Left)
	case *Filter:
		meet(n.Node)
	case *Extend:
		meet(n.Node)
		for _, b := range n.Bindings {
			meet(binding(b.Slot))
		}
	}
	return twice
}

// Requiring returns a pattern that has those solutions of n which bind some slots, and no others that do. The slots
// must be among BoundOnce(n). An OPTIONAL that binds one of them becomes a join, whose parts may come in any order.
func Requiring(n Node, slots Set) Node {
	if !n.Uses().Maybe.Without(n.Uses().Certain).Meets(slots) {
		return n
	}
	switch n := n.(type) {
	case *Join:
		parts := make([]Node, len(n.Nodes))
		for i, part := range n.Nodes {
			parts[i] = Requiring(part, slots)
		}
		return NewJoin(parts...)
	case *LeftJoin:
		left := Requiring(n.Left, slots)
		if n.Right.Uses().Maybe.Meets(slots) {
			return newFilter(NewJoin(left, Requiring(n.Right, slots)), n.Conditions)
		}
		return newLeftJoin(left, n.Right, n.Conditions)
	case *Filter:
		return newFilter(Requiring(n.Node, slots), n.Conditions)
	case *Extend:
		extended := Requiring(n.Node, slots)
		for _, b := range n.Bindings {
			extended = newExtend(extended, b)
		}
		return extended
	}
	return n
}

// JoinsOn reports whether putting a value in the place of a slot, as EXISTS does, gives the solutions of n that agree
// with that value. If so, n may run once for all values. It does not where something reads the slot without binding it.
func JoinsOn(n Node, slot int) bool {
	if !n.Uses().Mentioned.Has(slot) {
		return true
	}
	all := func(nodes ...Node) bool {
		return !slices.ContainsFunc(nodes, func(part Node) bool { return !JoinsOn(part, slot) })
	}
	isSafe := func(read Set, operand Node) bool { return !read.Has(slot) || operand.Uses().Certain.Has(slot) }
	switch n := n.(type) {
	case *Join:
		return all(n.Nodes...)
	case *Union:
		return all(n.Nodes...)
	case *LeftJoin:
		return all(n.Left, n.Right) && isSafe(Mentioned(n.Conditions...).With(n.Right.Uses().Mentioned...), n.Left)
	case *Minus:
		return all(n.Left) && !n.Right.Uses().Mentioned.Has(slot)
	case *Filter:
		return all(n.Node) && isSafe(Mentioned(n.Conditions...), n.Node)
	case *Extend:
		isUnsafe := func(b Binding) bool { return !isSafe(b.Expr.Mentioned, n.Node) }
		return all(n.Node) && !slices.ContainsFunc(n.Bindings, isUnsafe)
	case *Closure:
		return !n.Path.MayBeEmpty()
	case *Select:
		return n.Limit < 0 && n.Offset == 0 && all(n.Node)
	case *Group:
		return slices.Contains(n.Keys, slot) && all(n.Node)
	case *Service:
		return false
	}
	return true
}

// IsDetermined reports whether n has the same solutions each time that it is evaluated, whatever its plan.
func IsDetermined(n Node) bool {
	all := func(nodes ...Node) bool {
		return !slices.ContainsFunc(nodes, func(part Node) bool { return !IsDetermined(part) })
	}
	varies := func(e *Expr) bool {
		return e.Volatile || slices.ContainsFunc(e.Exists, func(test Exists) bool { return !all(test.Node) })
	}
	switch n := n.(type) {
	case *Join:
		return all(n.Nodes...)
	case *Union:
		return all(n.Nodes...)
	case *LeftJoin:
		return all(n.Left, n.Right) && !slices.ContainsFunc(n.Conditions, varies)
	case *Minus:
		return all(n.Left, n.Right)
	case *Filter:
		return all(n.Node) && !slices.ContainsFunc(n.Conditions, varies)
	case *Extend:
		return all(n.Node) && !slices.ContainsFunc(n.Bindings, func(b Binding) bool { return varies(b.Expr) })
	case *Select:
		return all(n.Node) && n.Limit < 0 && n.Offset == 0
	case *Group:
		dependsOnOrder := func(a Aggregate) bool { return a.Syntax.Op == "SAMPLE" || a.Syntax.Op == "GROUP_CONCAT" }
		return all(n.Node) && !slices.ContainsFunc(n.Aggregates, dependsOnOrder)
	case *Service:
		return false
	}
	return true
}

// RequiredQuads returns quad patterns that every solution of n matches.
func RequiredQuads(n Node) (quads []*Quad) {
	switch n := n.(type) {
	case *Quad:
		return []*Quad{n}
	case *Join:
		for _, part := range n.Nodes {
			quads = append(quads, RequiredQuads(part)...)
		}
	case *LeftJoin:
		return RequiredQuads(n.Left)
	case *Minus:
		return RequiredQuads(n.Left)
	case *Filter:
		return RequiredQuads(n.Node)
	case *Extend:
		return RequiredQuads(n.Node)
	}
	return quads
}

// confined returns the pattern of a group without the solutions whose keys a table, with which the groups are joined,
// does not have. It returns n itself if the table binds anything but keys.
func confined(n Node, keys []int, table Node) Node {
	v := table.Uses()
	if !v.Maybe.SubsetOf(v.Certain.Within(SetOf(keys...)).Within(n.Uses().Certain)) {
		return n
	}
	return NewJoin(&Select{Vars: v, Node: table, Graph: NoSlot, Slots: v.Certain, Distinct: true, Limit: -1}, n)
}
