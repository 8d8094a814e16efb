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
	// Differs says that it and the first of its row have a text, and that they differ in more than their form.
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
	name string
	text func(works.Record) string
	// plain returns what counts of a text. If it is nil, no difference is marked.
	plain func(string) string
}{
	{"Title", func(r works.Record) string { return string(r.Title) }, plainWords},
	{"Type", func(r works.Record) string { return string(r.Type) }, nil},
	{"Authors", authorsInBrief, plainNames},
	{"Date", func(r works.Record) string { return string(r.Date) }, plainWords},
	{"Venue", func(r works.Record) string { return string(r.Venue) }, plainWords},
	{"Volume", func(r works.Record) string { return string(r.Volume) }, plainWords},
	{"Issue", func(r works.Record) string { return string(r.Issue) }, plainWords},
	{"Pages", func(r works.Record) string { return string(r.Pages) }, plainWords},
	{"Publisher", func(r works.Record) string { return string(r.Publisher) }, plainWords},
	{"Identifiers", func(r works.Record) string { return strings.Join(r.IDs, " ") }, nil},
}

func plainWords(text string) string { return strings.Join(strings.Fields(strings.ToLower(text)), " ") }

// plainNames makes "Alder, Pat" and "Pat Alder" the same, and keeps the order of the people.
func plainNames(text string) string {
	var names []string
	for name := range strings.SplitSeq(strings.ToLower(text), ";") {
		words := strings.Fields(strings.ReplaceAll(name, ",", " "))
		slices.Sort(words)
		names = append(names, strings.Join(words, " "))
	}
	return strings.Join(names, ";")
}

func comparedFields(records []works.Record) (rows []comparedField) {
	for _, field := range fieldsToCompare {
		row := comparedField{Name: field.name}
		own := field.text(records[0])
		for _, record := range records {
			text := field.text(record)
			differs := field.plain != nil && own != "" && text != "" && field.plain(text) != field.plain(own)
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
