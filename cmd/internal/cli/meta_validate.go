package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/depositcheck"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type validateCmd struct {
	CSV      string        `arg:""`
	Rules    deposit.Rules `enum:"table,current" default:"table"`
	ValidOut string        `placeholder:"FILE"`
}

func (validateCmd) Describe() command.Help {
	return command.Help{
		Summary: "Check a Meta CSV file before it is deposited.",
		Details: "The exit status is 3 if a row is rejected. " +
			"The table on a terminal shows only the rows with something to say.",
		Examples: []string{"stemma meta validate deposit.csv --valid-out accepted.csv"},
		Flags: command.Flags{
			"csv":       "The file; - is standard input.",
			"rules":     "table: the published mandatory fields. current: as today's Meta checks them.",
			"valid-out": "Write the valid rows to this file; as CSV, in the form that Meta reads.",
		},
	}
}

func (c *validateCmd) Run(s *session.Session) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	validFile, err := s.SideFile(c.ValidOut)
	if err != nil {
		return err
	}
	s.NeedsWholeOutput()
	v := &validation{session: s, rules: c.Rules, format: format}
	err = openDeposited(s, depositcheck.Metadata, c.CSV, func(table *depositcheck.Table) error {
		if err := v.checkRows(table, validFile); err != nil {
			return err
		}
		v.warnOfForm(c.CSV, table, validFile)
		return nil
	})
	if errors.Is(err, depositcheck.ErrOtherTable) {
		return fmt.Errorf("%w; check it with stemma meta check-deposit --citations", err)
	}
	if err != nil {
		return err
	}
	s.Tell("%s: %s valid, %s rejected; %s", output.Count(v.rows, "row"), output.Count(v.rows-v.rejected, ""),
		output.Count(v.rejected, ""), output.Count(v.warnings, "warning"))
	if v.rejected > 0 {
		return session.ErrFound
	}
	return nil
}

// validation is the check of one file, with its counts.
type validation struct {
	session *session.Session
	rules   deposit.Rules
	format  string

	rows, rejected, warnings int64
}

// checkRows writes the verdicts, and to validFile, if there is one, the valid rows with all of Meta's columns.
func (v *validation) checkRows(table *depositcheck.Table, validFile *session.SideFile) error {
	if validFile == nil {
		return v.writeVerdicts(table.File, func([]string) error { return nil })
	}
	written := table.File.Header()
	header := slices.Concat(written, table.MissingColumns())
	validRows := func(write func(cells []string) error) error {
		return v.writeVerdicts(table.File, func(cells []string) error {
			// A valid row has no text beyond the header.
			filled := make([]string, len(header))
			copy(filled[:len(written)], cells)
			return write(filled)
		})
	}
	return validFile.Write(func(w io.Writer) error { return writeMeta(w, validFile.Format, header, validRows) })
}

// warnOfForm says why Meta would not read a file that has been read here.
func (v *validation) warnOfForm(path string, table *depositcheck.Table, validFile *session.SideFile) {
	for _, fault := range table.Faults() {
		if !fault.StopsMeta {
			continue
		}
		remedy := "--valid-out FILE.csv writes a copy that mends this"
		if fault.NeedsChoice {
			remedy = fault.Remedy
		} else if validFile != nil && validFile.Format == output.CSV {
			remedy = "the file of --valid-out mends this"
		}
		v.warnings++
		v.session.Warn(depositcheck.FormCause, "Meta will not read %s as it is: %s; %s", path, fault.Text, remedy)
	}
}

// writeVerdicts checks each row, and hands the valid ones to keep.
func (v *validation) writeVerdicts(file *metacsv.File, keep func(cells []string) error) error {
	verdicts := sequence.Pushed(func(emit func(deposit.Verdict) error) error {
		return file.Read(func(row metacsv.Row) error {
			verdict := deposit.Check(row, v.rules)
			v.rows++
			v.warnings += int64(len(verdict.Warnings))
			if !verdict.Valid {
				v.rejected++
				return emit(verdict)
			}
			if err := keep(row.Cells); err != nil {
				return err
			}
			if v.format == output.Table && verdict.Warnings == nil {
				return nil
			}
			return emit(verdict)
		})
	})
	return session.WriteRecords(v.session, output.Records[deposit.Verdict]{
		Columns: []string{"row", "valid", "type", "missing", "venue_type", "reason", "warnings"},
		Row:     v.row,
		Values:  verdicts,
	})
}

func (v *validation) row(verdict deposit.Verdict) []output.Cell {
	return []output.Cell{
		output.Number(int64(verdict.Row)),
		output.Boolean(verdict.Valid),
		{Text: verdict.Type},
		listOf(v.format, verdict.Missing),
		{Text: verdict.VenueType},
		{Text: verdict.Reason},
		listOf(v.format, verdict.Warnings),
	}
}
