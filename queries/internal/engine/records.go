package engine

import (
	"bytes"
	"encoding/binary"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// A row with values is written to a record column by column. Each is one of these bytes, and then an id or a value.
const (
	holdsID = iota
	holdsValue
	holdsMadeUp // only in the key of a sorter
)

// appendRecord appends row i of b.
func appendRecord(record []byte, b *batch, i int) []byte {
	for k := range b.cols {
		if values := b.computed(k); values != nil {
			record = values[i].Append(append(record, holdsValue))
		} else {
			record = binary.BigEndian.AppendUint64(append(record, holdsID), uint64(b.col(k)[i]))
		}
	}
	return record
}

// rowBuilder makes batches of the rows of others, or of records. Where its batches end depends on the rows alone, and
// not on how they came, so that it does not show whether an operator has spilled.
type rowBuilder struct {
	x     *execution
	out   sink
	limit int
	rows  batch
	size  int // of the texts in rows
	texts column.Arena
}

// rowBuilder returns one for rows of a width.
func (x *execution) rowBuilder(width int, out sink) *rowBuilder {
	rows := batch{cols: make([][]ID, width), values: make([][]column.Value, width)}
	return &rowBuilder{x: x, out: out, limit: firstBatchRows, rows: rows}
}

// add adds some rows of b.
func (r *rowBuilder) add(b *batch, rows []int32) error {
	for len(rows) > 0 {
		n := r.takes(b, rows)
		for k := range r.rows.cols {
			if values := b.computed(k); values != nil {
				r.rows.values[k] = appendRows(r.rows.values[k], values, rows[:n])
			} else {
				r.rows.cols[k] = appendRows(r.rows.cols[k], b.col(k), rows[:n])
			}
		}
		r.rows.n += n
		rows = rows[n:]
		if err := r.flushIfFull(); err != nil {
			return err
		}
	}
	return nil
}

// takes returns how many of some rows fill the batch, and counts their texts.
func (r *rowBuilder) takes(b *batch, rows []int32) int {
	rows = rows[:min(len(rows), r.limit-r.rows.n)]
	for i := 0; i < len(rows) && len(b.values) > 0; i++ {
		for _, values := range b.values {
			if values != nil {
				r.size += len(values[rows[i]].Text)
			}
		}
		if r.size > column.MostBytes {
			return i + 1
		}
	}
	return len(rows)
}

// addRecord adds the row that appendRecord wrote.
func (r *rowBuilder) addRecord(record []byte) error {
	for k := range r.rows.cols {
		if record[0] == holdsID {
			r.rows.cols[k] = append(r.rows.cols[k], ID(binary.BigEndian.Uint64(record[1:])))
			record = record[1+idBytes:]
			continue
		}
		var v column.Value
		record = v.Read(record[1:], &r.texts)
		r.rows.values[k] = append(r.rows.values[k], v)
		r.size += len(v.Text)
	}
	r.rows.n++
	return r.flushIfFull()
}

func (r *rowBuilder) flushIfFull() error {
	if r.rows.n < r.limit && r.size <= column.MostBytes {
		return nil
	}
	r.limit = min(4*r.limit, batchRows)
	return r.flush()
}

// flush passes on the rows so far.
func (r *rowBuilder) flush() error {
	if err := r.x.check(); err != nil || r.rows.n == 0 {
		return err
	}
	err := r.out(&r.rows)
	for k := range r.rows.cols {
		r.rows.cols[k] = r.rows.cols[k][:0]
		r.rows.values[k] = r.rows.values[k][:0]
	}
	r.rows.n = 0
	r.size = 0
	return err
}

// inSlots returns a sink that moves the columns of its batches to some slots. It undoes batch.choose.
func (x *execution) inSlots(slots []int, out sink) sink {
	var spread batch
	return func(b *batch) error {
		spread.reset(b.n, x.width)
		for k, slot := range slots {
			spread.share(slot, b, k)
		}
		return out(&spread)
	}
}

// lateRows holds on disk the rows for whose keys a table had no room. A sort, which there is far cheaper than a
// look-up for each row, brings those of a key together. A second puts what becomes of them back in order.
type lateRows struct {
	x      *execution
	keys   int           // how many of the first columns are the key
	byKey  *spill.Sorter // of the key, the position, the row, and the length of the key
	result *spill.Sorter // of a position and a row
	count  uint64
	buf    []byte
}

// lengthBytes is the size of a length at the end of a record.
const lengthBytes = 4

// appendKeyLength ends a record with the length of its key, for splitRecord.
func appendKeyLength(record []byte, length int) []byte {
	return binary.BigEndian.AppendUint32(record, uint32(length))
}

func splitRecord(record []byte) (key, rest []byte) {
	end := len(record) - lengthBytes
	length := binary.BigEndian.Uint32(record[end:])
	return record[:length], record[length:end]
}

func (l *lateRows) close() {
	if l.count > 0 {
		l.byKey.Close()
		l.result.Close()
	}
}

// add adds the rows of b that have no number.
func (l *lateRows) add(b *batch, numbers []int32) {
	for i, number := range numbers {
		if number >= 0 {
			continue
		}
		if l.count == 0 {
			l.byKey = l.x.budget.NewSorter()
			l.result = l.x.budget.NewSorter()
		}
		l.count++
		l.buf = l.buf[:0]
		for k := range l.keys {
			if values := b.computed(k); values != nil {
				l.buf = values[i].AppendIdentity(l.buf)
			} else {
				l.buf = binary.BigEndian.AppendUint64(l.buf, uint64(b.col(k)[i]))
			}
		}
		keyLength := len(l.buf)
		l.buf = binary.BigEndian.AppendUint64(l.buf, l.count)
		l.buf = appendRecord(l.buf, b, i)
		l.buf = appendKeyLength(l.buf, keyLength)
		l.x.fail(l.byKey.Add(l.buf))
	}
}

// eachByKey visits the rows key by key, and those of one key in their order of arrival. There must be some.
func (l *lateRows) eachByKey(visit func(startsKey bool, position uint64, row []byte) error) error {
	defer l.byKey.Close()
	var last []byte
	return l.byKey.Each(func(record []byte) error {
		if err := l.x.check(); err != nil {
			return err
		}
		key, rest := splitRecord(record)
		startsKey := !bytes.Equal(key, last)
		last = append(last[:0], key...)
		return visit(startsKey, binary.BigEndian.Uint64(rest), rest[idBytes:])
	})
}

// addResult notes the row that is to stand at a position.
func (l *lateRows) addResult(position uint64, row []byte) error {
	l.buf = binary.BigEndian.AppendUint64(l.buf[:0], position)
	l.buf = append(l.buf, row...)
	return l.result.Add(l.buf)
}

// passResults adds the results to a builder, in the order of their positions.
func (l *lateRows) passResults(to *rowBuilder) error {
	return l.result.Each(func(record []byte) error { return to.addRecord(record[idBytes:]) })
}
