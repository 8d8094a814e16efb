package cli

import (
	"fmt"
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type validateCmd struct {
	CSV      string        `arg:"" help:"The file; - is standard input."`
	Rules    deposit.Rules `enum:"table,current" default:"table" help:"table: the published mandatory fields. current: as today's Meta checks them."`
	ValidOut string        `placeholder:"FILE" help:"Write the valid rows to this file."`
}

func (validateCmd) Help() string {
	return "The exit status is 3 if a row is rejected. The table on a terminal shows only the rows with something to say."
}

func (c *validateCmd) Run(s *session) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	var rows, rejected, warned int64
	err = s.openMeta(c.CSV, func(file *metacsv.File) error {
		check := func(keep func([]string) error) error {
			return writeRecords(s, output.Records[deposit.Verdict]{
				Columns: []string{"row", "valid", "type", "missing", "venue_type", "reason", "warnings"},
				Row: func(v deposit.Verdict) []output.Cell {
					return append(
						[]output.Cell{output.Number(int64(v.Row))},
						output.Texts(
							fmt.Sprint(v.Valid),
							v.Type,
							listed(format, v.Missing...),
							v.VenueType,
							v.Reason,
							listed(format, v.Warnings...),
						)...)
				},
				Values: sequence.Pushed(func(emit func(deposit.Verdict) error) error {
					return file.Read(func(row metacsv.Row) error {
						v := deposit.Check(row, c.Rules)
						rows++
						warned += int64(len(v.Warnings))
						if !v.Valid {
							rejected++
						} else if err := keep(row.Cells); err != nil || format == output.Table && v.Warnings == nil {
							return err
						}
						return emit(v)
					})
				}),
			})
		}
		if c.ValidOut == "" {
			return check(func([]string) error { return nil })
		}
		return output.WriteFile(c.ValidOut,
			func(w io.Writer) error { return writeMeta(w, sideFormat(c.ValidOut), file.Header(), check) })
	})
	if err != nil {
		return err
	}
	s.tell(
		"%s: %s valid, %s rejected; %s",
		output.Count(rows, "row"),
		output.Count(rows-rejected, ""),
		output.Count(rejected, ""),
		output.Count(warned, "warning"),
	)
	if rejected > 0 {
		return errFound
	}
	return nil
}
