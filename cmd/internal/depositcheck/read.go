package depositcheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// row is a row of a table, with its cells in the order of its kind's columns.
type row struct {
	number, sheetRow int
	cells            []string
	// fault says why the cells cannot be trusted, or is "".
	fault string
}

// A batch is what is looked up at once. It ends at the first of these limits.
const (
	rowsPerBatch  = 1000
	bytesPerBatch = 1 << 20
)

// eachBatch visits the rows in order, on another goroutine, so that one batch is checked while the next is read.
func (t *Table) eachBatch(ctx context.Context, visit func([]row) error) error {
	batches := make(chan []row, 2)
	ended := make(chan struct{})
	var visitErr error
	go func() {
		defer close(ended)
		for batch := range batches {
			visitErr = cmp.Or(visit(batch), ctx.Err())
			if visitErr != nil {
				return
			}
		}
	}()
	readErr := t.readBatches(func(batch []row) error {
		select {
		case batches <- batch:
			return nil
		case <-ended:
			return visitErr
		}
	})
	close(batches)
	<-ended
	return cmp.Or(visitErr, readErr)
}

func (t *Table) readBatches(send func([]row) error) error {
	written := t.File.Layout().Columns
	var sources []int // for each column of the kind, its place in the file
	for _, column := range t.kind.columns() {
		sources = append(sources, slices.Index(written, column))
	}
	batch, size := make([]row, 0, rowsPerBatch), 0
	breaks := 0 // in the cells so far; they start a line, but no row of a spreadsheet
	err := t.File.ReadAsWritten(func(from metacsv.Row) error {
		line := t.linesBefore + from.Line
		if len(from.Cells) > 0 && strings.TrimSpace(from.Cells[0]) == IssueSeparator {
			return fmt.Errorf("line %d: %w", line, ErrIssue)
		}
		read := row{number: from.Number, sheetRow: line - breaks, fault: from.Fault}
		read.cells = arranged(from.Cells, sources)
		if read.fault == "" && len(from.Cells) > len(written) {
			read.fault = fmt.Sprintf("it has %d cells, and the header %d", len(from.Cells), len(written))
		}
		for _, cell := range from.Cells {
			breaks += strings.Count(cell, "\n")
			size += len(cell)
		}
		batch = append(batch, read)
		if len(batch) < rowsPerBatch && size < bytesPerBatch {
			return nil
		}
		full := batch
		batch, size = make([]row, 0, rowsPerBatch), 0
		return send(full)
	})
	if err != nil {
		return err
	}
	return send(batch)
}

// arranged returns the cells at some places, with "" for each that is not there.
func arranged(cells []string, places []int) []string {
	all := make([]string, len(places))
	for i, at := range places {
		if at >= 0 && at < len(cells) {
			all[i] = cells[at]
		}
	}
	return all
}
