package engine

// distinct keeps the first of equal rows, in their order.
type distinct struct {
	x     *execution
	slots []int
}

func (d *distinct) run(in stream, out sink) error {
	seen := d.x.firstRows(len(d.slots))
	defer seen.close()
	firsts := d.x.rowBuilder(len(d.slots), d.x.inSlots(d.slots, out))
	var chosen batch
	err := in(func(b *batch) error {
		chosen.choose(b, d.slots)
		// The first rows are passed on at once, for a LIMIT. Later ones might be held back if memory were short.
		areFirst := seen.keys.count() < batchRows
		if err := firsts.add(&chosen, seen.of(&chosen)); err != nil || !areFirst {
			return err
		}
		return firsts.flush()
	})
	if err == nil {
		err = seen.rest(firsts)
	}
	if err != nil {
		return err
	}
	return firsts.flush()
}

// firstRows finds the first of equal rows, among any number. While its budget lasts it decides at once. After that it
// holds back the rows that it has not seen, and decides at the end.
type firstRows struct {
	keys boundedKeys
	late lateRows
	rows []int32
}

func (x *execution) firstRows(width int) *firstRows {
	return &firstRows{
		keys: boundedKeys{keyTable: keyTable{width: width}, account: x.account()},
		late: lateRows{x: x, keys: width},
	}
}

func (f *firstRows) close() {
	f.keys.account.Release()
	f.late.close()
}

// of returns the rows of b that are known now to be the first of their kind.
func (f *firstRows) of(b *batch) []int32 {
	known := f.keys.count()
	numbers := f.keys.number(b, !f.keys.full)
	if f.keys.full {
		f.late.add(b, numbers)
	}
	f.keys.charge(0)
	f.rows = appendFirsts(f.rows[:0], numbers, known)
	return f.rows
}

// appendFirsts appends the rows that have brought a new key to a table, which knew so many before.
func appendFirsts(rows, numbers []int32, known int) []int32 {
	for i, number := range numbers {
		if int(number) == known {
			rows = append(rows, int32(i))
			known++
		}
	}
	return rows
}

// rest adds the first rows that were held back to a builder, in their order of arrival.
func (f *firstRows) rest(to *rowBuilder) error {
	f.keys.keyTable = keyTable{}
	f.keys.account.Release()
	if f.late.count == 0 {
		return nil
	}
	err := f.late.eachByKey(func(startsKey bool, position uint64, row []byte) error {
		if !startsKey {
			return nil
		}
		return f.late.addResult(position, row)
	})
	if err != nil {
		return err
	}
	return f.late.passResults(to)
}

// repeatFilter goes before a distinct, or a group of DISTINCT aggregates, on all cores. It drops the rows that it has
// seen in the same run.
type repeatFilter struct {
	slots   []int
	chosen  batch
	emitter emitter
}

func (r *repeatFilter) fork(w *execution) operator {
	return &repeatFilter{slots: r.slots, emitter: w.emitter(nil)}
}

func (r *repeatFilter) run(in stream, out sink) error {
	seen := keyTable{width: len(r.slots)}
	rows := 0
	return in(func(b *batch) error {
		if !seen.isWorthKeeping(rows) {
			return out(b)
		}
		rows += b.n
		r.chosen.choose(b, r.slots)
		known := seen.count()
		numbers := seen.number(&r.chosen, true)
		r.emitter.start(b, out)
		r.emitter.from = appendFirsts(r.emitter.from, numbers, known)
		return r.emitter.flushKept()
	})
}

// isWorthKeeping reports whether a table that only spares a later step some work should take more rows, after so many.
// It must be small, and its keys must recur.
func (t *keyTable) isWorthKeeping(rows int) bool {
	const mostBytes = 2 << 20
	return t.size < mostBytes && (rows < batchRows || 5*t.count() < 4*rows)
}
