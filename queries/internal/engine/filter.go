package engine

// filter keeps the rows for which a condition holds.
type filter struct {
	condition *expression
	rows      decodedBatch
	emitter   emitter
}

func (x *execution) filterBy(condition *expression) *filter {
	return &filter{condition: condition, rows: decodedBatch{x: x}, emitter: x.emitter(nil)}
}

func (f *filter) fork(w *execution) operator { return w.filterBy(w.compile(f.condition.source)) }

func (f *filter) run(in stream, out sink) error {
	e := &f.emitter
	keep := func(b *batch) (fits bool, err error) {
		values, fits := f.condition.values(&f.rows)
		if !fits {
			return false, nil
		}
		e.start(b, out)
		for i := range values {
			if values[i].Holds() {
				e.from = append(e.from, int32(i))
			}
		}
		return true, e.flushKept()
	}
	return in(func(b *batch) error {
		// A few rows do not repay compiling the condition for columns.
		if b.n < bulkRows && len(b.values) == 0 && f.condition.program == nil {
			return e.keep(b, out, func(i int) bool { return f.condition.holds(b, i) })
		}
		return f.rows.inPieces(b, keep)
	})
}
