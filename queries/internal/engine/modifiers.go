package engine

// project drops all slots but some.
type project struct {
	slots []int
	batch batch
}

func (p *project) run(in stream, out sink) error {
	return in(func(b *batch) error {
		p.batch.alias(b)
		clear(p.batch.cols)
		for _, slot := range p.slots {
			p.batch.cols[slot] = b.cols[slot]
		}
		return out(&p.batch)
	})
}

// distinct keeps the first of equal rows, in their order.
type distinct struct {
	x       *execution
	emitter emitter
}

func (d *distinct) run(in stream, out sink) error {
	seen := d.x.deduper()
	defer seen.close()
	e := &d.emitter
	e.start(nil, out)
	var row []ID
	err := in(func(b *batch) error {
		for i := range b.n {
			row = b.row(row, e.slots, i)
			if seen.first(row) {
				if err := e.add(0, row); err != nil {
					return err
				}
			}
		}
		return e.flush()
	})
	if err == nil {
		err = seen.rest(func(row []ID) error { return e.add(0, row) })
	}
	if err != nil {
		return err
	}
	return e.flush()
}

// slice is OFFSET and LIMIT.
type slice struct {
	offset, limit int64
	emitter       emitter
	done          stopSignal
}

func (s *slice) run(in stream, out sink) error {
	if s.limit == 0 {
		return nil
	}
	next := -s.offset // the position of the next row in the answer; those before the offset are negative
	err := in(func(b *batch) error {
		first := next
		next += int64(b.n)
		isWanted := func(i int) bool {
			position := first + int64(i)
			return position >= 0 && (s.limit < 0 || position < s.limit)
		}
		if err := s.emitter.keep(b, out, isWanted); err != nil {
			return err
		}
		if s.limit > 0 && next >= s.limit {
			return &s.done
		}
		return nil
	})
	return s.done.ignoreIn(err)
}
