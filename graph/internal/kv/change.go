package kv

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// smallChange is the size up to which a change is held in memory and lands as
// one file, however many parts it has.
const smallChange = 2 << 20

// sampleEvery says that after so many keys of a part, only one in so many is measured for garbage.
const sampleEvery = 32

// Change is a set of writes that lands whole or not at all.
type Change struct {
	db   *DB
	dir  string
	old  *View // in which what the change replaces is measured
	size atomic.Int64
	// follow is the function of Then, or nil.
	follow func(after *View, next *Change) error

	mu    sync.Mutex
	parts []*Part
	// linked has the files that were taken from a layer as they are.
	linked []string
}

// NewChange starts a change whose files are prepared in dir, which must be on
// the file system of the DB. Call Discard when done, applied or not.
func (d *DB) NewChange(dir string) *Change { return &Change{db: d, dir: dir, old: d.View()} }

// Part is a stretch of a change. Its keys must ascend, and the ranges of two
// parts must not overlap.
type Part struct {
	change *Change
	held   []entry
	table  *sstable.Writer
	files  []tableOfPart

	keys    int
	garbage map[byte]int64 // by key space, an estimate of the bytes that the part makes useless
}

type entry struct{ key, value []byte }

// tableOfPart is a file that a part has written.
type tableOfPart struct {
	path        string
	hasDeletion bool
}

// Part adds a part to the change.
func (c *Change) Part() *Part {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := &Part{change: c, garbage: map[byte]int64{}}
	c.parts = append(c.parts, p)
	return p
}

// Set writes a key, or deletes it if value is empty. It keeps neither slice.
func (p *Part) Set(key, value []byte) error {
	if err := p.countGarbage(key, value); err != nil {
		return err
	}
	changeSize := p.change.size.Add(int64(len(key) + len(value)))
	if changeSize <= smallChange {
		p.held = append(p.held, entry{bytes.Clone(key), bytes.Clone(value)})
		return nil
	}
	if err := p.writeHeld(); err != nil {
		return err
	}
	return p.write(key, value)
}

// countGarbage measures the value that a key had. The sizes of the tables cannot tell a change that
// replaces data from one that adds to them, and only the former is worth a compaction.
func (p *Part) countGarbage(key, value []byte) error {
	p.keys++
	weight := 1
	if p.keys > sampleEvery {
		weight = sampleEvery
	}
	if p.keys%weight != 0 || p.change.db.layer {
		return nil
	}
	old, err := p.change.old.Get(key)
	if old != nil {
		p.garbage[key[0]] += int64(weight * (len(key) + len(old)))
	}
	if len(value) == 0 {
		p.garbage[key[0]] += int64(weight * len(key)) // the mark of the deletion
	}
	return err
}

// Close ends the part.
func (p *Part) Close() error {
	if p.table == nil {
		return nil
	}
	table := p.table
	p.table = nil
	return table.Close()
}

// writeHeld moves the keys that are held in memory to a table.
func (p *Part) writeHeld() error {
	for _, e := range p.held {
		if err := p.write(e.key, e.value); err != nil {
			return err
		}
	}
	p.held = nil
	return nil
}

func (p *Part) write(key, value []byte) error {
	db := p.change.db
	if p.table != nil && p.table.Raw().EstimatedSize() >= tableBytes {
		if err := p.Close(); err != nil {
			return err
		}
	}
	if p.table == nil {
		if err := p.openTable(); err != nil {
			return err
		}
	}
	if len(value) > 0 {
		return p.table.Set(key, value)
	}
	p.files[len(p.files)-1].hasDeletion = true
	if !db.layer {
		return p.table.Delete(key)
	}
	return p.table.Set(key, value)
}

func (p *Part) openTable() error {
	reserved, err := os.CreateTemp(p.change.dir, "*.sst")
	if err != nil {
		return err
	}
	p.files = append(p.files, tableOfPart{path: reserved.Name()})
	if err := reserved.Close(); err != nil {
		return err
	}
	f, err := vfs.Default.Create(reserved.Name(), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	opts := p.change.db.options(nil).MakeWriterOptions(0, pebbleFormat.MaxTableFormat())
	p.table = sstable.NewWriter(objstorageprovider.NewFileWritable(f), opts)
	return nil
}

// Then has Apply call a function for the writes that follow from the change. after is the DB with the change, which
// nobody else sees yet; it must not be closed, and whatever is opened on it must be. What the function writes to next
// lands together with the change, and if it fails, neither does. It is not called for a change without keys.
func (c *Change) Then(follow func(after *View, next *Change) error) { c.follow = follow }

// Apply makes the change visible to all processes, and durable. A change without keys does nothing.
func (c *Change) Apply(ctx context.Context) error {
	garbage := map[byte]int64{}
	files, err := c.finish(garbage)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil || len(files) == 0 {
		return err
	}
	return c.ingest(context.WithoutCancel(ctx), files, garbage)
}

// finish completes the tables of the change, and adds what it makes useless to garbage.
func (c *Change) finish(garbage map[byte]int64) (files []string, err error) {
	for _, p := range c.parts {
		for space, n := range p.garbage {
			garbage[space] += n
		}
	}
	if c.size.Load() <= smallChange && len(c.linked) == 0 {
		c.joinParts()
	}
	for _, p := range c.parts {
		if err := errors.Join(p.writeHeld(), p.Close()); err != nil {
			return nil, err
		}
		for _, table := range p.files {
			files = append(files, table.path)
		}
	}
	return append(files, c.linked...), nil
}

// ingestFollowing adds what follows from the change to a tree that has taken it in, and is not yet published.
func (c *Change) ingestFollowing(ctx context.Context, tree *pebble.DB, garbage map[byte]int64) error {
	next := c.db.NewChange(c.dir)
	defer next.Discard()
	// The one user is never released, because the tree is the caller's to close.
	after := &View{version: &version{db: c.db, number: folder.NoState, tree: tree, users: 1}}
	if err := c.follow(after, next); err != nil {
		return err
	}
	files, err := next.finish(garbage)
	if err != nil || len(files) == 0 {
		return err
	}
	c.size.Add(next.size.Load())
	return tree.Ingest(ctx, files)
}

func (c *Change) ingest(ctx context.Context, files []string, garbage map[byte]int64) error {
	d := c.db
	d.changing.Lock()
	defer d.changing.Unlock()
	base, err := d.newest()
	if err != nil {
		return err
	}
	defer func() { _ = base.release() }() // no reason to report a commit as failed
	for space, n := range base.state.Garbage {
		garbage[space] += n
	}
	var linked map[string]string
	run := func(tree *pebble.DB, state *stateFS) error {
		linked = state.linked
		if err := tree.Ingest(ctx, files); err != nil || c.follow == nil {
			return err
		}
		return c.ingestFollowing(ctx, tree, garbage)
	}
	crowded, err := d.publish(ctx, base, edit{garbage: garbage, run: run})
	if crowded {
		d.compactionBudget += 1 + c.size.Load()/2
	}
	if err == nil && d.layer {
		c.notePlainTables(linked)
	}
	return err
}

// joinParts puts the keys of a small change, which are all held in memory, into one part.
func (c *Change) joinParts() {
	all := &Part{change: c}
	for _, p := range c.parts {
		all.held = append(all.held, p.held...)
	}
	slices.SortFunc(all.held, func(a, b entry) int { return bytes.Compare(a.key, b.key) })
	c.parts = []*Part{all}
}

// Discard removes what is left of the change's files.
func (c *Change) Discard() {
	_ = c.old.Close() // Set has reported its faults
	for _, p := range c.parts {
		_ = p.Close() // the file is removed next
		for _, table := range p.files {
			_ = os.Remove(table.path) // Ingest has taken those that landed
		}
	}
	for _, path := range c.linked {
		_ = os.Remove(path) // likewise
	}
}
