package engine

// project drops all slots but some.
type project struct {
	slots []int
	batch batch
}

func (p *project) run(in stream, out sink) error {
	return in(func(b *batch) error {
		p.batch.reset(b.n, len(b.cols))
		for _, slot := range p.slots {
			p.batch.share(slot, b, slot)
		}
		return out(&p.batch)
	})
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
