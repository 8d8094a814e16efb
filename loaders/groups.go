package loaders

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// GroupNames returns what Options.With may hold: the name of each group of statements, and last the one for all.
func GroupNames() []string { return append(scholarly.All.Names(), scholarly.AllName) }

// CheckGroups returns the error that Load would give for a value of Options.With.
func CheckGroups(with []string) error {
	_, err := scholarly.ParseGroups(with...)
	return err
}

// UnaskedGroups are the groups of statements that the files of a source had, and that a load did not keep.
type UnaskedGroups struct {
	Source string   `json:"source"`
	Groups []string `json:"groups"`
	// Flag is what gets them on the command line.
	Flag string `json:"flag"`
}

// addGroups tells in the summary which groups were kept without being asked for, and which were left in the files.
func (l *load) addGroups(summary *Summary) {
	tally := l.sink.Tally()
	for _, name := range source.Names() {
		var unasked scholarly.Groups
		isLoaded := false
		for _, path := range tally.Paths {
			unasked |= path.Unasked[name]
			isLoaded = isLoaded || path.Documents[name] > 0
		}
		if unasked != 0 {
			groups := UnaskedGroups{Source: string(name), Groups: unasked.Names(), Flag: "--with " + unasked.String()}
			summary.Without = append(summary.Without, groups)
		}
		inherited := l.sources.With(name) &^ l.with
		if isLoaded && inherited != 0 {
			summary.Notes = append(summary.Notes, fmt.Sprintf("%s: also kept %s, as its earlier loads did",
				name, strings.Join(inherited.Names(), ", ")))
		}
	}
}
