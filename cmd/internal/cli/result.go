package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

func (s *session) toFile() bool { return s.Output != "" && s.Output != "-" }

var endings = map[string]string{
	".nq":     "nquads",
	".nt":     "nquads",
	".ttl":    "turtle",
	".gv":     "dot",
	".srj":    "json",
	".srx":    "xml",
	".ndjson": "jsonl",
	".txt":    "table",
}

// format chooses among a command's formats, of which the first is its default.
func (s *session) format(formats ...string) (string, error) {
	ending := strings.ToLower(filepath.Ext(strings.TrimSuffix(s.Output, ".gz")))
	chosen := strings.ToLower(s.Format)
	terminal := !s.toFile() && output.Width(s.out) > 0
	switch {
	case chosen == output.XLSX && terminal:
		return "", usagef("a spreadsheet needs a file; add -o FILE.xlsx")
	case slices.Contains(formats, chosen):
		return chosen, nil
	case chosen != "":
		return "", usagef("the format %q does not fit here; use one of %s", s.Format, strings.Join(formats, ", "))
	case terminal && slices.Contains(formats, output.Table):
		return output.Table, nil
	}
	for _, name := range []string{endings[ending], strings.TrimPrefix(ending, ".")} {
		if slices.Contains(formats, name) {
			return name, nil
		}
	}
	return formats[0], nil
}

// write sends a result to -o, or else to standard output.
func (s *session) write(result func(io.Writer) error) error {
	if s.toFile() {
		return output.WriteFile(s.Output, result)
	}
	return output.Show(s.out, result)
}

// writeRecords writes records in the format that the user chose.
func writeRecords[T any](s *session, records output.Records[T]) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	return s.write(func(w io.Writer) error { return records.Write(w, format) })
}

// property is a line of a report that is one object.
type property struct {
	name  string
	value output.Cell
}

func counted(name string, n int64) property { return property{name, output.Number(n)} }

// report writes one object: as it is in JSON, and otherwise as its properties.
func report[T any](s *session, format string, object T, properties ...property) error {
	var rows [][]output.Cell
	for _, p := range properties {
		rows = append(rows, []output.Cell{{Text: p.name}, p.value})
	}
	return writeResult(s, format, object, []string{"name", "value"}, rows)
}

var reportFormats = []string{output.JSON, output.JSONL, output.Table, output.CSV, output.TSV, output.XLSX}

// optionalReport is the format of a report that a writing command gives only if it is asked for, or "".
// It is chosen before the work, so that a wrong flag changes nothing.
func (s *session) optionalReport() (string, error) {
	if s.Format == "" && s.Output == "" {
		return "", nil
	}
	if _, err := os.Stat(filepath.Dir(s.Output)); err != nil {
		return "", fmt.Errorf("cannot write %s: %w", s.Output, err)
	}
	return s.format(reportFormats...)
}

// writeResult writes a result that has a JSON shape of its own, and is rows in other formats.
func writeResult[T any](s *session, format string, result T, columns []string, rows [][]output.Cell) error {
	return s.write(func(w io.Writer) error {
		if format == output.JSON || format == output.JSONL {
			return output.WriteJSON(w, format, result)
		}
		return output.Records[[]output.Cell]{
			Columns: columns,
			Values:  output.Each(rows...),
			Row:     func(row []output.Cell) []output.Cell { return row },
		}.Write(w, format)
	})
}
