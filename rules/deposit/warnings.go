package deposit

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/loaders/metacsv"
)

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
	if date := row.Get("pub_date"); date != "" &&
		!slices.ContainsFunc([]string{"2006", "2006-1", "2006-1-2"}, func(layout string) bool {
			_, err := time.Parse(layout, date)
			return err == nil
		}) {
		warn("pub_date", "%.40q is not a date as YYYY, YYYY-MM or YYYY-MM-DD", date)
	}
	return warnings
}

func tokenFault(column string, t metacsv.Token) string {
	shared := t.IsOMID() || t.Scheme == "wikidata" || t.Scheme == "temp" || t.Scheme == "local"
	switch kind, _ := t.Entity(); {
	case !metacsv.IsScheme(t.Scheme):
		return "has an unknown scheme"
	case !t.Valid():
		return "has a wrong length or check digit, and will be dropped"
	case t.IsOMID() && kind != kindFor(column):
		return "is not an OMID of the kind " + kindFor(column)
	case !shared && isAgentColumn(column) != slices.Contains(agentSchemes, t.Scheme):
		return "has a scheme that does not fit this column"
	}
	return ""
}

func kindFor(column string) string {
	if isAgentColumn(column) {
		return "ra"
	}
	return "br"
}
