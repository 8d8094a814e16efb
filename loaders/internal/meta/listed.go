package meta

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// isListed reports whether a list has an id of a row, the ISSN of its venue, or an id of one of its authors or editors.
// It tries all, so that the list knows which of them were found.
func isListed(list *needed.List, row table.Row, own []metacsv.Token) (found bool) {
	find := func(t metacsv.Token) {
		p := t.PID
		if t.IsOMID() {
			p = pid.PID{Scheme: "omid", Value: strings.ToLower(t.Value)}
		}
		if list.Find(p) {
			found = true
		}
	}
	for _, t := range own {
		find(t)
	}
	if list.HasScheme("issn") {
		// The DOI of a book would bring in its chapters, so the other ids of a venue do not count.
		for _, t := range metacsv.ParseItem(row.Get("venue")).IDs {
			if t.Scheme == "issn" {
				find(t)
			}
		}
	}
	if !list.HasScheme("orcid") && !list.HasScheme("ror") && !list.HasScheme("omid") {
		return found
	}
	for _, column := range [...]string{"author", "editor"} {
		for _, agent := range metacsv.ParseItems(row.Get(column)) {
			for _, t := range agent.IDs {
				find(t)
			}
		}
	}
	return found
}
