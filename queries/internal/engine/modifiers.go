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
	x       *exec
	emitter emitter
}

func (d *distinct) run(in stream, out sink) error {
	seen, e := d.x.deduper(), &d.emitter
	defer seen.close()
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
	done          stop
}

func (s *slice) run(in stream, out sink) error {
	if s.limit == 0 {
		return nil
	}
	var seen int64
	return s.done.unless(in(func(b *batch) error {
		first := seen - s.offset
		seen += int64(b.n)
		err := s.emitter.keep(b, out,
			func(i int) bool { return first+int64(i) >= 0 && (s.limit < 0 || first+int64(i) < s.limit) })
		if err == nil && s.limit > 0 && seen-s.offset >= s.limit {
			return &s.done
		}
		return err
	}))
}
