package loaders

import (
	"errors"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// tableFormat is a kind of table, known by its header. readRow runs on any worker.
func tableFormat(
	kind string, isHeader func([]string) bool, readRow func(*document, *input.Worker, table.Row) error,
) format {
	is := func(d *input.Document) bool {
		_, ok := table.Find(d.Head, isHeader)
		return ok
	}
	return format{kind: kind, is: is, read: func(d *document, w *input.Worker) error {
		layout, ok := table.Find(d.Head, isHeader)
		if !ok {
			return errors.New("it does not have the header of a " + kind + " file")
		}
		layout.Warn = func(line int, detail string) { d.warn(line, "Windows-1252", detail) }
		var batch []table.Row
		flush := func() error {
			rows := batch
			batch = nil
			return w.Go(func(w *input.Worker) error { return d.readRows(w, rows, readRow) })
		}
		err := layout.Read(d, func(row table.Row) error {
			batch = append(batch, row)
			if len(batch) < 512 {
				return nil
			}
			return flush()
		})
		if err != nil {
			return err
		}
		return flush()
	}}
}

func (d *document) readRows(
	w *input.Worker, rows []table.Row, readRow func(*document, *input.Worker, table.Row) error,
) (err error) {
	for _, row := range rows {
		if row.Fault != "" {
			err = d.bad(row.Line, "invalid row", row.Fault)
		} else if !row.IsEmpty() {
			err = readRow(d, w, row)
		}
		if err != nil {
			return d.Place.At(row.Line).Wrap(err)
		}
	}
	return nil
}
