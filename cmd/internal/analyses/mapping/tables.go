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

// resultFormat is Session.ChooseFormat for a command that may also write a folder of tables. --format parquet is then
// meant for those, so the result itself is still shown on a terminal.
func resultFormat(s *session.Session, writesTables bool, offered []string) (string, error) {
	isShown := !s.ToFile() && output.Width(s.Out) > 0
	if writesTables && isShown && strings.EqualFold(s.Format, output.Parquet) {
		return output.Table, nil
	}
	return s.ChooseFormat(offered...)
}

// claimTable checks the place of a table before the work, and leaves the rest to the session. The table is CSV, unless
// --format says parquet.
func claimTable(s *session.Session, table *output.TableFiles) error {
	if s.IRIs {
		table.IDs = idColumns(table.Name == multiMappedFile)
	}
	table.Parquet = strings.EqualFold(s.Format, output.Parquet)
	isOwn := func(path string) bool { return startsAsTable(session.Head(path), table.Columns) }
	set := session.FileSet{Folder: table.Dir, First: table.FirstName(), Covers: partName.MatchString, IsOwn: isOwn}
	if table.Parquet {
		set = session.OneFile(table.Dir, table.FirstName(), output.IsOwnParquet)
	} else if table.Name != "" {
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

// multiMappedFile is the one table of a folder in which a row has several ids of OpenAlex.
const multiMappedFile = "multi_mapped_omids.csv"

// idColumns returns the columns with ids of a table whose rows have one id of OpenAlex, or several.
func idColumns(hasSeveral bool) output.IDColumns {
	if hasSeveral {
		return output.IDColumns{"omid": output.EntityIRI, "openalex_id": output.EntityIRIs}
	}
	return output.IDColumns{"omid": output.EntityIRI, "openalex_id": output.EntityIRI}
}
