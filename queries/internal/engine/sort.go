package engine

import "github.com/stemma-graph/stemma/queries/internal/eval"

// sorter is ORDER BY. With a limit it keeps only that many rows.
type sorter struct {
	x          *exec
	keys       []*expression
	descending []bool
	limit      int64
	emitter    emitter
}

func (s *sorter) run(in stream, out sink) error {
	records, e := s.x.budget.NewSorter(), &s.emitter
	defer records.Close()
	records.Limit = s.limit
	var (
		row    []ID
		record []byte
	)
	err := in(func(b *batch) error {
	rows:
		for i := range b.n {
			record = record[:0]
			for k, key := range s.keys {
				record = eval.AppendSortKey(record, key.term(b, i), s.descending[k])
				if records.Excludes(record) {
					continue rows
				}
			}
			row = b.row(row, e.slots, i)
			record = appendIDs(record, row)
			s.x.fail(records.Add(record))
		}
		return s.x.check()
	})
	if err != nil {
		return err
	}
	e.start(nil, out)
	err = records.Each(func(record []byte) error {
		row = readIDs(row, record[len(record)-8*len(e.slots):])
		return e.add(0, row)
	})
	if err != nil {
		return err
	}
	return e.flush()
}
