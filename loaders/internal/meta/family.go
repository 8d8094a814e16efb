// Package meta is the family of the tables of OpenCitations Meta: its CSV dump, and the tables of its mapping to
// OpenAlex. Each row must name one resource by its OMID, and is skipped otherwise. Of a row it keeps what the mapping
// and the comparison read, and the groups that were asked for (groups.go).
// Package metacsv parses the cells; Meta's RDF is read like any other.
//
// A row takes the place of its copy from an earlier load, in the columns that its table has (columns.go). Of two copies
// in one load the later counts (copies.go, repeats.go). For one mapping, the rows need no store (held.go).
package meta

import (
	"context"
	"errors"
	"iter"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// Family reads Meta's tables during one load.
type Family struct {
	format.Defaults
	load   format.Load
	with   scholarly.Groups
	copies *copyLog
	cells  []*cellMemory // by worker
	// hasEarlierRows reports whether the store has rows that a partial copy can build on.
	hasEarlierRows func() (bool, error)
}

// Formats returns the dump and the mapping tables.
func (f *Family) Formats() []format.Format {
	dump := format.Table("meta-csv", metacsv.IsHeader, f.readMetaRow)
	dump.Source = source.MetaCSV
	dump.TakesList = true
	tables := format.Table("mapping-table", isMappingTable, f.readMappingRow)
	tables.Source = source.MappingTables
	return []format.Format{dump, tables}
}

// Begin starts the log of the rows.
func (f *Family) Begin(load format.Load) {
	f.load = load
	f.with = load.With(source.MetaCSV)
	f.copies = newCopyLog(load, f.with)
	for range load.Workers {
		f.cells = append(f.cells, newCellMemory(load.Memory/32/int64(load.Workers)))
	}
	f.hasEarlierRows = sync.OnceValues(func() (hasRows bool, err error) {
		err = load.Sink.Before(func(before *graph.Snapshot) error {
			id, err := before.Lookup(metaCSVGraph)
			hasRows = id != 0 && !load.Replace
			return err
		})
		return hasRows, err
	})
}

// Flush completes the log of the part.
func (f *Family) Flush() error {
	for _, cells := range f.cells {
		cells.forget()
	}
	return f.copies.flush()
}

// Restore takes up the log of a part that an interrupted load has read.
func (f *Family) Restore(_ []byte, blocks iter.Seq2[[]byte, error]) error {
	for block, err := range blocks {
		if err != nil {
			return err
		}
		if err := f.copies.restore(block); err != nil {
			return err
		}
	}
	return nil
}

// EndFirstPass is Finish, so that nothing is selected for a copy that does not count.
func (f *Family) EndFirstPass(ctx context.Context) error { return f.Finish(ctx) }

// Finish leaves of each row only its latest copy.
func (f *Family) Finish(ctx context.Context) error {
	r := &repeats{sink: f.load.Sink, digestBytes: f.copies.digestBytes}
	held := newHeldRows(f.load)
	only := func(worker int, c *rowCopy) error {
		if f.copies.holds(c.table()) {
			return held.addOnly(worker, c)
		}
		return nil
	}
	repeated := func(c rowCopy) error {
		if f.copies.holds(c.table()) {
			return held.addRepeated(c)
		}
		return r.add(ctx, c)
	}
	err := f.copies.divide(ctx, only, repeated)
	if err == nil {
		err = held.finish()
	}
	if err == nil {
		err = r.settle(ctx)
	}
	f.copies.close()
	return errors.Join(err, r.close())
}

// Close releases the log.
func (f *Family) Close() error {
	f.copies.close()
	return nil
}

// write writes a row that has some columns, in the place of its earlier copy.
func (f *Family) write(
	d *sink.Document, w *input.Worker, row rowName, line int, has columns, s *sink.Statements,
) error {
	if err := d.Replace(w, row.table.kind(has), row.resource); err != nil {
		return err
	}
	if err := f.copies.add(d, w, row, line, has, s.Quads); err != nil {
		return err
	}
	return d.AddAll(w, s)
}
