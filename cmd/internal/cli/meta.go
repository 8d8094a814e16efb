package cli

import (
	"encoding/csv"
	"fmt"
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/curation"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type metaCmd struct {
	Validate     validateCmd            `cmd:""`
	CheckDeposit checkDepositCmd        `cmd:""`
	Check        curation.CheckCmd      `cmd:""`
	Duplicates   curation.DuplicatesCmd `cmd:""`
	Export       curation.ExportCmd     `cmd:""`
	FromCrossref fromCrossrefCmd        `cmd:""`
	Config       metaConfigCmd          `cmd:""`
}

func (metaCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Check and make files for OpenCitations Meta.",
		Examples: []string{"stemma meta validate deposit.csv"},
	}
}

// openMeta reads a Meta CSV file, and adds its name to what is wrong with it.
func openMeta(s *session.Session, path string, read func(*metacsv.File) error) error {
	return s.Open(path, func(r io.Reader) error {
		file, err := metacsv.Open(r)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		file.Warn = func(line int, detail string) { s.Warn("Windows-1252", "%s, line %d: %s", path, line, detail) }
		return read(file)
	})
}

// rowStream hands each row of a table to write.
type rowStream func(write func(cells []string) error) error

// writeMeta writes Meta's rows. In CSV their cells stay exact, because another program will read them.
func writeMeta(w io.Writer, format string, header []string, rows rowStream) error {
	if format != output.CSV {
		return output.Records[namedCells]{
			Columns: header,
			Row:     func(n namedCells) []output.Cell { return output.Texts(n.cells...) },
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

// namedCells is a row that is an object in JSON.
type namedCells struct{ names, cells []string }

func (n namedCells) MarshalJSON() ([]byte, error) {
	object := map[string]string{}
	for i := range min(len(n.names), len(n.cells)) {
		object[n.names[i]] = n.cells[i]
	}
	return output.Marshal(object)
}
