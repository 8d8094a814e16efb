package engine

import (
	"bytes"

	"github.com/stemma-graph/stemma/graph/spill"
)

// deduper finds the first of equal rows, among any number. While its budget
// lasts it decides at once; after that it holds new rows back until the end.
type deduper struct {
	x       *exec
	account spill.Account
	seen    rowSet
	late    *spill.Sorter // of the row and its position
	count   ID
	buf     []byte
}

func (x *exec) deduper() *deduper { return &deduper{x: x, account: x.account()} }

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
		d.buf = appendIDs(appendIDs(d.buf[:0], row), []ID{d.count})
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
	var last []byte
	err := d.late.Each(func(record []byte) error {
		row := record[:len(record)-8]
		position := record[len(record)-8:]
		if last != nil && bytes.Equal(row, last[8:]) {
			return nil
		}
		last = append(append(last[:0], position...), row...)
		d.x.fail(inOrder.Add(last))
		return d.x.check()
	})
	d.late.Close()
	if err != nil {
		return err
	}
	var row []ID
	return inOrder.Each(func(record []byte) error {
		row = readIDs(row, record[8:])
		return visit(row)
	})
}
