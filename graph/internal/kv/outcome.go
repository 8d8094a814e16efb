package kv

import (
	"bytes"
	"errors"
)

// outcome says whether the change that Pebble has just taken is on the disk.
// A fault may be that of a compaction which followed the change, so the disk is asked.
func (d *DB) outcome() error {
	f := d.disk.fault.Load()
	if f == nil {
		return nil
	}
	if !f.inSync {
		if same, err := d.matchesDisk(); same && err == nil {
			return nil
		}
	}
	d.ahead.Store(true)
	return f.err
}

func (d *DB) matchesDisk() (same bool, err error) {
	stored, err := Open(d.dir, ReadOnly, 1<<20)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, stored.Close()) }()
	a, err := d.db.NewIter(nil)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	b, err := stored.db.NewIter(nil)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, b.Close()) }()
	a.First()
	b.First()
	for a.Valid() && b.Valid() && bytes.Equal(a.Key(), b.Key()) && bytes.Equal(a.Value(), b.Value()) {
		a.Next()
		b.Next()
	}
	return !a.Valid() && !b.Valid(), nil
}
