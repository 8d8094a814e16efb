package kv

import (
	"context"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// ErrClosed is the error of whatever is used after its Close.
var ErrClosed = errors.New("the store or its snapshot is closed")

// version is a state of the store that is open for reading. Its views and
// iterators share it, and the last of them closes it.
type version struct {
	db     *DB
	number int64
	state  folder.State
	pin    *folder.Pin // nil in a store that is being created
	tree   *pebble.DB  // nil if nothing was ever written
	users  int         // guarded by db.mu
}

// newest returns the version of the last commit. Release it when done.
func (d *DB) newest() (*version, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil, ErrClosed
	}
	if d.latest == nil || d.latest.outdated() {
		opened, err := d.openVersion()
		if err != nil {
			return nil, err
		}
		d.latest = opened
		d.versions++
	}
	d.latest.users++
	return d.latest, nil
}

func (d *DB) openVersion() (*version, error) {
	if d.writer != nil && d.writer.Newest() == folder.NoState {
		return &version{db: d, number: folder.NoState}, nil
	}
	pin, err := folder.PinNewest(d.dir)
	if err != nil {
		return nil, err
	}
	v := &version{db: d, number: pin.Number, state: pin.State, pin: pin}
	if v.state.ManifestName == "" {
		return v, nil
	}
	files, err := newStateFS(context.Background(), d.dir, v.state)
	if err == nil {
		opts := d.options(files)
		opts.ReadOnly = true
		v.tree, err = pebble.Open(treeDir, opts)
	}
	if err != nil {
		return nil, errors.Join(explain(err), pin.Release())
	}
	return v, nil
}

func (v *version) outdated() bool {
	if v.db.writer != nil {
		// A state shows on the disk a moment before its writer counts it.
		return v.number < v.db.writer.Newest()
	}
	return v.pin.Outdated()
}

// retain adds a user, on behalf of one that has not yet called release.
func (v *version) retain() {
	v.db.mu.Lock()
	defer v.db.mu.Unlock()
	v.users++
}

func (v *version) release() (err error) {
	d := v.db
	d.mu.Lock()
	v.users--
	isLast := v.users == 0
	if isLast {
		d.versions--
		if d.latest == v {
			d.latest = nil
		}
	}
	d.mu.Unlock()
	if isLast && v.tree != nil {
		err = v.tree.Close()
	}
	if isLast && v.pin != nil {
		err = errors.Join(err, v.pin.Release())
	}
	return err
}

// bytes returns the size of the tables.
func (v *version) bytes() int64 {
	if v.tree == nil {
		return 0
	}
	return v.tree.Metrics().Total().TablesSize
}

// bytesBetween estimates the size of the tables between two keys.
func (v *version) bytesBetween(from, to []byte) int64 {
	if v.tree == nil {
		return 0
	}
	n, _ := v.tree.EstimateDiskUsage(from, to) // only an estimate: reading the range will report a fault
	return int64(n)
}
