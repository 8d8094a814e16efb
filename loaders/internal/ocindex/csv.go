package ocindex

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// dumpColumns are those of the Index's CSV. Its first is called oci or, since a later release, id.
var dumpColumns = []string{"oci", "id", "citing", "cited", "creation", "timespan", "journal_sc", "author_sc"}

func hasEnds(columns []string) bool {
	return slices.Contains(columns, "citing") && slices.Contains(columns, "cited")
}

func hasOCI(columns []string) bool {
	return slices.Contains(columns, "oci") || slices.Contains(columns, "id")
}

func ociIn(row table.Row) string { return cmp.Or(row.Get("oci"), row.Get("id")) }

// isCitationTable wants more than the two ends, because anybody's list of citations may have those, and a column
// called id too. --as takes such a list.
func isCitationTable(d *input.Document) bool {
	_, isFound := table.Find(d.Head, func(columns []string) bool {
		return hasEnds(columns) && (slices.Contains(columns, "oci") || slices.Contains(columns, "timespan") ||
			slices.Contains(columns, "id") && anyOCI.MatchString(d.Head))
	})
	return isFound
}

var anyOCI = regexp.MustCompile(`\b0[1-9][0-9]+-0[1-9][0-9]+\b`)

// isDepositTable knows the citations that someone offers to OpenCitations.
func isDepositTable(d *input.Document) bool {
	// Every document of a load comes here, so nearly all must be turned away without splitting a line.
	const headerBytes = 256
	if !strings.Contains(strings.ToLower(d.Head[:min(len(d.Head), headerBytes)]), "citing") {
		return false
	}
	_, isFound := table.Find(d.Head, func(columns []string) bool {
		return slices.Contains(columns, "citing_id") && slices.Contains(columns, "cited_id") && !hasEnds(columns)
	})
	return isFound
}

func (f *Family) readCitationTable(d *sink.Document, w *input.Worker) error {
	layout, isFound := table.Find(d.Head, hasEnds)
	if isFound && slices.ContainsFunc(layout.Columns, isDetailColumn) {
		d.Has(scholarly.Details)
	}
	isForeign := func(column string) bool { return !slices.Contains(dumpColumns, column) }
	// A column that somebody has added may have cells of several lines.
	if !isFound || len(layout.Above) > 0 || slices.ContainsFunc(layout.Columns, isForeign) || d.Explains() {
		return format.Table(csvKind, hasEnds, f.readCitationRow).Read(d, w)
	}
	return d.Document.Lines(w, func(w *input.Worker, line string, number int) error {
		worker := f.workers[w.N]
		row, isRow := layout.RowOfLine(line, number, worker.cells)
		worker.cells = row.Cells
		switch {
		case !isRow || number == 1:
			return nil
		case row.Fault != "":
			return d.Bad(number, "invalid row", row.Fault)
		}
		return f.readCitationRow(d, w, row)
	})
}

func isDetailColumn(column string) bool {
	return column != "citing" && column != "cited" && slices.Contains(dumpColumns, column)
}

func (f *Family) readCitationRow(d *sink.Document, w *input.Worker, row table.Row) error {
	c := citation{line: row.Line, citing: row.Get("citing"), cited: row.Get("cited")}
	if f.withDetails {
		c.told = detailsIn(row)
		c.oci = ociIn(row)
		c.creation = row.Get("creation")
		c.timespan = row.Get("timespan")
		c.journalSelf = row.Get("journal_sc")
		c.authorSelf = row.Get("author_sc")
	}
	return f.addCitation(d, w, &c)
}

func detailsIn(row table.Row) (told detailSet) {
	if row.Has("creation") {
		told |= creationDetail
	}
	if row.Has("timespan") {
		told |= timespanDetail
	}
	if row.Has("journal_sc") && row.Has("author_sc") {
		told |= selfCitationDetail
	}
	return told
}
