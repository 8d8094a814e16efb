package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// The planner decides which steps a plan has, and in what order. The functions here choose the operator that carries
// out a step. Each is given the plan as it is before that step.

// finish returns the pipeline that runs a whole plan.
func (p *planner) finish(steps pipeline) pipeline { return steps }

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
	condition := p.expression(c, plan)
	if p.evaluatesInBulk(condition, plan) {
		return &bulkEvaluator{sortBuffer: p.sortBuffer(condition.soleSlot), value: condition, binds: algebra.NoSlot}
	}
	return &filter{condition: condition, emitter: p.emitter(nil)}
}

func (p *planner) newExtend(bindings []algebra.Binding, plan *partialPlan) operator {
	op := &extend{x: p.execution, columns: make([][]ID, len(bindings)), emitter: p.emitter(nil)}
	for _, b := range bindings {
		op.slots = append(op.slots, b.Slot)
		op.values = append(op.values, p.expression(b.Expr, plan))
	}
	if len(op.slots) == 1 && !plan.maybe.Has(op.slots[0]) && p.evaluatesInBulk(op.values[0], plan) {
		value := op.values[0]
		return &bulkEvaluator{sortBuffer: p.sortBuffer(value.soleSlot), value: value, binds: op.slots[0]}
	}
	return op
}

// newSorter returns the ORDER BY of n. A positive limit says that only so many rows are wanted.
func (p *planner) newSorter(n *algebra.Select, limit int64, plan *partialPlan) operator {
	s := &sorter{x: p.execution, limit: limit, emitter: p.emitter(n.Slots)}
	for _, o := range n.Order {
		s.keys = append(s.keys, p.expression(o.Expr, plan))
		s.descending = append(s.descending, o.Descending)
	}
	return s
}

func (p *planner) newGroup(n *algebra.Group, _ *partialPlan) operator {
	slots := slices.Clone(n.Keys)
	for _, a := range n.Aggregates {
		slots = append(slots, a.Slot)
	}
	return &group{x: p.execution, keys: n.Keys, aggregates: n.Aggregates, emitter: p.emitter(slots)}
}

func (p *planner) newDistinct(slots []int, _ *partialPlan) operator {
	return &distinct{x: p.execution, emitter: p.emitter(slots)}
}
