package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// emitter makes the batches that an operator passes on. Each row continues a row of src, if there is a src, and has
// values of its own in the slots. It notes only which row that is, and copies the columns of src when the batch is
// full, since a column at a time is much faster than a row at a time.
type emitter struct {
	x     *execution
	slots []int

	src      *batch
	out      sink
	from     []int32          // by row: the row of src that it continues
	values   [][]ID           // by index in slots
	gathered [][]ID           // by slot: buffers for the columns that come from src
	computed [][]column.Value // the same for its values
	batch    batch
	limit    int // the rows of a full batch
}

func (x *execution) emitter(slots []int) emitter {
	return emitter{x: x, slots: slots, values: make([][]ID, len(slots)), limit: x.firstBatchRows()}
}

// firstBatchRows is the size at which batches start. Those of a worker are full from the start, because their size
// shows in the order of rows, which must not depend on what the worker happened to do before.
func (x *execution) firstBatchRows() int {
	if x.main != nil {
		return batchRows
	}
	return firstBatchRows
}

// start has the rows that follow continue those of src, which may be nil, and go to out.
func (e *emitter) start(src *batch, out sink) {
	e.src = src
	e.out = out
	e.clear()
}

func (e *emitter) clear() {
	e.from = e.from[:0]
	for i := range e.values {
		e.values[i] = e.values[i][:0]
	}
}

func (e *emitter) room() int { return e.limit - len(e.from) }

// add adds a row that continues a row of src with a value for each of the slots.
func (e *emitter) add(from int, values []ID) error {
	e.from = append(e.from, int32(from))
	for i, id := range values {
		e.values[i] = append(e.values[i], id)
	}
	return e.flushIfFull()
}

func (e *emitter) flushIfFull() error {
	if e.room() > 0 {
		return nil
	}
	e.limit = min(4*e.limit, batchRows)
	return e.flush()
}

// flush passes on the rows so far. It must be called before src becomes invalid.
func (e *emitter) flush() error {
	if err := e.x.check(); err != nil || len(e.from) == 0 {
		return err
	}
	if e.gathered == nil {
		e.gathered = make([][]ID, e.x.width)
	}
	e.batch.reset(len(e.from), e.x.width)
	for i, slot := range e.slots {
		e.batch.cols[slot] = e.values[i]
	}
	if e.src != nil {
		for slot, col := range e.src.cols {
			if col != nil && e.batch.cols[slot] == nil {
				e.gathered[slot] = appendRows(e.gathered[slot][:0], col, e.from)
				e.batch.cols[slot] = e.gathered[slot]
			}
		}
		e.gatherValues()
	}
	defer e.clear()
	return e.out(&e.batch)
}

func (e *emitter) gatherValues() {
	for slot, values := range e.src.values {
		if values == nil {
			continue
		}
		if e.computed == nil {
			e.computed = make([][]column.Value, e.x.width)
		}
		e.computed[slot] = appendRows(e.computed[slot][:0], values, e.from)
		e.batch.setComputed(slot, e.computed[slot])
	}
}

// appendRows appends some rows of a column to dst.
func appendRows[T any](dst, col []T, rows []int32) []T {
	dst = slices.Grow(dst, len(rows))
	room := dst[len(dst):][:len(rows)]
	for i, row := range rows {
		room[i] = col[row]
	}
	return dst[:len(dst)+len(rows)]
}

// pass sends on some rows of src as they are. The emitter has no slots.
func (e *emitter) pass(rows []int32) error {
	for len(rows) > 0 {
		n := min(len(rows), e.room())
		e.from = append(e.from, rows[:n]...)
		rows = rows[n:]
		if err := e.flushIfFull(); err != nil {
			return err
		}
	}
	return e.flush()
}

// keep passes on the rows of b for which wanted is true. The emitter has no slots.
func (e *emitter) keep(b *batch, out sink, wanted func(row int) bool) error {
	e.start(b, out)
	for i := range b.n {
		if wanted(i) {
			e.from = append(e.from, int32(i))
		}
	}
	return e.flushKept()
}

// flushKept is flush for rows that are some of those of src, each once and in their order.
func (e *emitter) flushKept() error {
	if len(e.from) < e.src.n || e.x.check() != nil {
		return e.flush()
	}
	return e.out(e.src) // all are wanted, so nothing needs copying
}

// replay returns the rows in a file, which start with the emitter's slots.
func (e *emitter) replay(f *spill.File) stream {
	return func(out sink) error {
		var row []ID
		e.start(nil, out)
		err := f.Each(func(encoded []byte) error {
			row = readIDs(row, encoded)
			return e.add(0, row[:len(e.slots)])
		})
		if err != nil {
			return err
		}
		return e.flush()
	}
}
