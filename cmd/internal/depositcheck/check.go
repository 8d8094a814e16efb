// Package depositcheck checks a deposit for OpenCitations: a table of metadata, a table of citations, or both.
//
// It makes the offline checks of oc_validator, under that program's labels. Its aim is to foretell whether a deposit
// will be accepted, so it takes each cell exactly as it is written, also where Meta itself would be more lenient.
// Given Sources, it also holds the deposit against what Meta and OpenAlex already have.
//
// Each table is read once. Rows, identifiers and findings are sorted within a budget of memory, and go to disk beyond
// it. Only a few bytes for each id cell must stay in memory; Run fails if even those do not fit.
package depositcheck

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/warning"
)

// Options say how a deposit is checked.
type Options struct {
	// Memory is the budget in bytes.
	Memory int64
	// Sources, if set, are asked about the deposit's identifiers.
	Sources *Sources
	// ForReport keeps all cells, which Result.WriteReport needs.
	ForReport bool
}

// FormCause is the cause of the warnings about a table that Meta would not read as it is.
const FormCause = "form of the file"

// Result is a checked deposit. Call Each or WriteReport once, and then Close.
type Result struct {
	// Errors and Warnings count the findings of each level.
	Errors, Warnings int64

	options  Options
	tables   []*checkedTable
	byLabel  map[Label]int64
	findings *spill.Sorter
	// ids has a record for each identifier in an id cell.
	ids *spill.Sorter
	// buffer is where records are put together.
	buffer []byte
	// err is the first failure to keep a finding or an identifier. It spares each check a result of its own.
	err error
}

// checkedTable is what is kept of a table once it has been read.
type checkedTable struct {
	kind     Kind
	name     string
	position byte // in Result.tables
	// present says which of the kind's columns the file has.
	present []bool
	rows    *spill.File
	count   int
	// remarks are what was said of the file in warnings.
	remarks []string
}

// Run checks one table, or the metadata and then the citations.
func Run(ctx context.Context, options Options, tables ...*Table) (*Result, error) {
	r := &Result{options: options, byLabel: map[Label]int64{}}
	r.findings = r.newBudget(ctx).NewSorter()
	r.ids = r.newBudget(ctx).NewSorter()
	if err := r.check(ctx, tables); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// newBudget returns the share of one sorter. At most three are at work at a time, and the resources have the rest.
func (r *Result) newBudget(ctx context.Context) *spill.Budget {
	return &spill.Budget{Free: r.options.Memory / 6, Context: ctx}
}

func (r *Result) check(ctx context.Context, tables []*Table) error {
	for _, table := range tables {
		if err := r.checkTable(ctx, table); err != nil {
			return fmt.Errorf("%s: %w", table.name, err)
		}
	}
	if err := r.checkResources(ctx); err != nil {
		return err
	}
	return r.err
}

// Close removes the scratch files.
func (r *Result) Close() {
	r.findings.Close()
	r.ids.Close()
	for _, table := range r.tables {
		table.rows.Close()
	}
}

// Rows returns the number of rows in all tables.
func (r *Result) Rows() (rows int64) {
	for _, table := range r.tables {
		rows += int64(table.count)
	}
	return rows
}

func (r *Result) checkTable(ctx context.Context, from *Table) error {
	table := &checkedTable{
		kind: from.kind, name: from.name, position: byte(len(r.tables)), rows: r.newBudget(ctx).NewFile(),
	}
	for _, column := range from.kind.columns() {
		table.present = append(table.present, slices.Contains(from.File.Layout().Columns, column))
	}
	r.tables = append(r.tables, table)
	err := from.eachBatch(ctx, func(rows []row) error { return r.checkRows(ctx, table, rows) })
	if err != nil {
		return err
	}
	r.reportForm(ctx, from, table)
	return nil
}

func (r *Result) checkRows(ctx context.Context, table *checkedTable, rows []row) error {
	table.count += len(rows)
	checks := make([]rowCheck, len(rows))
	for i, read := range rows {
		c := &checks[i]
		*c = rowCheck{result: r, table: table, row: read}
		c.keep()
		if read.fault == "" {
			c.checkCells(ctx)
		} else {
			c.report(tableFormat, "", "the row cannot be read: %s", read.fault)
		}
	}
	if r.err != nil || r.options.Sources == nil {
		return r.err
	}
	return r.options.Sources.check(ctx, checks)
}

// reportForm makes a finding of what the validator refuses in the form of a file, and a warning of the rest.
func (r *Result) reportForm(ctx context.Context, from *Table, table *checkedTable) {
	for _, fault := range from.Faults() {
		if fault.StopsValidator {
			r.add(table, tableFormat, fault.Text+"; "+fault.Remedy, nil)
			continue
		}
		remark := fmt.Sprintf("%s, which oc_validator reads and Meta does not; %s", fault.Text, fault.Remedy)
		table.remarks = append(table.remarks, remark)
		warning.Report(ctx, FormCause, "%s: %s", table.name, remark)
	}
	if table.count == 0 {
		r.add(table, tableFormat, "the table has no rows", nil)
	}
}
