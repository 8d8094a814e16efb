package engine

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

const (
	// regroupFrom is the size of a pattern from which the seeks of one batch no longer share their blocks.
	regroupFrom = 16 * batchRows
	regroupRows = 1 << 20
)

// regroupFor sorts the rows of f for the seeks of a large triple pattern, if they come in no useful order.
func (p *planner) regroupFor(n algebra.Node, f *flow) {
	q, ok := n.(*algebra.Quad)
	if !ok || f.rows <= 1 || f.limited || f.keepsOrder || len(f.fixed) > 0 || len(p.Remotes) > 0 {
		return
	}
	slot := q.Places[subject].Slot
	if !f.certain.Has(slot) || slot == f.sorted || p.fanout(q, nil) < regroupFrom {
		return
	}
	r := &regroup{slot: slot, account: p.account(), emitter: p.emitter(nil)}
	f.sorted = slot
	f.add(r, func() string { return "regroup by" + p.vars([]int{slot}) })
}

// regroup passes its rows on in long runs that ascend by one slot. Seeks for
// them then read each block once a run, and so does the decoding of that slot.
// The first run is short, so that results come early; the others end with the budget.
type regroup struct {
	slot    int
	account spill.Account
	emitter emitter

	held  batch // which may have more than batchRows
	order []keyedRow
}

type keyedRow struct {
	key ID
	row int32
}

func (r *regroup) run(in stream, out sink) error {
	defer func() {
		r.account.Release()
		r.held, r.order = batch{}, nil
	}()
	limit := batchRows
	err := in(func(b *batch) error {
		if fits := r.hold(b); fits && r.held.n < limit {
			return nil
		}
		limit = regroupRows
		return r.flush(out)
	})
	if err != nil {
		return err
	}
	return r.flush(out)
}

func (r *regroup) hold(b *batch) (fits bool) {
	if r.held.cols == nil {
		r.held.cols = make([][]ID, len(b.cols))
	}
	size := 16
	for slot, col := range r.held.cols {
		if col == nil && b.cols[slot] == nil {
			continue
		}
		if col == nil {
			col = make([]ID, r.held.n)
		}
		r.held.cols[slot], size = append(col, b.col(slot)[:b.n]...), size+12
	}
	r.held.n += b.n
	return r.account.Grow(size * b.n)
}

func (r *regroup) flush(out sink) error {
	if r.held.n == 0 {
		return nil
	}
	r.order = slices.Grow(r.order[:0], r.held.n)
	for i, id := range r.held.cols[r.slot] {
		r.order = append(r.order, keyedRow{id, int32(i)})
	}
	slices.SortFunc(r.order, func(a, b keyedRow) int { return cmp.Compare(a.key, b.key) })
	r.emitter.start(&r.held, out)
	for _, k := range r.order {
		if err := r.emitter.add(int(k.row), nil); err != nil {
			return err
		}
	}
	err := r.emitter.flush()
	for slot, col := range r.held.cols {
		r.held.cols[slot] = col[:0]
	}
	r.held.n = 0
	r.account.Release()
	return err
}
