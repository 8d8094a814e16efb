package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
)

// heldRows is the most rows of one run.
const heldRows = 1 << 20

// sortBuffer gathers many batches and sorts them by one slot, for work that is far cheaper in the order of its ids.
type sortBuffer struct {
	slot    int
	account spill.Account
	emitter emitter

	held  batch // which may have more than batchRows
	order keyOrder
}

func (x *execution) sortBuffer(slot int) sortBuffer {
	return sortBuffer{slot: slot, account: x.account(), emitter: x.emitter(nil)}
}

// mayHold reports whether the rows of a plan may wait for those that follow them.
func (p *planner) mayHold(plan *partialPlan) bool {
	return !plan.limited && !plan.keepsOrder && len(plan.fixed) == 0 && len(p.Remotes) == 0
}

// inRuns calls use whenever held is full, and at the end. The first run is
// short, so that results come early; the others end with the budget.
func (buffer *sortBuffer) inRuns(in stream, use func() error) error {
	defer func() {
		buffer.account.Release()
		buffer.held = batch{}
		buffer.order = keyOrder{}
	}()
	flush := func() error {
		if buffer.held.n == 0 {
			return nil
		}
		buffer.order.sort(buffer.held.cols[buffer.slot])
		err := use()
		for slot, col := range buffer.held.cols {
			buffer.held.cols[slot] = col[:0]
		}
		buffer.held.n = 0
		buffer.account.Release()
		return err
	}
	limit := batchRows
	err := in(func(b *batch) error {
		fits := buffer.hold(b)
		if fits && buffer.held.n < limit {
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

// hold copies a batch, and reports whether the budget still holds.
func (buffer *sortBuffer) hold(b *batch) (fits bool) {
	if buffer.held.cols == nil {
		buffer.held.cols = make([][]ID, len(b.cols))
	}
	size := keyOrderBytes
	for slot, col := range buffer.held.cols {
		if col == nil && b.cols[slot] == nil {
			continue
		}
		if col == nil || cap(col)-len(col) < b.n {
			// append would grow a long column by only a quarter at a time.
			grown := make([]ID, buffer.held.n, 2*buffer.held.n+b.n)
			copy(grown, col)
			col = grown
		}
		buffer.held.cols[slot] = append(col, b.col(slot)[:b.n]...)
		size += 2 * idBytes // the column may be half empty
	}
	buffer.held.n += b.n
	return buffer.account.Grow(size * b.n)
}

// pass sends on some of the held rows.
func (buffer *sortBuffer) pass(rows []int32, out sink) error {
	buffer.emitter.start(&buffer.held, out)
	return buffer.emitter.pass(rows)
}
