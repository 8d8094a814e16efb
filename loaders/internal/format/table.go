package format

import (
	"errors"
	"strings"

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
	beginTable(d, w, &layout)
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
	read := func(row table.Row) error {
		if row.Fault != "" {
			return d.Bad(row.Line, "invalid row", row.Fault)
		}
		return readRow(d, w, row)
	}
	for _, row := range rows {
		if err := accountForRow(d, w, row, read); err != nil {
			return err
		}
	}
	return nil
}

// ReadTable reads the rows of a table in their order, on this worker, and accounts for them and for their columns.
// read gets faulty rows too, and no empty ones.
func ReadTable(d *sink.Document, w *input.Worker, layout table.Layout, read func(table.Row) error) error {
	beginTable(d, w, &layout)
	return layout.Read(d, func(row table.Row) error { return accountForRow(d, w, row, read) })
}

func beginTable(d *sink.Document, w *input.Worker, layout *table.Layout) {
	layout.Warn = func(line int, detail string) { d.Warn(line, "Windows-1252", detail) }
	for _, line := range layout.Above {
		// Excel's line "sep=;" belongs to the header.
		if !table.IsRemark(line) && !strings.HasPrefix(strings.TrimLeft(line, `"`), "sep=") {
			d.LeftOutText(w, "above the header")
		}
	}
}

func accountForRow(d *sink.Document, w *input.Worker, row table.Row, read func(table.Row) error) error {
	if row.IsEmpty() {
		return nil
	}
	if d.Explains() {
		row = row.Watched()
	}
	start := d.BeginRecord(w)
	if err := read(row); err != nil {
		return d.Place.At(row.Line).Wrap(err)
	}
	if d.EndRecord(w, start) {
		for _, column := range row.Unread() {
			d.PassedOver(w, column)
		}
	}
	return nil
}
