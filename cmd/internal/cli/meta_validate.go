package cli

import (
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/command"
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
			"valid-out": "Write the valid rows to this file.",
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
	err = openMeta(s, c.CSV, func(file *metacsv.File) error {
		validRows := func(keep func([]string) error) error { return v.writeVerdicts(file, keep) }
		if validFile == nil {
			return validRows(func([]string) error { return nil })
		}
		return validFile.Write(func(w io.Writer) error {
			return writeMeta(w, validFile.Format, file.Header(), validRows)
		})
	})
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
