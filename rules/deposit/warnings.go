package deposit

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// cellWarnings returns what Meta would drop from the cells of a row, or misread in them.
func cellWarnings(row metacsv.Row) (warnings []string) {
	warn := func(column, format string, args ...any) {
		warnings = append(warnings, column+": "+fmt.Sprintf(format, args...))
	}
	if _, others := metacsv.IDs(row.Get("id")); others != nil {
		warn("id", "%.80q is not scheme:value", others[0])
	}
	for _, column := range idColumns {
		cell := row.Get(column)
		for _, item := range itemsOf(column, cell) {
			if stray := strayID(item.Name); stray != "" {
				warn(column, "%.80s is not between [ and ] at the end, and will be taken as part of the name", stray)
			}
			for i, t := range item.IDs {
				if fault := tokenFault(column, t); fault != "" {
					warn(column, "%.80s %s", cell[t.Start:t.End], fault)
				} else if t.IsAddress(cell) {
					warn(column, "%.80s is a URL; write %.80s", cell[t.Start:t.End], t.PID)
				} else if i > 0 && strings.Contains(cell[item.IDs[i-1].End:t.Start], "]") {
					warn(column, "%.80s is in brackets of its own; put all identifiers in one pair",
						cell[t.Start:t.End])
				}
			}
		}
	}
	if date := row.Get("pub_date"); date != "" && !isDate(date) {
		warn("pub_date", "%.40q is not a date as YYYY, YYYY-MM or YYYY-MM-DD", date)
	}
	return warnings
}

// strayID returns the first word of a name that is an identifier, or "".
func strayID(name string) string {
	if !strings.Contains(name, ":") {
		return ""
	}
	isBoundary := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("[](),;", r) }
	for word := range strings.FieldsFuncSeq(name, isBoundary) {
		p, isID := pid.Parse(word)
		if isID && metacsv.IsScheme(p.Scheme) {
			return word
		}
	}
	return ""
}

// isDate reports whether Meta takes a date whole. It does not insist on leading zeros.
func isDate(text string) bool {
	for _, layout := range []string{"2006", "2006-1", "2006-1-2"} {
		if _, err := time.Parse(layout, text); err == nil {
			return true
		}
	}
	return false
}

// tokenFault says what is wrong with an identifier in a column, or returns "".
func tokenFault(column string, t metacsv.Token) string {
	fitsAnyColumn := t.IsOMID() || t.Scheme == "wikidata" || t.Scheme == "temp" || t.Scheme == "local"
	kind, _ := t.Entity()
	switch {
	case !metacsv.IsScheme(t.Scheme):
		return "has an unknown scheme"
	case !t.Valid():
		return "has a wrong length or check digit, and will be dropped"
	case t.IsOMID() && kind != kindFor(column):
		return "is not an OMID of the kind " + kindFor(column)
	case !fitsAnyColumn && isAgentColumn(column) != slices.Contains(agentSchemes, t.Scheme):
		return "has a scheme that does not fit this column"
	case slices.Contains(freelySpelt, t.Scheme):
		return ""
	}
	if form, ok := CheckSyntax(t.Scheme, t.Value); !ok {
		return "is malformed: the value must be " + form
	}
	return ""
}

// freelySpelt are the schemes that Meta reads in more spellings than CheckSyntax allows.
var freelySpelt = strings.Fields("issn isbn orcid url omid")

// kindFor returns the kind of the OMIDs in a column.
func kindFor(column string) string {
	if isAgentColumn(column) {
		return "ra"
	}
	return "br"
}
