package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type metaCmd struct {
	Validate     validateCmd     `cmd:"" help:"Check a Meta CSV file before it is deposited." example:"stemma meta validate deposit.csv --valid-out accepted.csv"`
	FromCrossref fromCrossrefCmd `cmd:"" help:"Write Meta CSV rows for Crossref records." example:"stemma meta from-crossref crossref/ -o deposit.csv"`
	Config       metaConfigCmd   `cmd:"" help:"Write time-agnostic-library's JSON file beside Meta's YAML file, unless it is there." example:"stemma meta config meta_config.yaml"`
}

// openMeta reads a Meta CSV file, and adds its name to what is wrong with it.
func (s *session) openMeta(path string, read func(*metacsv.File) error) error {
	return s.open(path, func(r io.Reader) error {
		file, err := metacsv.Open(r)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		file.Warn = func(line int, detail string) { s.warn("%s, line %d: %s", path, line, detail) }
		return read(file)
	})
}

// writeMeta writes Meta's rows. In CSV their cells stay exact, because another program will read them.
func writeMeta(w io.Writer, format string, header []string, rows func(write func([]string) error) error) error {
	if format != output.CSV {
		return output.Records[namedCells]{
			Columns: header, Row: func(n namedCells) []output.Cell { return output.Texts(n.cells...) },
			Values: sequence.Pushed(func(emit func(namedCells) error) error {
				return rows(func(cells []string) error { return emit(namedCells{header, cells}) })
			}),
		}.Write(w, format)
	}
	out := csv.NewWriter(w)
	_ = out.Write(header) // Error returns it
	if err := rows(out.Write); err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// writeMetaAs writes Meta's rows to the output, in any format for records.
func (s *session) writeMetaAs(header []string, rows func(write func([]string) error) error) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	return s.write(func(w io.Writer) error { return writeMeta(w, format, header, rows) })
}

// sideFormat is the format of a file that a flag other than -o names.
func sideFormat(path string) string {
	if strings.EqualFold(filepath.Ext(path), ".xlsx") {
		return output.XLSX
	}
	return output.CSV
}

// namedCells is a row that is an object in JSON.
type namedCells struct{ names, cells []string }

func (n namedCells) MarshalJSON() ([]byte, error) {
	object := map[string]string{}
	for i := range min(len(n.names), len(n.cells)) {
		object[n.names[i]] = n.cells[i]
	}
	return output.Marshal(object)
}
