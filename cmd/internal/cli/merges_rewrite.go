package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type rewriteCmd struct {
	CSV    string `arg:""`
	Report string `placeholder:"FILE"`
	session.ArchiveFlags
}

func (rewriteCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Replace the merged ids in a Meta CSV file by their survivors.",
		Examples: []string{"stemma merges rewrite deposit.csv -o current.csv"},
		Flags: command.Flags{
			"csv":    "The Meta CSV file; - is standard input.",
			"report": "Write every id that is not live, with what was done, to this CSV or xlsx file.",
		},
	}
}

func (c *rewriteCmd) Run(s *session.Session) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	reportFile, err := s.SideFile(c.Report)
	if err := cmp.Or(err, s.WillRead(c.CSV)); err != nil {
		return err
	}
	archive, err := c.Archive(s)
	if err != nil {
		return err
	}
	counts := map[string]int64{}
	rewrite := func(report func(deposit.Finding) error) error {
		return c.rewrite(s, archive, format, func(f deposit.Finding) error {
			counts[f.Status]++
			if f.Replacement == "" {
				s.Warn(f.Status, "%s, row %d, %s: %s is left as it is: %s", c.CSV, f.Row, f.Column, f.ID, f.Detail)
			}
			return report(f)
		})
	}
	if reportFile == nil {
		err = rewrite(func(deposit.Finding) error { return nil })
	} else {
		err = writeFindings(reportFile, sequence.Pushed(rewrite))
	}
	if _, isInFile := errors.AsType[*deposit.RowError](err); isInFile {
		return fmt.Errorf("%s, %w", c.CSV, err)
	}
	if err != nil {
		return err
	}
	summary := output.Count(counts["merged"], "merged id") + " replaced"
	delete(counts, "merged")
	if len(counts) > 0 {
		summary += "; left as they are: " + session.ByCause(counts)
	}
	s.Tell("%s", summary)
	return nil
}

// rewrite writes the file with its merged ids replaced, and tells found of each id that is not live.
func (c *rewriteCmd) rewrite(
	s *session.Session, archive *provenance.Archive, format string, found func(deposit.Finding) error,
) error {
	return openMeta(s, c.CSV, func(file *metacsv.File) error {
		rows := func(write func([]string) error) error {
			return deposit.Rewrite(s.Context(), archive, file, write, found)
		}
		return s.Write(func(w io.Writer) error { return writeMeta(w, format, file.Header(), rows) })
	})
}

func writeFindings(file *session.SideFile, findings iter.Seq2[deposit.Finding, error]) error {
	records := output.Records[deposit.Finding]{
		Columns: []string{"row", "column", "id", "status", "replacement", "detail"},
		Row: func(f deposit.Finding) []output.Cell {
			texts := output.Texts(f.Column, f.ID, f.Status, f.Replacement, f.Detail)
			return append([]output.Cell{output.Number(int64(f.Row))}, texts...)
		},
		Values: findings,
	}
	return file.Write(func(w io.Writer) error { return records.Write(w, file.Format) })
}
