package mapping

import (
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

// typeColumn is the last column of some tables, unless --no-type is given.
const typeColumn = "type"

var partName = regexp.MustCompile(`^[0-9]+\.csv$`)

// claimTable checks the place of a table before the work, and leaves the rest to the session.
func claimTable(s *session.Session, table *output.TableFiles) error {
	isOwn := func(path string) bool { return startsAsTable(session.Head(path), table.Columns) }
	set := session.FileSet{Folder: table.Dir, First: "0.csv", Covers: partName.MatchString, IsOwn: isOwn}
	if table.Name != "" {
		set = session.OneFile(table.Dir, table.Name, isOwn)
	}
	if err := s.ClaimFiles(set); err != nil {
		return err
	}
	s.Hold(table)
	return nil
}

// startsAsTable reports whether a text has the header of a table as stemma writes it, with or without the type.
func startsAsTable(text string, columns []string) bool {
	firstLine, _, _ := strings.Cut(text, "\n")
	header := `"` + strings.Join(columns, `","`) + `"`
	const typeCell = `,"` + typeColumn + `"`
	return strings.TrimSuffix(strings.TrimSpace(firstLine), typeCell) == strings.TrimSuffix(header, typeCell)
}
