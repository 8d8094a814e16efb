package engine

import "github.com/stemma-graph/stemma/queries/internal/eval"

// sorter is ORDER BY. It encodes each row as its sort keys and then its ids, so that rows compare as bytes and can be
// merged on disk without decoding a term. With a limit it keeps only that many rows, and drops a row as soon as its
// first keys show that it cannot be among them.
type sorter struct {
	x          *execution
	keys       []*expression
	descending []bool
	limit      int64
	emitter    emitter
}

func (s *sorter) run(in stream, out sink) error {
	e := &s.emitter
	sorted := s.x.budget.NewSorter()
	defer sorted.Close()
	sorted.Limit = s.limit
	var (
		row     []ID
		encoded []byte
	)
	err := in(func(b *batch) error {
	rows:
		for i := range b.n {
			encoded = encoded[:0]
			for k, key := range s.keys {
				encoded = eval.AppendSortKey(encoded, key.term(b, i), s.descending[k])
				if sorted.Excludes(encoded) {
					continue rows
				}
			}
			row = b.row(row, e.slots, i)
			encoded = appendIDs(encoded, row)
			s.x.fail(sorted.Add(encoded))
		}
		return s.x.check()
	})
	if err != nil {
		return err
	}
	e.start(nil, out)
	err = sorted.Each(func(encoded []byte) error {
		row = readIDs(row, encoded[len(encoded)-idBytes*len(e.slots):])
		return e.add(0, row)
	})
	if err != nil {
		return err
	}
	return e.flush()
}
