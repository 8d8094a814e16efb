package engine

import (
	"slices"
)

// forker is an operator of which each core can have a copy: what it gives for some rows does not depend on the rows
// of earlier runs, and it makes up no ids.
type forker interface {
	// fork returns a copy for a worker that shares no buffer with the original.
	fork(w *execution) operator
}

func canFork(op operator) bool {
	switch op := op.(type) {
	case *scan:
		local, isLocal := op.matcher.(*localMatcher)
		return isLocal && local.cursor != Cursor(emptyDataset{})
	case *filter:
		return !op.condition.source.Volatile
	case *joinKey:
		return !op.value.source.Volatile
	case *binder:
		return op.numberer == nil
	case *sortKeys:
		return !slices.ContainsFunc(op.keys, isVolatile)
	case *hashJoin:
		return false // only a stage can see to its table
	case *union:
		return !slices.ContainsFunc(op.branches, func(p pipeline) bool { return !p.canFork() })
	case *split:
		return op.bound.canFork() && op.unbound.canFork()
	case *optional:
		return op.inner.canFork()
	case *exists:
		return op.inner.canFork()
	}
	_, ok := op.(forker)
	return ok
}

func isVolatile(e *expression) bool { return e.source.Volatile }

func (p pipeline) canFork() bool {
	return !slices.ContainsFunc(p, func(s step) bool { return !canFork(s.operator) })
}

func (p pipeline) fork(w *execution) pipeline {
	copied := make(pipeline, len(p))
	for i, s := range p {
		copied[i].operator = s.operator.(forker).fork(w)
	}
	return copied
}

func (s *scan) fork(w *execution) operator {
	copied := &scan{
		x:         w,
		matcher:   &localMatcher{x: w},
		constants: s.constants,
		reads:     s.reads,
		writes:    s.writes,
		same:      s.same,
		scope:     s.scope,
		merged:    s.merged,
		firstOnly: s.firstOnly,
		emitter:   w.emitter(s.emitter.slots),
	}
	if s.merge != nil {
		copied.merge = newMergeJoin(copied)
	}
	return copied
}

func (p *project) fork(*execution) operator { return &project{slots: p.slots} }

func (u *union) fork(w *execution) operator {
	copied := &union{}
	for _, branch := range u.branches {
		copied.branches = append(copied.branches, branch.fork(w))
	}
	return copied
}

func (s *split) fork(w *execution) operator {
	return &split{slot: s.slot, bound: s.bound.fork(w), unbound: s.unbound.fork(w), emitter: w.emitter(nil)}
}

func (t *subpattern) copyFor(w *execution) *subpattern {
	return &subpattern{x: w, inner: t.inner.fork(w), slot: t.slot}
}

func (o *optional) fork(w *execution) operator {
	return &optional{subpattern: o.copyFor(w), anti: o.anti, emitter: w.emitter(nil)}
}

func (e *exists) fork(w *execution) operator {
	return &exists{subpattern: e.copyFor(w), result: e.result}
}

func (t *table) fork(w *execution) operator {
	return &table{rows: t.rows, emitter: w.emitter(t.emitter.slots)}
}

// canShare reports whether the table of a join is built once, and needs just one index. Workers can then share it.
func (j *hashJoin) canShare() bool {
	return len(j.seed) == 0 && !j.expectsOneBatch && j.test == nil && j.table.loose == 0 &&
		!slices.ContainsFunc(j.conditions, isVolatile)
}

// share builds the table, after which probing it changes nothing. It reports false if the table had to be cut.
func (j *hashJoin) share() (bool, error) {
	if err := j.buildFor(nil); err != nil || j.parts != nil {
		return false, err
	}
	j.table.indexFor(0).keys.makeRoom()
	return true, j.x.check()
}

// fork is for a join whose share has succeeded.
func (j *hashJoin) fork(w *execution) operator {
	copied := &hashJoin{
		x:          w,
		mode:       j.mode,
		inSlots:    j.inSlots,
		slots:      j.slots,
		keys:       j.keys,
		overlap:    j.overlap,
		conditions: w.compileAgain(j.conditions),
		emitter:    w.emitter(j.emitter.slots),
		passed:     w.emitter(nil),
		built:      true,
		table:      j.table,
	}
	copied.table.x = w
	copied.table.indexes = []*joinIndex{new(*j.table.indexFor(0))}
	return copied
}
