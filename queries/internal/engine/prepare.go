package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// prepare returns a pipeline that gives the rows of a plan sooner, with ids for all their terms. It is to start with
// one row. The plan's operators become its own.
//
// Nothing here looks at the budget or the number of cores, because the result shows in the order of the rows.
func (x *execution) prepare(plan pipeline) pipeline { return x.prepareFor(plan, 1) }

// prepareFor is prepare for a plan that starts with an estimated number of rows.
func (x *execution) prepareFor(plan pipeline, rows float64) pipeline {
	p := &preparation{x: x, rows: rows}
	for _, s := range plan {
		p.take(s)
	}
	p.number(p.computed)
	if x.Measure {
		return p.inPlaceOf(plan)
	}
	if _, isStored := x.Dataset.(Stored); !isStored {
		return p.steps
	}
	return x.inStages(p.steps, rows)
}

// preparation rewrites a plan step by step. It cuts groups and sorts into a half that can run on all cores and one
// that cannot. And it leaves computed terms without ids until a step needs them, which mostly none does: an id costs a
// look-up in the dictionary, and an entry in the execution's table of terms.
type preparation struct {
	x        *execution
	steps    pipeline
	rows     float64 // the estimate after steps
	computed set     // the slots that have values then
	ends     []int   // by step of the plan: where the steps end that stand for it
}

// inPlaceOf puts the steps into those of the plan that they stand for, to be measured as the plan is explained.
func (p *preparation) inPlaceOf(plan pipeline) pipeline {
	start := 0
	for i, end := range p.ends {
		if end-start > 1 {
			plan[i].operator = p.steps[start:end]
		}
		start = end
	}
	return plan
}

// add appends an operator that is estimated to keep the number of rows.
func (p *preparation) add(op operator) { p.steps = append(p.steps, step{operator: op, rows: p.rows}) }

// number gives ids to those of some slots that have values.
func (p *preparation) number(slots set) {
	slots = slots.Within(p.computed)
	if len(slots) == 0 {
		return
	}
	p.add(&lookUp{x: p.x, slots: slots})
	p.add(&numberer{x: p.x, slots: slots})
	p.computed = p.computed.Without(slots)
	p.ends[len(p.ends)-1] = len(p.steps)
}

func (p *preparation) take(s step) {
	switch op := s.operator.(type) {
	case *filter, *slice, *joinKey, *unboundWatcher:
	case *resolver:
		p.computed = nil
		s.rows = p.rows
	case *project:
		p.computed = p.computed.Within(algebra.SetOf(op.slots...))
	case *scan:
		p.number(algebra.SetOf(op.reads[:]...))
	case *binder:
		op.numberer = nil
		for k, value := range op.values {
			if value.copies < 0 || p.computed.Has(value.copies) {
				p.computed = p.computed.With(op.slots[k])
			}
		}
	case *distinct:
		if p.rows >= stageFrom {
			p.add(&repeatFilter{slots: op.slots, emitter: p.x.emitter(nil)})
		}
		p.computed = p.computed.Within(algebra.SetOf(op.slots...))
	case *sorter:
		op.isHalf = true
		for _, first := range op.firstHalf() {
			p.add(first.operator)
		}
		p.computed = p.computed.Within(algebra.SetOf(op.keys.slots...))
	case *group:
		op.isHalf = true
		if op.shape.ignoresRepeats() && p.rows >= stageFrom {
			p.add(&repeatFilter{slots: op.shape.inputSlots(), emitter: p.x.emitter(nil)})
		}
		p.add(p.x.combiner(op.shape))
		keys := op.shape.keys
		p.computed = p.computed.Within(algebra.SetOf(keys...)).With(op.shape.results[len(keys):]...)
	default:
		p.number(p.computed)
		p.prepareInner(op)
	}
	p.steps = append(p.steps, s)
	p.ends = append(p.ends, len(p.steps))
	p.rows = s.rows
}

// prepareInner prepares the pipelines within an operator that are not run for each of its batches.
func (p *preparation) prepareInner(op operator) {
	switch op := op.(type) {
	case *hashJoin:
		op.build = p.x.prepare(op.build)
	case *closure:
		op.step = p.x.prepareFor(op.step, stageFrom) // nobody knows how large a level will be
	case *extremes:
		op.whole = p.x.prepare(op.whole)
	case *union:
		if len(p.steps) > 0 {
			return
		}
		op.branches = slices.Clone(op.branches)
		for i, branch := range op.branches {
			op.branches[i] = p.x.prepare(branch)
		}
	}
}

// stageFrom is the estimate of rows from which steps are gathered into a stage, and the size of its first tasks.
const stageFrom = 256

// inStages replaces each series of steps that can run on all cores, and that has many rows to share out, by a stage.
func (x *execution) inStages(steps pipeline, rows float64) (staged pipeline) {
	for len(steps) > 0 {
		first, isScan := steps[0].operator.(*scan)
		cutsScan := isScan && rows <= 1 && steps[0].rows >= stageFrom && !first.firstOnly
		n := 0
		if cutsScan || rows >= stageFrom {
			for n < len(steps) && fitsStage(steps[n].operator) {
				n++
			}
		}
		if slices.ContainsFunc(steps[:n], doesWork) {
			staged = append(staged, step{operator: &stage{x: x, steps: steps[:n], cutsScan: cutsScan}})
		} else {
			n = 1
			staged = append(staged, steps[0])
		}
		rows = steps[n-1].rows
		steps = steps[n:]
	}
	return staged
}

func fitsStage(op operator) bool {
	j, isJoin := op.(*hashJoin)
	return canFork(op) || isJoin && j.canShare()
}

func doesWork(s step) bool {
	_, onlyProjects := s.operator.(*project)
	return !onlyProjects
}
