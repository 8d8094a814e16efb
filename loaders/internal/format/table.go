package format

import (
	"errors"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// rowsPerTask is how many rows are handed to a worker at once.
const rowsPerTask = 512

// RowReader reads a row that is neither empty nor faulty. It runs on any worker, and rows come in no fixed order.
type RowReader func(*sink.Document, *input.Worker, table.Row) error

// Table returns the format of a table that is known by its header.
func Table(kind string, isHeader func(columns []string) bool, readRow RowReader) Format {
	return Format{
		Kind: kind,
		Recognise: func(d *input.Document) bool {
			_, ok := table.Find(d.Head, isHeader)
			return ok
		},
		Read: func(d *sink.Document, w *input.Worker) error {
			layout, ok := table.Find(d.Head, isHeader)
			if !ok {
				return errors.New("it does not have the header of a " + kind + " file")
			}
			return readTable(d, w, layout, readRow)
		},
	}
}

// readTable splits a table into rows on this worker, and has all workers read them.
func readTable(d *sink.Document, w *input.Worker, layout table.Layout, readRow RowReader) error {
	layout.Warn = func(line int, detail string) { d.Warn(line, "Windows-1252", detail) }
	var batch []table.Row
	flush := func() error {
		rows := batch
		batch = nil
		return w.Go(func(w *input.Worker) error { return readRows(d, w, rows, readRow) })
	}
	err := layout.Read(d, func(row table.Row) error {
		batch = append(batch, row)
		if len(batch) < rowsPerTask {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

func readRows(d *sink.Document, w *input.Worker, rows []table.Row, readRow RowReader) error {
	for _, row := range rows {
		var err error
		if row.Fault != "" {
			err = d.Bad(row.Line, "invalid row", row.Fault)
		} else if !row.IsEmpty() {
			err = readRow(d, w, row)
		}
		if err != nil {
			return d.Place.At(row.Line).Wrap(err)
		}
	}
	return nil
}
