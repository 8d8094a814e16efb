package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// The planner decides which steps a plan has, and in what order. The functions here choose the operator that carries
// out a step. Each is given the plan as it is before that step.

func (p *planner) newScan(n *algebra.Quad, plan *partialPlan) *scan {
	s := &scan{x: p.execution, scope: p.namedGraphs}
	var slots []int
	for position, place := range n.Places {
		s.constants[position] = p.terms.id(place.Term)
		s.reads[position] = algebra.NoSlot
		if plan.maybe.Has(place.Slot) {
			s.reads[position] = place.Slot
		}
		if i := slices.Index(slots, place.Slot); i >= 0 {
			s.same = append(s.same, [2]int{s.writes[i], position})
		} else if place.IsVar() && !plan.certain.Has(place.Slot) {
			slots = append(slots, place.Slot)
			s.writes = append(s.writes, position)
		}
	}
	if isDefault(n.Places[inGraph]) {
		s.scope = p.defaultGraph
		s.merged = true
		if len(s.scope.ids) == 1 {
			s.constants[inGraph] = s.scope.ids[0]
			s.merged = false
		}
	}
	if s.scope.listed && len(s.scope.ids) == 0 {
		s.matcher = &localMatcher{x: p.execution, cursor: emptyDataset{}}
	} else {
		s.matcher = p.matcher(s.scope.named)
	}
	s.emitter = p.emitter(slots)
	s.merge = newMergeJoin(s)
	return s
}

func (p *planner) newFilter(c *algebra.Expr, plan *partialPlan) operator {
	return p.filterBy(p.expression(c, plan))
}

func (p *planner) newExtend(bindings []algebra.Binding, plan *partialPlan) operator {
	var (
		slots  []int
		values []*expression
	)
	onlyAdds := true
	for _, b := range bindings {
		value := p.expression(b.Expr, plan)
		onlyAdds = onlyAdds && !b.Expr.Volatile && !plan.maybe.Has(b.Slot) && !slices.Contains(slots, b.Slot)
		slots = append(slots, b.Slot)
		values = append(values, value)
	}
	if onlyAdds {
		return p.newBinder(slots, values)
	}
	return &extend{
		x: p.execution, slots: slots, values: values, columns: make([][]ID, len(slots)), emitter: p.emitter(nil),
	}
}

// newSorter returns the ORDER BY of n. A positive limit says that only so many rows are wanted.
func (p *planner) newSorter(n *algebra.Select, limit int64, plan *partialPlan) operator {
	keys := &sortKeys{rows: decodedBatch{x: p.execution}, slots: n.Slots}
	for _, o := range n.Order {
		keys.keys = append(keys.keys, p.expression(o.Expr, plan))
		keys.descending = append(keys.descending, o.Descending)
	}
	return &sorter{x: p.execution, keys: keys, limit: limit}
}

func (p *planner) newGroup(n *algebra.Group, _ *partialPlan) operator {
	return &group{x: p.execution, shape: newGroupShape(n)}
}

func (p *planner) newDistinct(slots []int, _ *partialPlan) operator {
	return &distinct{x: p.execution, slots: slots}
}
