package engine

// table joins its input with fixed rows, one by one. Large joins use a hash table instead.
type table struct {
	rows    [][]ID
	emitter emitter
}

func (t *table) run(in stream, out sink) error {
	e := &t.emitter
	merged := make([]ID, len(e.slots))
	return in(func(b *batch) error {
		e.start(b, out)
		for i := range b.n {
			if err := e.x.check(); err != nil {
				return err
			}
			for _, row := range t.rows {
				if joinValues(merged, b, i, e.slots, row) {
					if err := e.add(i, merged); err != nil {
						return err
					}
				}
			}
		}
		return e.flush()
	})
}
