package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// regroupFrom is the size of a pattern from which the seeks of one batch no longer share their blocks.
const regroupFrom = 16 * batchRows

// regroupFor sorts the rows of a plan for the seeks of a large triple pattern, if they come in no useful order. It
// reports whether they then have that order.
func (p *planner) regroupFor(n algebra.Node, plan *partialPlan) (ordered bool) {
	q, ok := n.(*algebra.Quad)
	if !ok {
		return false
	}
	slot := q.Places[subject].Slot
	if !plan.certain.Has(slot) && q.Places[subject].IsVar() && !q.Places[predicate].IsVar() {
		slot = q.Places[object].Slot
	}
	switch {
	case !plan.certain.Has(slot):
		return false
	case slot == plan.sorted:
		return true
	case plan.rows <= 1 || !p.mayHold(plan) || p.fanout(q, nil) < regroupFrom:
		return false
	}
	plan.sorted = slot
	op := &regroup{x: p.execution, slot: slot, emitter: p.emitter(nil)}
	plan.add(op, func() string { return "regroup by" + p.vars([]int{slot}) })
	return true
}

// mayHold reports whether the rows of a plan may wait for those that follow them.
func (p *planner) mayHold(plan *partialPlan) bool {
	return !plan.limited && !plan.keepsOrder && len(plan.fixed) == 0 && len(p.Remotes) == 0
}

// heldRows is the size of a run. The first has only batchRows, so that results come early.
const heldRows = 1 << 20

// regroup passes its rows on in long runs that ascend by one slot.
//
// A look-up decodes a whole block of an index. The rows of one unsorted batch fall into as many blocks of a large
// pattern, so each pays for its own. In a long sorted run they share them, and each block is read once. So is each page
// of the dictionary when that slot is decoded. That costs less than reading the pattern into a hash table.
//
// The runs show in the order of the answer, so their length does not depend on the budget. One that does not fit is
// sorted on disk.
type regroup struct {
	x       *execution
	slot    int
	emitter emitter

	rows    int // in the run so far
	account spill.Account
	held    batch // which may have more than batchRows
	order   keyOrder
	spilled *spill.Sorter // the run instead: of the slot, the position, and all slots
	buf     []byte
}

func (r *regroup) run(in stream, out sink) error {
	r.account = r.x.account()
	defer r.release()
	limit := batchRows
	err := in(func(b *batch) error {
		r.hold(b)
		if r.rows < limit {
			return r.x.check()
		}
		limit = heldRows
		return r.flush(out)
	})
	if err != nil {
		return err
	}
	return r.flush(out)
}

// release drops the run, and the memory for the next.
func (r *regroup) release() {
	r.account.Release()
	r.held = batch{}
	r.order = keyOrder{}
	r.rows = 0
	if r.spilled != nil {
		r.spilled.Close()
		r.spilled = nil
	}
}

// hold adds a batch to the run.
func (r *regroup) hold(b *batch) {
	if r.spilled != nil {
		r.spill(b)
		return
	}
	if r.held.cols == nil {
		r.held.cols = make([][]ID, len(b.cols))
	}
	size := keyOrderBytes
	for slot, col := range r.held.cols {
		if col == nil && b.cols[slot] == nil {
			continue
		}
		if col == nil {
			col = make([]ID, r.held.n)
		}
		r.held.cols[slot] = append(roomFor(col, b.n), b.col(slot)[:b.n]...)
		size += 2 * idBytes // the column may be half empty
	}
	r.held.n += b.n
	r.rows = r.held.n
	if !r.account.Grow(size * b.n) {
		held := r.held
		r.release()
		r.spilled = r.x.budget.NewSorter()
		r.spill(&held)
	}
}

func (r *regroup) spill(b *batch) {
	for i := range b.n {
		r.buf = appendIDs(r.buf[:0], []ID{b.cols[r.slot][i], ID(r.rows)})
		for slot, col := range b.cols {
			if col != nil {
				r.buf = appendIDs(r.buf, []ID{ID(slot), col[i]})
			}
		}
		r.x.fail(r.spilled.Add(r.buf))
		r.rows++
	}
}

// flush passes the run on.
func (r *regroup) flush(out sink) error {
	if r.spilled != nil {
		defer r.release()
		return r.passSpilled(out)
	}
	if r.rows == 0 {
		return nil
	}
	r.order.sort(r.held.cols[r.slot])
	r.emitter.start(&r.held, out)
	err := r.emitter.pass(r.order.rows)
	for slot, col := range r.held.cols {
		r.held.cols[slot] = col[:0]
	}
	r.held.n = 0
	r.rows = 0
	r.account.Release()
	return err
}

// passSpilled gives the same batches as a run in memory would.
func (r *regroup) passSpilled(out sink) error {
	e := &r.emitter
	rows := &batch{cols: make([][]ID, r.x.width)}
	e.start(rows, out)
	var ids []ID
	err := r.spilled.Each(func(record []byte) error {
		at := len(e.from)
		for _, col := range rows.cols {
			if col != nil {
				col[at] = 0
			}
		}
		ids = readIDs(ids, record[2*idBytes:])
		for i := 0; i < len(ids); i += 2 {
			if rows.cols[ids[i]] == nil {
				rows.cols[ids[i]] = make([]ID, batchRows)
			}
			rows.cols[ids[i]][at] = ids[i+1]
		}
		return e.add(at, nil)
	})
	if err != nil {
		return err
	}
	return e.flush()
}
