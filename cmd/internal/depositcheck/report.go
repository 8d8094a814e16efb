package depositcheck

import (
	"bufio"
	"cmp"
	"context"
	_ "embed" // for the template
	"encoding/binary"
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
)

//go:embed report.html
var reportTemplates string

// mostRowsShown is the size up to which a table is shown whole. A larger one shows only its rows with findings.
const mostRowsShown = 2000

type reportHead struct {
	Errors, Warnings int64
	Labels           []labelCount
	// Scope says which checks were not made.
	Scope []string
}

type labelCount struct {
	Label Label
	Count int64
}

type reportTable struct {
	Kind    Kind
	Name    string
	Rows    int
	IsWhole bool
	Columns []string
	Remarks []string
	Notes   []reportNote
}

type reportRow struct {
	Number, SheetRow int
	Cells            []reportCell
	Notes            []reportNote
}

type reportCell struct {
	Text string
	// Level is the gravest of the cell's findings, or "".
	Level Level
}

// reportNote is a finding as it is shown under one of its rows.
type reportNote struct {
	Label   Label
	Columns []string
	Message string
}

// The records of a report sort by table and row, and then by these parts.
const (
	cellsPart = iota
	notePart
)

// WriteReport writes a page of HTML that needs no other file. It shows the tables with the faulty cells marked.
// The deposit must have been checked with Options.ForReport.
func (r *Result) WriteReport(ctx context.Context, w io.Writer) error {
	parts := r.newBudget(ctx).NewSorter()
	defer parts.Close()
	if err := r.sortForReport(ctx, parts); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	page := &reportWriter{result: r, out: out, templates: template.Must(template.New("").Parse(reportTemplates))}
	page.write("head", r.reportHead())
	if err := parts.Each(page.take); err != nil {
		return err
	}
	page.finishRow()
	page.write("end", nil)
	return cmp.Or(page.err, out.Flush())
}

func (r *Result) reportHead() reportHead {
	head := reportHead{Errors: r.Errors, Warnings: r.Warnings}
	for _, label := range slices.Sorted(maps.Keys(r.byLabel)) {
		head.Labels = append(head.Labels, labelCount{label, r.byLabel[label]})
	}
	if len(r.tables) == 1 {
		head.Scope = append(head.Scope, "only one table was given, so it was not held against the other")
	}
	if r.options.Sources == nil {
		head.Scope = append(head.Scope, "no store or endpoint was asked about the identifiers")
	} else {
		head.Scope = append(head.Scope, r.options.Sources.gaps()...)
	}
	return head
}

// sortForReport adds the cells of each row, and a note for each row of each finding. Row 0 stands for the whole table.
func (r *Result) sortForReport(ctx context.Context, parts *spill.Sorter) error {
	for _, table := range r.tables {
		addCells := func(kept keptRow) error {
			record := append(appendKey(r.buffer[:0], table.position, kept.number), cellsPart)
			r.buffer = append(appendNumber(record, kept.sheetRow), kept.cells.rest...)
			return parts.Add(r.buffer)
		}
		if err := cmp.Or(addCells(keptRow{}), table.eachKept(ctx, addCells)); err != nil {
			return err
		}
	}
	sequence := uint64(0)
	return r.Each(func(f Finding) error {
		sequence++
		places := f.places
		if places == nil {
			places = []place{{}}
		}
		message := f.Message + listRows(f.Rows)
		for len(places) > 0 {
			row := places[0].row
			record := append(appendKey(r.buffer[:0], f.position, row), notePart)
			record = appendText(appendText(binary.BigEndian.AppendUint64(record, sequence), string(f.Label)), message)
			for ; len(places) > 0 && places[0].row == row; places = places[1:] {
				record = appendText(record, places[0].column)
			}
			r.buffer = record
			if err := parts.Add(record); err != nil {
				return err
			}
		}
		return nil
	})
}

// listRows names the first rows of a finding that has several.
func listRows(rows []int) string {
	const most = 10
	if len(rows) < 2 {
		return ""
	}
	var names []string
	for _, row := range rows[:min(len(rows), most)] {
		names = append(names, strconv.Itoa(row))
	}
	if len(rows) > most {
		names = append(names, fmt.Sprintf("and %d more", len(rows)-most))
	}
	return " (rows " + strings.Join(names, ", ") + ")"
}

// reportWriter takes the sorted parts of a report, and writes each row when it is whole.
type reportWriter struct {
	result    *Result
	out       io.Writer
	templates *template.Template
	err       error

	table *checkedTable
	row   reportRow
}

// write takes data of the type that the template of that name expects.
func (p *reportWriter) write(name string, data any) {
	if p.err == nil {
		p.err = p.templates.ExecuteTemplate(p.out, name, data)
	}
}

func (p *reportWriter) take(record []byte) error {
	in := recordReader{record[keyBytes+1:]}
	if record[keyBytes] == notePart {
		p.addNote(recordReader{in.rest[sequenceBytes:]})
		return nil
	}
	p.finishRow()
	p.table = p.result.tables[record[0]]
	p.row = reportRow{Number: int(binary.BigEndian.Uint32(record[1:])), SheetRow: in.number()}
	for in.more() {
		p.row.Cells = append(p.row.Cells, reportCell{Text: in.text()})
	}
	return p.err
}

func (p *reportWriter) addNote(in recordReader) {
	note := reportNote{Label: Label(in.text()), Message: in.text()}
	mark := func(cell *reportCell) {
		if cell.Level != Error {
			cell.Level = note.Label.Level()
		}
	}
	for in.more() {
		column := in.text()
		for i := range p.row.Cells {
			if column == "" || column == p.table.kind.columns()[i] {
				mark(&p.row.Cells[i])
			}
		}
		if column != "" && !slices.Contains(note.Columns, column) {
			note.Columns = append(note.Columns, column)
		}
	}
	p.row.Notes = append(p.row.Notes, note)
}

// finishRow writes the row in hand, or for row 0 the start of its table.
func (p *reportWriter) finishRow() {
	t := p.table
	if t == nil {
		return
	}
	isWhole := t.count <= mostRowsShown
	switch {
	case p.row.Number == 0:
		if t.position > 0 {
			p.write("table end", nil)
		}
		p.write("table", reportTable{
			Kind: t.kind, Name: t.name, Rows: t.count, IsWhole: isWhole,
			Columns: onlyPresent(t, t.kind.columns()), Remarks: t.remarks, Notes: p.row.Notes,
		})
	case isWhole || p.row.Notes != nil:
		p.row.Cells = onlyPresent(t, p.row.Cells)
		p.write("row", p.row)
	}
}

// onlyPresent takes a value for each column of a table's kind, and returns those of the columns that the file has.
func onlyPresent[T any](t *checkedTable, byColumn []T) (present []T) {
	for i, value := range byColumn {
		if t.present[i] {
			present = append(present, value)
		}
	}
	return present
}
