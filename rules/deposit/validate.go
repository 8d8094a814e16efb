// Package deposit prepares CSV files for OpenCitations Meta: it checks them,
// replaces the ids that have been merged, and makes them from Crossref records.
package deposit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// Rules is a set of rules for mandatory fields.
type Rules string

// The sets.
const (
	// Table is the published table of mandatory fields.
	Table Rules = "table"
	// Current also wants a type and a venue of a row that has an id and a volume or issue.
	Current Rules = "current"
)

// Verdict says whether Meta takes a row.
type Verdict struct {
	Row   int    `json:"row"`
	Line  int    `json:"line"`
	Valid bool   `json:"valid"`
	Type  string `json:"type"`
	// Missing are the fields that the row needs. "author or editor" is one.
	Missing   []string `json:"missing"`
	VenueType string   `json:"venue_type"`
	// Reason says why a row is not valid.
	Reason string `json:"reason,omitempty"`
	// Warnings are what Meta would drop from a row, or misread in it.
	Warnings []string `json:"warnings,omitempty"`
}

// byType makes a table from groups of types with commas between them.
func byType[T any](groups map[string]T) map[string]T {
	table := map[string]T{}
	for types, value := range groups {
		for name := range strings.SplitSeq(types, ",") {
			table[name] = value
		}
	}
	return table
}

// mandatory has the fields that a row without an id needs. The first type is the empty one.
var mandatory = byType(map[string][]string{
	",book,data file,dataset,dissertation,edited book,journal article,monograph,other,peer review,posted content," +
		"proceedings article,reference book,report,web content": {"title", "pub_date", "author or editor"},
	"book chapter,book part,book section,book track,component,reference entry": {"title", "venue"},

	"book series,book set,journal,proceedings,proceedings series,report series,standard,standard series": {"title"},

	"journal volume": {"venue", "volume or title"},
	"journal issue":  {"venue", "issue or title"},
})

// Mandatory returns the fields that a row of a type needs if it has no id, or nil if it must have an id.
// "author or editor" is one field.
func Mandatory(rowType string) []string { return slices.Clone(mandatory[rowType]) }

func typeOf(row metacsv.Row) string {
	return strings.Join(strings.Fields(strings.ToLower(row.Get("type"))), " ")
}

// Check judges a row.
func Check(row metacsv.Row, rules Rules) Verdict {
	v := Verdict{Row: row.Number, Line: row.Line, Type: typeOf(row), Missing: []string{}, Reason: row.Fault}
	if row.Fault != "" {
		return v
	}
	has := func(field string) bool {
		return slices.ContainsFunc(strings.Split(field, " or "),
			func(column string) bool { return row.Get(column) != "" })
	}
	needs, known := mandatory[v.Type]
	switch {
	case has("id") && rules == Current && has("volume or issue"):
		needs = []string{"type", "venue"}
	case has("id"):
		needs = nil
	case !known:
		needs = []string{"id"}
		v.Reason = "a row without an id cannot have this type"
	}
	v.Missing = append(v.Missing, slices.DeleteFunc(slices.Clone(needs), has)...)
	v.Valid = len(v.Missing) == 0
	switch {
	case !slices.ContainsFunc(metacsv.Columns(), has):
		v.Reason = "the row is empty"
	case !v.Valid && v.Reason == "":
		v.Reason = "it has no " + strings.Join(v.Missing, " and no ")
	}
	if !known && metacsv.ClassOf(v.Type) == "" {
		advice := unknownType(v.Type)
		if v.Valid {
			v.Warnings = []string{advice}
		} else {
			v.Reason = advice
		}
	}
	if has("venue") {
		v.VenueType = venueType(v.Type, metacsv.ParseItem(row.Get("venue")).IDs)
	}
	v.Warnings = append(v.Warnings, cellWarnings(row)...)
	return v
}

// unknownType says that Meta has no such type, and what to write if it is only spelt as Crossref does.
func unknownType(name string) string {
	advice := fmt.Sprintf("unknown type %.60q", name)
	spaced := strings.NewReplacer("-", " ", "_", " ").Replace(name)
	if mandatory[spaced] != nil {
		advice += fmt.Sprintf("; write %q", spaced)
	}
	return advice
}

// venueRule is the type of a venue, with the scheme that its identifiers must have for it, if any.
type venueRule struct{ venue, scheme string }

var venueRules = byType(map[string]venueRule{
	"journal article,journal volume,journal issue":   {"journal", "issn"},
	"book,edited book,monograph,reference book":      {"book series", "issn"},
	"proceedings,report,standard,series":             {"series", "issn"},
	"report series":                                  {"report series", "issn"},
	"book chapter,book part,book section,book track": {"book", "isbn"},
	"proceedings article":                            {"proceedings", "isbn"},
	"reference entry":                                {"reference book", ""},
})

// venueType returns the type that Meta gives the venue of a row, or "" for none.
func venueType(rowType string, ids []metacsv.Token) string {
	has := map[string]bool{}
	onlyOMIDs := true
	for _, t := range ids {
		has[t.Scheme] = true
		onlyOMIDs = onlyOMIDs && t.IsOMID()
	}
	rule := venueRules[rowType]
	switch {
	case onlyOMIDs || rule.venue == "":
		return rule.venue
	case has["issn"] && has["isbn"]:
		return ""
	case rule.scheme == "" && has["issn"]:
		return "journal"
	case rule.scheme == "" || has[rule.scheme]:
		return rule.venue
	}
	return ""
}

// idColumns are the columns that hold identifiers.
var idColumns = []string{"id", "author", "venue", "volume", "issue", "publisher", "editor"}

func isAgentColumn(column string) bool {
	return column == "author" || column == "editor" || column == "publisher"
}

// itemsOf returns the entities in a cell of one of idColumns.
func itemsOf(column, cell string) []metacsv.Item {
	switch {
	case column == "id":
		tokens, _ := metacsv.IDs(cell)
		return []metacsv.Item{{IDs: tokens}}
	case isAgentColumn(column):
		return metacsv.ParseItems(cell)
	}
	return []metacsv.Item{metacsv.ParseItem(cell)}
}

var agentSchemes = strings.Fields("orcid viaf crossref ror")
