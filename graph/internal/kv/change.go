package kv

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// smallChange is the size up to which a change is held in memory and lands as
// one file, however many parts it has.
const smallChange = 2 << 20

// Change is a set of writes that lands whole or not at all.
type Change struct {
	db   *DB
	dir  string
	size atomic.Int64

	mu    sync.Mutex
	parts []*Part
}

// NewChange starts a change whose files are prepared in dir, which must be on
// the file system of the DB. Call Discard when done, applied or not.
func (d *DB) NewChange(dir string) *Change { return &Change{db: d, dir: dir} }

// Part is a stretch of a change. Its keys must ascend, and the ranges of two
// parts must not overlap.
type Part struct {
	change *Change
	held   []entry
	table  *sstable.Writer
	files  []string
}

type entry struct{ key, value []byte }

// Part adds a part to the change.
func (c *Change) Part() *Part {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := &Part{change: c}
	c.parts = append(c.parts, p)
	return p
}

// Set writes a key, or deletes it if value is empty. It keeps neither slice.
func (p *Part) Set(key, value []byte) error {
	if p.change.size.Add(int64(len(key)+len(value))) <= smallChange {
		p.held = append(p.held, entry{bytes.Clone(key), bytes.Clone(value)})
		return nil
	}
	if err := p.release(); err != nil {
		return err
	}
	return p.write(key, value)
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

func (p *Part) release() error {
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
	if len(value) == 0 && !db.layer {
		return p.table.Delete(key)
	}
	return p.table.Set(key, value)
}

func (p *Part) openTable() error {
	reserved, err := os.CreateTemp(p.change.dir, "*.sst")
	if err != nil {
		return err
	}
	p.files = append(p.files, reserved.Name())
	if err := reserved.Close(); err != nil {
		return err
	}
	f, err := vfs.Default.Create(reserved.Name(), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	db := p.change.db
	p.table = sstable.NewWriter(objstorageprovider.NewFileWritable(f),
		db.opts.MakeWriterOptions(0, db.db.TableFormat()))
	return nil
}

// Apply makes the change visible and durable.
func (c *Change) Apply(ctx context.Context) (err error) {
	if c.size.Load() <= smallChange {
		c.joinParts()
	}
	var files []string
	for _, p := range c.parts {
		if err := errors.Join(p.release(), p.Close()); err != nil {
			return err
		}
		files = append(files, p.files...)
	}
	if err := ctx.Err(); err != nil || len(files) == 0 {
		return err
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case fatalError:
			err = r
		default:
			panic(r)
		}
	}()
	if err := c.db.disk.err(); err != nil {
		return err
	}
	if err := c.db.db.Ingest(context.WithoutCancel(ctx), files); err != nil {
		return explain(err)
	}
	return c.db.outcome()
}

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
	for _, p := range c.parts {
		_ = p.Close() // the file is removed next
		for _, name := range p.files {
			_ = os.Remove(name) // Ingest has taken those that landed
		}
	}
}
