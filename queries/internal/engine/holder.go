package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
)

const heldRows = 1 << 20

// holder gathers many batches and sorts them by one slot, for work that is far cheaper in the order of its ids.
type holder struct {
	slot    int
	account spill.Account
	emitter emitter

	held  batch // which may have more than batchRows
	order keyOrder
}

func (x *exec) holder(slot int) holder {
	return holder{slot: slot, account: x.account(), emitter: x.emitter(nil)}
}

// mayHold reports whether the rows of f may wait for those that follow them.
func (p *planner) mayHold(f *flow) bool {
	return !f.limited && !f.keepsOrder && len(f.fixed) == 0 && len(p.Remotes) == 0
}

// inRuns calls use whenever held is full, and at the end. The first run is
// short, so that results come early; the others end with the budget.
func (h *holder) inRuns(in stream, use func() error) error {
	defer func() {
		h.account.Release()
		h.held = batch{}
		h.order = keyOrder{}
	}()
	flush := func() error {
		if h.held.n == 0 {
			return nil
		}
		h.order.sort(h.held.cols[h.slot])
		err := use()
		for slot, col := range h.held.cols {
			h.held.cols[slot] = col[:0]
		}
		h.held.n = 0
		h.account.Release()
		return err
	}
	limit := batchRows
	err := in(func(b *batch) error {
		if fits := h.hold(b); fits && h.held.n < limit {
			return nil
		}
		limit = heldRows
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

func (h *holder) hold(b *batch) (fits bool) {
	if h.held.cols == nil {
		h.held.cols = make([][]ID, len(b.cols))
	}
	size := keyOrderBytes
	for slot, col := range h.held.cols {
		if col == nil && b.cols[slot] == nil {
			continue
		}
		if col == nil || cap(col)-len(col) < b.n {
			// append would grow a long column by only a quarter at a time.
			grown := make([]ID, h.held.n, 2*h.held.n+b.n)
			copy(grown, col)
			col = grown
		}
		h.held.cols[slot] = append(col, b.col(slot)[:b.n]...)
		size += 16
	}
	h.held.n += b.n
	return h.account.Grow(size * b.n)
}

// pass sends on some of the held rows.
func (h *holder) pass(rows []int32, out sink) error {
	h.emitter.start(&h.held, out)
	return h.emitter.pass(rows)
}
