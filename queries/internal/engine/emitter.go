package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
)

// emitter makes batches. Each row continues a row of src, if there is a src,
// and has values of its own in the slots.
type emitter struct {
	x     *exec
	slots []int

	src      *batch
	out      sink
	from     []int32
	values   [][]ID // by index in slots
	gathered [][]ID // by slot
	batch    batch
	limit    int
}

func (x *exec) emitter(slots []int) emitter {
	return emitter{x: x, slots: slots, values: make([][]ID, len(slots)), limit: firstBatchRows}
}

func (e *emitter) start(src *batch, out sink) {
	e.src, e.out = src, out
	e.clear()
}

func (e *emitter) clear() {
	e.from = e.from[:0]
	for i := range e.values {
		e.values[i] = e.values[i][:0]
	}
}

func (e *emitter) room() int { return e.limit - len(e.from) }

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

// flush must be called before src becomes invalid.
func (e *emitter) flush() error {
	if err := e.x.check(); err != nil || len(e.from) == 0 {
		return err
	}
	if e.gathered == nil {
		e.gathered = make([][]ID, e.x.width)
		e.batch.cols = make([][]ID, e.x.width)
	}
	e.batch.n = len(e.from)
	clear(e.batch.cols)
	for i, slot := range e.slots {
		e.batch.cols[slot] = e.values[i]
	}
	for slot := 0; e.src != nil && slot < len(e.src.cols); slot++ {
		if col := e.src.cols[slot]; col != nil && e.batch.cols[slot] == nil {
			to := appendRows(e.gathered[slot][:0], col, e.from)
			e.gathered[slot], e.batch.cols[slot] = to, to
		}
	}
	defer e.clear()
	return e.out(&e.batch)
}

// appendRows appends some rows of a column to dst.
func appendRows(dst, column []ID, rows []int32) []ID {
	dst = slices.Grow(dst, len(rows))
	room := dst[len(dst):][:len(rows)]
	for i, row := range rows {
		room[i] = column[row]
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
	if len(e.from) < b.n || e.x.check() != nil {
		return e.flush()
	}
	return out(b)
}

// replay returns the rows in a file, which start with the emitter's slots.
func (e *emitter) replay(f *spill.File) stream {
	return func(out sink) error {
		var row []ID
		e.start(nil, out)
		err := f.Each(func(record []byte) error {
			row = readIDs(row, record)
			return e.add(0, row[:len(e.slots)])
		})
		if err != nil {
			return err
		}
		return e.flush()
	}
}
