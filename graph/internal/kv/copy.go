package kv

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// leastLinkedBytes is the size below which a table is copied, since a store is better off without many small ones.
const leastLinkedBytes = 256 << 10

// keyRange is the keys from one up to, but without, another.
type keyRange struct{ from, to []byte }

// layerTable is a table of a layer, with the range of its keys.
type layerTable struct {
	keyRange
	name      string
	mayBeUsed bool // as it is, if nothing else has keys in its range
}

// CopyTo writes everything in a layer, deletions included, into c. The layer must not change afterwards.
//
// Most of a large load lies in tables whose ranges no other step has touched. These are linked into the change as they
// are. The rest is copied on all cores.
func (d *DB) CopyTo(ctx context.Context, c *Change) (err error) {
	view := d.View()
	defer func() { err = errors.Join(err, view.Close()) }()
	linked, err := d.linkTables(view, c)
	if err != nil {
		return err
	}
	rest, err := view.rangesBeside(linked)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, keys := range rest {
		group.Go(func() error { return view.copyRange(ctx, keys, c.Part()) })
	}
	return group.Wait()
}

// notePlainTables follows a change of a layer. linked has the names that the change's files have got there.
func (c *Change) notePlainTables(linked map[string]string) {
	for _, p := range c.parts {
		for _, table := range p.files {
			name, isLinked := linked[table.path]
			if isLinked && !table.hasDeletion {
				c.db.plainTables[name] = true
			}
		}
	}
}

// tablesIn returns the tables of a view of the layer, in order of their first keys.
func (d *DB) tablesIn(view *View) (tables []layerTable, err error) {
	if view.Err() != nil || view.version.tree == nil {
		return nil, view.Err()
	}
	levels, err := view.version.tree.SSTables()
	d.changing.Lock()
	defer d.changing.Unlock()
	for _, info := range slices.Concat(levels...) {
		name := info.BackingSSTNum.String() + ".sst"
		tables = append(tables, layerTable{
			keyRange:  keyRange{from: info.Smallest.UserKey, to: append(bytes.Clone(info.Largest.UserKey), 0)},
			name:      name,
			mayBeUsed: d.plainTables[name] && !info.Virtual && info.Size >= leastLinkedBytes,
		})
	}
	slices.SortFunc(tables, func(a, b layerTable) int { return bytes.Compare(a.from, b.from) })
	return tables, err
}

// linkTables gives c the tables of the layer that need no copying, and returns their ranges in order.
func (d *DB) linkTables(view *View, c *Change) (linked []keyRange, err error) {
	tables, err := d.tablesIn(view)
	if err != nil {
		return nil, err
	}
	var reach []byte // where the ranges of the tables so far end
	for i, table := range tables {
		overlapsEarlier := bytes.Compare(table.from, reach) < 0
		overlapsLater := i+1 < len(tables) && bytes.Compare(tables[i+1].from, table.to) < 0
		if bytes.Compare(reach, table.to) < 0 {
			reach = table.to
		}
		if !table.mayBeUsed || overlapsEarlier || overlapsLater {
			continue
		}
		// What a change replaces in the store is measured key by key, which only a copy does.
		replaces, err := c.old.hasKeyIn(table.keyRange)
		if err != nil {
			return nil, err
		}
		if !replaces && c.link(filepath.Join(folder.TablesDir(d.dir), table.name)) {
			linked = append(linked, table.keyRange)
		}
	}
	return linked, nil
}

// link adds a table to the change, and reports whether it could. It cannot if that lies on another file system.
func (c *Change) link(table string) bool {
	info, err := os.Stat(table)
	if err != nil {
		return false
	}
	path := filepath.Join(c.dir, "layer-"+filepath.Base(table))
	if os.Link(table, path) != nil {
		return false
	}
	c.linked = append(c.linked, path)
	c.size.Add(info.Size())
	return true
}

func (v *View) hasKeyIn(keys keyRange) (bool, error) {
	it := v.iter(&pebble.IterOptions{LowerBound: keys.from, UpperBound: keys.to})
	found := it.SeekGE(keys.from)
	return found, it.Close()
}

// rangesBeside returns ranges with all keys of a layer that are not in some others, which must be in order and start
// at keys. None of them spans two key spaces.
func (v *View) rangesBeside(others []keyRange) (ranges []keyRange, err error) {
	it := v.iter(nil)
	for from := []byte{0}; it.SeekGE(from); {
		first := bytes.Clone(it.Key())
		if len(others) > 0 && bytes.Compare(others[0].from, first) <= 0 {
			from = others[0].to
			others = others[1:]
			continue
		}
		from = []byte{first[0] + 1}
		if len(others) > 0 && bytes.Compare(others[0].from, from) < 0 {
			from = others[0].from
		}
		ranges = append(ranges, keyRange{first, from})
	}
	return ranges, it.Close()
}

func (v *View) copyRange(ctx context.Context, keys keyRange, into *Part) (err error) {
	it := v.iter(&pebble.IterOptions{LowerBound: keys.from, UpperBound: keys.to})
	defer func() { err = errors.Join(err, it.Close()) }()
	for ok := it.SeekGE(keys.from); ok; ok = it.Next() {
		if err := errors.Join(ctx.Err(), into.Set(it.Key(), it.Value())); err != nil {
			return err
		}
	}
	return into.Close()
}
