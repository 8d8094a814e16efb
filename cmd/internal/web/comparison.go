package web

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
)

// otherRecord may stand for the same thing as the entity of a page.
type otherRecord struct {
	*namedTerm
	SharesID bool
	// Why leads to the evidence, if a rule has mapped one to the other.
	Why string
}

// otherRecords returns the records that share an identifier with the entity, or that it was mapped to or from.
func (v *visit) otherRecords() (others []otherRecord) {
	for _, iri := range v.record.Same {
		others = append(others, otherRecord{namedTerm: v.names.of(graph.IRI(iri)), SharesID: true})
	}
	for _, way := range []neighbours.Way{outwards("stemma:mappedTo"), inwards("stemma:mappedTo")} {
		for _, l := range v.group(way).Links {
			at := slices.IndexFunc(others, func(o otherRecord) bool { return o.Term == l.Other })
			switch {
			case at >= 0:
				others[at].Why = whyOfLink(v.entity, way, l)
			case l.Other.IsIRI() && l.Other != v.entity && len(others) < mostOtherRecords:
				others = append(others, otherRecord{namedTerm: v.names.of(l.Other), Why: whyOfLink(v.entity, way, l)})
			}
		}
	}
	return oneOfEachSourceFirst(others, works.SourceName(v.entity))
}

// oneOfEachSourceFirst keeps the duplicates of one source from taking all the columns.
func oneOfEachSourceFirst(others []otherRecord, ownSource string) []otherRecord {
	var first, rest []otherRecord
	isSeen := map[string]bool{ownSource: true}
	for _, other := range others {
		source := works.SourceName(other.Term)
		if isSeen[source] {
			rest = append(rest, other)
		} else {
			first = append(first, other)
		}
		isSeen[source] = true
	}
	return append(first, rest...)
}

const (
	mostOtherRecords = 100
	// mostColumns is the number of other records that stand beside the entity's own.
	mostColumns        = 3
	mostAuthorsInTable = 10
)

// comparison is a table with the entity's record in its first column, and other records beside it.
type comparison struct {
	Own     *namedTerm
	Columns []otherRecord
	Rows    []comparedField
	// Rest are the other records that have no column, because they say nothing or are too many.
	Rest []otherRecord
}

type comparedField struct {
	Name  string
	Cells []comparedCell
}

type comparedCell struct {
	Text string
	// Differs says that it and the first of its row have a text, and that more than case and spacing differs.
	Differs bool
}

// compare returns nil if there are no others.
func (v *visit) compare(ctx context.Context, others []otherRecord) (*comparison, error) {
	if len(others) == 0 {
		return nil, nil
	}
	c := &comparison{Own: v.names.of(v.entity)}
	records := []works.Record{v.record}
	// Doubts about another record are told on its own page.
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	for i, other := range others {
		if len(c.Columns) == mostColumns || i >= 3*mostColumns {
			c.Rest = append(c.Rest, other)
			continue
		}
		err := works.Reader{Source: v.engine}.Each(ctx, []graph.Term{other.Term}, func(record works.Record) error {
			if record.Title == "" {
				c.Rest = append(c.Rest, other)
			} else {
				c.Columns = append(c.Columns, other)
				records = append(records, record)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	c.Rows = comparedFields(records)
	return c, nil
}

// fieldsToCompare are the rows of a comparison. Each source has its own words for types and its own ids, so a
// difference in those says nothing.
var fieldsToCompare = []struct {
	name     string
	text     func(works.Record) string
	isMarked bool
}{
	{"Title", func(r works.Record) string { return string(r.Title) }, true},
	{"Type", func(r works.Record) string { return string(r.Type) }, false},
	{"Authors", authorsInBrief, true},
	{"Date", func(r works.Record) string { return string(r.Date) }, true},
	{"Venue", func(r works.Record) string { return string(r.Venue) }, true},
	{"Volume", func(r works.Record) string { return string(r.Volume) }, true},
	{"Issue", func(r works.Record) string { return string(r.Issue) }, true},
	{"Pages", func(r works.Record) string { return string(r.Pages) }, true},
	{"Publisher", func(r works.Record) string { return string(r.Publisher) }, true},
	{"Identifiers", func(r works.Record) string { return strings.Join(r.IDs, " ") }, false},
}

func comparedFields(records []works.Record) (rows []comparedField) {
	plain := func(text string) string { return strings.Join(strings.Fields(strings.ToLower(text)), " ") }
	for _, field := range fieldsToCompare {
		row := comparedField{Name: field.name}
		own := plain(field.text(records[0]))
		for _, record := range records {
			text := field.text(record)
			differs := field.isMarked && own != "" && text != "" && plain(text) != own
			row.Cells = append(row.Cells, comparedCell{Text: text, Differs: differs})
		}
		if slices.ContainsFunc(row.Cells, func(cell comparedCell) bool { return cell.Text != "" }) {
			rows = append(rows, row)
		}
	}
	return rows
}

func authorsInBrief(r works.Record) string {
	var names []string
	for _, author := range r.Authors[:min(len(r.Authors), mostAuthorsInTable)] {
		if author.Name == "" {
			author.Name = "(not loaded)"
		}
		names = append(names, string(author.Name))
	}
	text := strings.Join(names, "; ")
	if len(r.Authors) > mostAuthorsInTable {
		text += " and " + strconv.Itoa(len(r.Authors)-mostAuthorsInTable) + " more"
	}
	if r.Unordered {
		text += " (in no known order)"
	}
	return text
}
