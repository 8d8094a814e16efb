package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type rewriteCmd struct {
	CSV    string `arg:"" help:"The Meta CSV file; - is standard input."`
	Report string `placeholder:"FILE" help:"Write every id that is not live, with what was done, to this CSV or xlsx file."`
	archiveFlags
}

func (c *rewriteCmd) Run(s *session) error {
	archive, err := c.archive(s)
	if err != nil {
		return err
	}
	counts := map[string]int64{}
	rewrite := func(report func(deposit.Finding) error) error {
		return s.openMeta(c.CSV, func(file *metacsv.File) error {
			return s.writeMetaAs(file.Header(), func(write func([]string) error) error {
				return deposit.Rewrite(s.ctx, archive, file, write, func(f deposit.Finding) error {
					counts[f.Status]++
					if f.Replacement == "" {
						archive.Warn(
							f.Status,
							fmt.Sprintf("%s, row %d, %s: %s is left as it is: %s",
								c.CSV, f.Row, f.Column, f.ID, f.Detail),
						)
					}
					return report(f)
				})
			})
		})
	}
	if c.Report == "" {
		err = rewrite(func(deposit.Finding) error { return nil })
	} else {
		err = output.WriteFile(c.Report, func(w io.Writer) error {
			return output.Records[deposit.Finding]{
				Columns: []string{
					"row",
					"column",
					"id",
					"status",
					"replacement",
					"detail",
				},
				Values: sequence.Pushed(rewrite),
				Row: func(f deposit.Finding) []output.Cell {
					return output.Texts(fmt.Sprint(f.Row), f.Column, f.ID, f.Status, f.Replacement, f.Detail)
				},
			}.Write(w, sideFormat(c.Report))
		})
	}
	if _, inFile := errors.AsType[*deposit.RowError](err); inFile {
		return fmt.Errorf("%s, %w", c.CSV, err)
	} else if err != nil {
		return err
	}
	replaced := output.Count(counts["merged"], "merged id") + " replaced"
	delete(counts, "merged")
	if len(counts) > 0 {
		replaced += "; left as they are: " + byCause(counts)
	}
	s.tell("%s", replaced)
	return nil
}
