package engine

import (
	"bytes"
	"container/heap"
	"encoding/binary"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/column"
)

// sorter is ORDER BY. Each row becomes a record of its sort keys and then its ids and values, so that rows compare as
// bytes and can be merged on disk without decoding a term. With a limit it keeps only that many rows.
//
// So ties are in an order that depends on the rows alone, and not on how they came, which the budget may change.
type sorter struct {
	x     *execution
	keys  *sortKeys
	limit int64
	// isHalf says that its input comes from the steps of firstHalf. Else it runs them itself.
	isHalf bool
}

// firstHalf returns the steps that make the records, which can run on all cores.
func (s *sorter) firstHalf() (steps pipeline) {
	first := s.keys.keys[0]
	if s.limit > 0 && s.limit <= mostTopRows && !first.source.Volatile {
		steps = append(steps, step{operator: s.x.topFilter(first, s.keys.descending[0], int(s.limit))})
	}
	return append(steps, step{operator: s.keys})
}

func (s *sorter) run(in stream, out sink) error {
	if !s.isHalf {
		rows := in
		in = func(records sink) error { return s.firstHalf().run(rows, records) }
	}
	sorted := s.x.budget.NewSorter()
	defer sorted.Close()
	sorted.Limit = s.limit
	err := in(func(b *batch) error {
		for rest := b.records; len(rest) > 0; {
			end := lengthBytes + binary.BigEndian.Uint32(rest)
			if err := sorted.Add(rest[lengthBytes:end]); err != nil {
				return err
			}
			rest = rest[end:]
		}
		return s.x.check()
	})
	if err != nil {
		return err
	}
	rows := s.x.rowBuilder(len(s.keys.slots), s.x.inSlots(s.keys.slots, out))
	err = sorted.Each(func(record []byte) error {
		_, row := splitRecord(record)
		return rows.addRecord(row)
	})
	if err != nil {
		return err
	}
	return rows.flush()
}

// sortKeys turns rows into the records of a sorter, and passes them on each behind its length.
type sortKeys struct {
	keys       []*expression
	descending []bool
	slots      []int

	rows    decodedBatch
	values  [][]column.Value // by key
	writers []column.SortKeys
	chosen  batch
	madeUp  [][]column.Value // by index in slots: the terms of a column that has made-up ids, or nil
	batch   batch
}

func (s *sortKeys) fork(w *execution) operator {
	return &sortKeys{keys: w.compileAgain(s.keys), descending: s.descending, slots: s.slots, rows: decodedBatch{x: w}}
}

func (s *sortKeys) run(in stream, out sink) error {
	s.values = resized(s.values, len(s.keys))
	s.writers = resized(s.writers, len(s.keys))
	encode := func(b *batch) (fits bool, err error) {
		for k, key := range s.keys {
			s.values[k], fits = key.values(&s.rows)
			if !fits {
				return false, nil
			}
		}
		s.chosen.choose(b, s.slots)
		s.decodeMadeUp()
		if !s.rows.fits() {
			return false, nil
		}
		if err := s.rows.x.check(); err != nil {
			return true, err
		}
		s.batch.n = b.n
		s.batch.records = s.batch.records[:0]
		for i := range b.n {
			s.batch.records = s.appendRecord(s.batch.records, i)
		}
		return true, out(&s.batch)
	}
	return in(func(b *batch) error { return s.rows.inPieces(b, encode) })
}

func (s *sortKeys) appendRecord(records []byte, i int) []byte {
	start := len(records) + lengthBytes
	records = append(records, make([]byte, lengthBytes)...)
	for k, values := range s.values {
		records = s.writers[k].Append(records, &values[i], s.descending[k])
	}
	records = s.appendMadeUp(records, i)
	keyLength := len(records) - start
	records = appendRecord(records, &s.chosen, i)
	records = appendKeyLength(records, keyLength)
	binary.BigEndian.PutUint32(records[start-lengthBytes:], uint32(len(records)-start))
	return records
}

func isMadeUp(id ID) bool { return id&madeUp != 0 }

func (s *sortKeys) decodeMadeUp() {
	s.madeUp = resized(s.madeUp, len(s.slots))
	for k, slot := range s.slots {
		s.madeUp[k] = nil
		if slices.ContainsFunc(s.chosen.cols[k], isMadeUp) {
			s.madeUp[k] = s.rows.Values(slot)
		}
	}
}

// appendMadeUp ends the key of row i with its terms that have made-up ids. Those ids must not decide a tie, because
// they count the terms as they come.
func (s *sortKeys) appendMadeUp(key []byte, i int) []byte {
	for k, values := range s.madeUp {
		if values != nil && isMadeUp(s.chosen.cols[k][i]) {
			key = binary.AppendUvarint(append(key, holdsMadeUp), uint64(k))
			key = values[i].AppendIdentity(key)
		}
	}
	return key
}

// mostTopRows is the limit up to which a topFilter drops enough rows to be worth its work.
const mostTopRows = 2048

// topFilter goes before a sort with a limit. It drops the rows whose first key comes after those of so many others in
// the same run.
type topFilter struct {
	key        *expression
	descending bool
	limit      int

	rows    decodedBatch
	best    keyHeap
	writer  column.SortKeys
	buf     []byte
	emitter emitter
}

func (x *execution) topFilter(key *expression, descending bool, limit int) *topFilter {
	return &topFilter{key: key, descending: descending, limit: limit, rows: decodedBatch{x: x}, emitter: x.emitter(nil)}
}

func (t *topFilter) fork(w *execution) operator {
	return w.topFilter(w.compile(t.key.source), t.descending, t.limit)
}

func (t *topFilter) run(in stream, out sink) error {
	t.best = t.best[:0]
	var candidates []int32
	keep := func(b *batch) (fits bool, err error) {
		values, fits := t.key.values(&t.rows)
		if !fits {
			return false, nil
		}
		candidates = t.offerAll(values, candidates[:0])
		t.emitter.start(b, out)
		for _, i := range candidates {
			if t.compareWithWorst(&values[i]) <= 0 {
				t.emitter.from = append(t.emitter.from, i)
			}
		}
		return true, t.emitter.flush()
	}
	return in(func(b *batch) error { return t.rows.inPieces(b, keep) })
}

// offerAll enters the values that are among the best so far, and appends the rows of those and of their equals.
func (t *topFilter) offerAll(values []column.Value, rows []int32) []int32 {
	// Rows often come in the order of their key. From the wrong end, each would beat all those before it.
	last := len(values) - 1
	t.buf = t.writer.Append(t.buf[:0], &values[0], t.descending)
	split := len(t.buf)
	t.buf = t.writer.Append(t.buf, &values[last], t.descending)
	backwards := bytes.Compare(t.buf[:split], t.buf[split:]) > 0
	for i := range values {
		if backwards {
			i = last - i
		}
		order := t.compareWithWorst(&values[i])
		if order < 0 {
			t.enter(&values[i])
		}
		if order <= 0 {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// compareWithWorst compares a value with the last of the best. It is less while there are not enough of those.
func (t *topFilter) compareWithWorst(v *column.Value) int {
	if len(t.best) < t.limit {
		return -1
	}
	order, known := v.Order(&t.best[0].value)
	switch {
	case known && t.descending:
		return -order
	case known:
		return order
	}
	t.buf = t.writer.Append(t.buf[:0], v, t.descending)
	return bytes.Compare(t.buf, t.best[0].key)
}

func (t *topFilter) enter(v *column.Value) {
	if len(t.best) < t.limit {
		heap.Push(&t.best, keyedValue{t.writer.Append(nil, v, t.descending), v.Clone()})
		return
	}
	t.best[0] = keyedValue{t.writer.Append(t.best[0].key[:0], v, t.descending), v.Clone()}
	heap.Fix(&t.best, 0)
}

type keyedValue struct {
	key   []byte
	value column.Value
}

// keyHeap has the greatest key first.
type keyHeap []keyedValue

func (h *keyHeap) Len() int           { return len(*h) }
func (h *keyHeap) Less(i, j int) bool { return bytes.Compare((*h)[i].key, (*h)[j].key) > 0 }
func (h *keyHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *keyHeap) Push(v any)         { *h = append(*h, v.(keyedValue)) }
func (h *keyHeap) Pop() any           { return nil } // keys are only ever replaced
