package enrichment

import (
	"fmt"
	"io"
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
	Class string   `placeholder:"CLASS"`
	PPN   []string `name:"ppn" placeholder:"PPN"`
	PPNs  string   `name:"ppns" placeholder:"FILE"`
}

func (selectionFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"class": "Only the records in this class or below it.",
		"ppn":   "Only the record with this PPN, or in MARC this field 001. Repeatable.",
		"ppns":  "Only the records whose PPNs this file lists, one to a line.",
	}}
}

func (f selectionFlags) selection(
	s *session.Session, opts enrichment.Options, records recordFiles,
) (selection enrichment.Selection, err error) {
	if selection.Class, err = parseClass(f.Class, opts); err != nil {
		return selection, err
	}
	if selection.Files, err = records.files(s); err != nil {
		return selection, err
	}
	readID := ids.PPN
	if selection.Files != nil {
		readID = asTyped
	}
	for _, text := range f.PPN {
		ppn, err := readID(text)
		if err != nil {
			return selection, session.Usage(err)
		}
		selection.PPNs = append(selection.PPNs, ppn)
	}
	if f.PPNs == "" {
		return selection, nil
	}
	err = s.Open(f.PPNs, func(r io.Reader) error {
		for ppn, err := range loaders.List(r, readID) {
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

// parseClass reads a class of the source scheme as a person types it. It leaves "" as it is.
func parseClass(text string, opts enrichment.Options) (string, error) {
	if text == "" {
		return "", nil
	}
	class, err := opts.ParseClass(classNotation(text))
	if err != nil {
		return "", session.Usage(err)
	}
	return class, nil
}

// asTyped reads the id of a MARC record, which need not be a PPN, and in which all leading zeros count.
func asTyped(text string) (string, error) {
	id := strings.TrimPrefix(strings.TrimSpace(text), "ppn:")
	if id == "" || strings.EqualFold(id, "ppn") {
		return "", fmt.Errorf("%q is not the id of a record", text)
	}
	return id, nil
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
