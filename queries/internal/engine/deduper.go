package engine

import (
	"bytes"

	"github.com/stemma-graph/stemma/graph/spill"
)

// deduper finds the first of equal rows, among any number.
//
// While its budget lasts it decides at once, from a set in memory. After that it holds back the rows that the set
// lacks, and decides at the end by sorting them, which on disk is far cheaper than a look-up for each row.
type deduper struct {
	x       *execution
	account spill.Account
	seen    rowSet
	late    *spill.Sorter // of the row and its position
	count   ID
	buf     []byte
}

func (x *execution) deduper() *deduper { return &deduper{x: x, account: x.account()} }

func (d *deduper) close() {
	d.account.Release()
	if d.late != nil {
		d.late.Close()
	}
}

// first reports whether a row is known now to be the first of its kind.
func (d *deduper) first(row []ID) bool {
	number, fresh := d.seen.find(row, d.late == nil)
	if fresh && !d.account.Grow(rowBytes(len(row))) {
		d.late = d.x.budget.NewSorter()
	}
	if number < 0 {
		d.count++
		d.buf = appendIDs(d.buf[:0], row)
		d.buf = appendIDs(d.buf, []ID{d.count})
		d.x.fail(d.late.Add(d.buf))
	}
	return fresh
}

// rest visits the first rows that were held back, in their order of arrival.
func (d *deduper) rest(visit func(row []ID) error) error {
	if d.late == nil {
		return nil
	}
	d.seen = rowSet{}
	d.account.Release()
	inOrder := d.x.budget.NewSorter()
	defer inOrder.Close()
	// The first sort has brought equal rows together. The first of each is sorted again, with its position in front.
	var last []byte
	err := d.late.Each(func(encoded []byte) error {
		row := encoded[:len(encoded)-idBytes]
		position := encoded[len(encoded)-idBytes:]
		if last != nil && bytes.Equal(row, last[idBytes:]) {
			return nil
		}
		last = append(last[:0], position...)
		last = append(last, row...)
		d.x.fail(inOrder.Add(last))
		return d.x.check()
	})
	d.late.Close()
	if err != nil {
		return err
	}
	var row []ID
	return inOrder.Each(func(encoded []byte) error {
		row = readIDs(row, encoded[idBytes:])
		return visit(row)
	})
}
