package comparison

import (
	"cmp"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/comparison"
)

// findDuplicates writes the groups of one file: in JSON an object for each group, and else a row for each record.
func (c *compareCmd) findDuplicates(s *session.Session, format string, model *comparison.Model) error {
	file, err := bibFile(s, c.Origin, c.OriginFields)
	if err != nil {
		return err
	}
	var groups, records int64
	eachGroup := func(visit func(comparison.Group) error) error {
		opts := comparison.DuplicatesOptions{Model: model, Strict: c.Strict}
		return comparison.Duplicates(s.Context(), s.EnvWithoutSource(), file, opts, func(g comparison.Group) error {
			groups++
			records += int64(len(g.Members))
			return visit(g)
		})
	}
	idColumns := s.IDColumns(format, output.IDColumns{"id": output.RecordIRI, "also_matches": output.RecordIRI})
	err = s.Write(func(w io.Writer) error {
		if format == output.JSON || format == output.JSONL {
			return output.Records[comparison.Group]{Values: sequence.Pushed(eachGroup)}.Write(w, format)
		}
		return writeMembers(w, format, idColumns, eachGroup)
	})
	if err != nil {
		return err
	}
	s.Tell("found %s of duplicates, with %s", output.Count(groups, "group"), output.Count(records, "record"))
	return nil
}

var memberColumns = []string{
	"group", "id", "probability", "title", "year", "also_matches",
	"authors", "publishers", "venue", "edition", "volume", "pages", "evidence",
}

// briefMemberColumns is how many of the columns a table on a terminal has.
const briefMemberColumns = 6

func writeMembers(
	w io.Writer, format string, idColumns output.IDColumns, eachGroup func(visit func(comparison.Group) error) error,
) error {
	columns := memberColumns
	if format == output.Table {
		columns = columns[:briefMemberColumns]
	}
	eachRow := func(visit func([]output.Cell) error) error {
		return eachGroup(func(g comparison.Group) error {
			for _, member := range g.Members {
				if err := visit(memberRow(g, member)); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return output.Records[[]output.Cell]{
		Columns: columns,
		Row:     func(cells []output.Cell) []output.Cell { return cells[:len(columns)] },
		Values:  sequence.Pushed(eachRow),
	}.WithIRIs(idColumns).Write(w, format)
}

func memberRow(g comparison.Group, m comparison.Member) []output.Cell {
	evidence := ""
	if m.Match != nil {
		evidence = m.Match.Reasons()
	}
	year := cmp.Or(strings.TrimSpace(codedDates(m.BibRecord, 0)), strings.Join(m.DateTexts, ", "))
	cells := []output.Cell{
		output.Number(int64(g.Number)),
		{Text: m.ID},
		probabilityCell(g.Probability),
		{Text: firstTitle(m.BibRecord)},
		{Text: year},
		output.List(m.AlsoMatches, " "),
		output.List(m.Authors, "; "),
		output.List(m.Publishers, "; "),
	}
	return append(cells, output.Texts(m.Venue, m.Edition, m.Volume, m.Pages, evidence)...)
}
