package enrichment

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// selectionFlags narrow a command to some records.
type selectionFlags struct {
	Class rvkClass `placeholder:"RVK"`
	PPN   []string `name:"ppn" placeholder:"PPN"`
	PPNs  string   `name:"ppns" placeholder:"FILE"`
}

func (selectionFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"class": "Only the records in this RVK class or below it.",
		"ppn":   "Only the record with this PPN. Repeatable.",
		"ppns":  "Only the records whose PPNs this file lists, one to a line.",
	}}
}

func (f selectionFlags) selection(s *session.Session) (selection enrichment.Selection, err error) {
	selection.Class = string(f.Class)
	for _, text := range f.PPN {
		ppn, err := ids.PPN(text)
		if err != nil {
			return selection, session.Usage(err)
		}
		selection.PPNs = append(selection.PPNs, ppn)
	}
	if f.PPNs == "" {
		return selection, nil
	}
	err = s.Open(f.PPNs, func(r io.Reader) error {
		for ppn, err := range loaders.List(r, ids.PPN) {
			if err != nil {
				return fmt.Errorf("%s, %w", f.PPNs, err)
			}
			selection.PPNs = append(selection.PPNs, ppn)
		}
		return nil
	})
	if err == nil && selection.PPNs == nil {
		err = fmt.Errorf("%s lists no PPN", f.PPNs)
	}
	return selection, err
}

// rvkClass is a notation as a person types it.
type rvkClass string

var numberAfterLetters = regexp.MustCompile(`\b([A-Z]{2})(\d)`)

func (c *rvkClass) UnmarshalText(text []byte) error {
	typed := classNotation(string(text))
	spaced := numberAfterLetters.ReplaceAllString(strings.ToUpper(typed), "$1 $2")
	for _, spelling := range []string{typed, spaced} {
		if normal, ok := notation.Normalize(spelling); ok {
			*c = rvkClass(normal)
			return nil
		}
	}
	return fmt.Errorf("%q is not an RVK notation, such as WE or 'QP 300 - QP 390'", text)
}

// classNotation returns the notation of a class that is given by its IRI, in any spelling. Other text stays as it is.
func classNotation(text string) string {
	if iri, err := ids.IRI(text); err == nil {
		if class, ok := notation.FromIRI(iri.Value()); ok {
			return class.Notation
		}
	}
	return strings.TrimSpace(text)
}
