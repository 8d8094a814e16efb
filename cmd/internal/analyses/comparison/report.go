package comparison

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/comparison"
)

// pairReport writes the rows of a comparison, and then a summary.
type pairReport struct {
	session          *session.Session
	format, analysis string
	// iriOf rewrites the ids of the records for --iris. It is nil if they are the user's own.
	iriOf func(output.Cell) output.Cell

	grades           map[string]int64
	graded, ungraded int64
	matches          int64
}

// write runs a comparison, which hands each pair to row.
func (r *pairReport) write(compare func(row func(comparison.Pair) error) error) error {
	r.grades = map[string]int64{}
	records := output.Records[comparison.Pair]{Columns: exportColumns, Row: exportRow}
	if r.format == output.Table {
		records.Columns = briefColumns
		records.Row = briefRow
	}
	if r.iriOf != nil && r.session.WantsIRIs(r.format) {
		records = records.WithIRIs(pairIDColumns(r.iriOf))
	}
	records.Values = sequence.Pushed(func(row func(comparison.Pair) error) error {
		return compare(func(p comparison.Pair) error {
			if p.Result == nil {
				r.ungraded++
			} else {
				r.grades[string(p.Grade.Code)]++
				r.graded++
			}
			if p.Result != nil && p.Match.Same {
				r.matches++
			}
			return row(p)
		})
	})
	err := r.session.Write(func(w io.Writer) error {
		if r.format == output.CSV {
			return records.WriteSemicolons(w)
		}
		return records.Write(w, r.format)
	})
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("graded %s by %q", output.Count(r.graded, "pair"), r.analysis)
	if r.graded > 0 {
		summary += " (" + session.ByCause(r.grades) + ")"
	}
	r.session.Tell("%s", summary)
	if r.graded > 0 {
		r.session.Tell("%s with a match probability of 0.5 or more", output.Count(r.matches, "pair"))
	}
	if r.ungraded > 0 {
		r.session.Tell("%s with an error or no candidate", output.Count(r.ungraded, "row"))
	}
	return nil
}

// exportColumns are those that librarians know, and four more.
var exportColumns = []string{
	"Input query",
	"Original file ID",
	"Error",
	"Error message",
	"Global validation result",
	"Number of successful checks",
	"Title check",
	"Publishers check",
	"Dates check",
	"Query used to match records",
	"Number of matches",
	"Title origin DB",
	"Title target DB",
	"Title key origin DB",
	"Title key target DB",
	"Publishers name origin DB",
	"Publishers name target DB",
	"Chosen publisher key origin DB",
	"Chosen publisher key target DB",
	"Publication date 1 origin DB",
	"Publication date 1 target DB",
	"Publication date 2 origin DB",
	"Publication date 2 target DB",
	"Publication dates origin DB",
	"Publication dates target DB",
	"Matching title ratio",
	"Matching title partial ratio",
	"Matching title token sort ratio",
	"Matching title token set ratio",
	"Matching publishers result",
	"Matching dates result",
	"Matched IDs",
	"ID origin DB",
	"ID target DB",
	"Current ID",
	"No evidence",
	"Match probability",
	"Same",
	"Match evidence",
}

// pairIDColumns returns those of exportColumns and briefColumns that have ids.
func pairIDColumns(iriOf func(output.Cell) output.Cell) output.IDColumns {
	return output.IDColumns{
		"Original file ID": iriOf, "Matched IDs": iriOf, "ID origin DB": iriOf, "ID target DB": iriOf,
		"Current ID": iriOf, "origin": iriOf, "target": iriOf,
	}
}

var gradeLabels = map[comparison.Code]string{
	comparison.NoCheck: "No checks", comparison.TotalMatch: "All checks were successful",
	comparison.PartialMatch: "Checks partially successful", comparison.NoMatch: "All checks failed",
}

func exportRow(p comparison.Pair) []output.Cell {
	cells := make([]output.Cell, 0, len(exportColumns))
	r := cmp.Or(p.Result, &comparison.Result{})
	text := func(texts ...string) {
		for _, t := range texts {
			cells = append(cells, output.Cell{Text: t})
		}
	}
	lists := func(lists ...[]string) {
		for _, list := range lists {
			cells = append(cells, output.List(list, ", "))
		}
	}
	booleans := func(values ...*bool) {
		for _, b := range values {
			cells = append(cells, output.Cell{Text: trueOrFalse(b)}.AsBoolean())
		}
	}
	scores := func(numbers ...int) {
		for _, n := range numbers {
			if p.Result == nil {
				text("")
			} else {
				cells = append(cells, output.Number(int64(n)))
			}
		}
	}
	input := "NO INPUT QUERY"
	var datesMatch *bool
	matches := len(p.Matches)
	if p.Line > 0 {
		input = fmt.Sprint("line ", p.Line)
	}
	if p.Result != nil {
		datesMatch = &r.Dates
		matches = max(1, matches)
	}
	text(input, p.OriginID)
	booleans(new(p.Error != ""))
	text(p.Error, gradeLabels[r.Grade.Code])
	scores(r.Grade.Passed)
	booleans(r.Grade.Title, r.Grade.Publisher, r.Grade.Date)
	text(p.Query)
	cells = append(cells, output.Number(int64(matches)))
	text(firstTitle(p.Origin), firstTitle(p.Target), r.OriginKey, r.TargetKey)
	lists(p.Origin.Publishers, p.Target.Publishers)
	text(r.Publishers.Origin, r.Publishers.Target)
	text(codedDates(p.Origin, 0), codedDates(p.Target, 0), codedDates(p.Origin, 1), codedDates(p.Target, 1))
	lists(p.Origin.DateTexts, p.Target.DateTexts)
	scores(r.Title.Ratio, r.Title.Partial, r.Title.TokenSort, r.Title.TokenSet, r.Publishers.Score)
	booleans(datesMatch)
	lists(p.Matches)
	text(p.Origin.ID, p.Target.ID, p.TargetID)
	lists(r.NoEvidence)
	if p.Result == nil {
		text("", "", "")
		return cells
	}
	cells = append(cells, probabilityCell(r.Match.Probability))
	booleans(&r.Match.Same)
	text(r.Match.Reasons())
	return cells
}

func probabilityCell(probability float64) output.Cell {
	return output.Cell{Text: strconv.FormatFloat(probability, 'f', 4, 64), Number: true}
}

func trueOrFalse(b *bool) string {
	switch {
	case b == nil:
		return ""
	case *b:
		return "True"
	}
	return "False"
}

func firstTitle(r loaders.BibRecord) string {
	if len(r.Titles) == 0 {
		return ""
	}
	return r.Titles[0]
}

func codedDates(r loaders.BibRecord, which int) string {
	dates := make([]string, len(r.Dates))
	for i, pair := range r.Dates {
		dates[i] = pair[which]
	}
	return strings.Join(dates, ", ")
}

// briefColumns are those of a table on a terminal.
var briefColumns = []string{
	"origin", "target", "grade", "match", "title", "publisher", "dates", "origin title", "target title",
}

func briefRow(p comparison.Pair) []output.Cell {
	origin := p.OriginID
	if origin == "" && p.Line > 0 {
		origin = fmt.Sprint("line ", p.Line)
	}
	if p.Result == nil {
		return output.Texts(origin, p.TargetID, p.Error, "", "", "", "", firstTitle(p.Origin), "")
	}
	shown := map[string]string{
		"title":     fmt.Sprint(p.Title.Ratio, p.Title.Partial, p.Title.TokenSort, p.Title.TokenSet),
		"publisher": strconv.Itoa(p.Publishers.Score),
		"date":      "differ",
	}
	if p.Dates {
		shown["date"] = "match"
	}
	for _, check := range p.NoEvidence {
		shown[check] = "no evidence"
	}
	return output.Texts(
		origin,
		p.TargetID,
		string(p.Grade.Code),
		probabilityCell(p.Match.Probability).Text,
		shown["title"],
		shown["publisher"],
		shown["date"],
		firstTitle(p.Origin),
		firstTitle(p.Target),
	)
}

func writeAnalyses(s *session.Session, all []comparison.Analysis) error {
	return session.WriteRecords(s, output.Records[comparison.Analysis]{
		Columns: []string{"name", "TITLE_MIN_SCORE", "NB_TITLE_OK", "PUBLISHER_MIN_SCORE", "USE_DATE"},
		Values:  output.Each(all...),
		Row: func(a comparison.Analysis) []output.Cell {
			return []output.Cell{
				{Text: a.Name}, output.Number(int64(a.TitleFloor)), output.Number(int64(a.RatiosNeeded)),
				output.Number(int64(a.PublisherFloor)), output.Boolean(a.UseDates),
			}
		},
	})
}
