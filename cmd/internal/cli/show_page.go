package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/works"
)

// writeRecordsForReader writes each record under its title, with a line for each value.
func writeRecordsForReader(w io.Writer, records []works.Record) error {
	var page strings.Builder
	field := func(name string, values ...string) {
		for _, value := range values {
			if value != "" {
				fmt.Fprintf(&page, "  %-12s %s\n", name, inOneLine(value))
				name = ""
			}
		}
	}
	for i, r := range records {
		if i > 0 {
			page.WriteString("\n")
		}
		page.WriteString(inOneLine(cmp.Or(string(r.Title), shortID(r.ID))) + "\n")
		field("Note", notesOnRecord(r)...)
		field("Record", shortID(r.ID))
		field("Type", string(r.Type))
		field("Notation", r.Notation)
		field("Authors", peopleLines(r.Authors, r.Unordered)...)
		field("Editors", peopleLines(r.Editors, r.Unordered)...)
		field("Date", string(r.Date))
		field("Venue", string(r.Venue))
		field("Volume", string(r.Volume))
		field("Issue", string(r.Issue))
		field("Pages", string(r.Pages))
		field("Publisher", string(r.Publisher))
		field("Language", r.Language)
		field("Open access", r.OpenAccess)
		field("Subjects", r.Subjects...)
		field("Funders", r.Funders...)
		field("Institutions", r.Institutions...)
		field("Part of", r.Parents...)
		field("Country", r.Country)
		isOwn := func(id string) bool { return id == shortID(r.ID) }
		field("Identifiers", slices.DeleteFunc(slices.Clone(r.IDs), isOwn)...)
		var same []string
		for _, iri := range r.Same {
			same = append(same, shortID(iri))
		}
		field("Same as", same...)
		field("Abstract", r.Abstract)
	}
	_, err := io.WriteString(w, output.Printable(page.String()))
	return err
}

// inOneLine keeps a value from passing for another field.
func inOneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// peopleLines numbers people, if their order is known.
func peopleLines(people []works.Person, isUnordered bool) (lines []string) {
	for i, p := range people {
		line := strconv.Itoa(i+1) + ". "
		if isUnordered {
			line = "- "
		}
		line += cmp.Or(string(p.Name), "(no name)")
		if p.ORCID != "" {
			line += " orcid:" + string(p.ORCID)
		}
		if len(p.Affiliations) > 0 {
			line += " (" + strings.Join(p.Affiliations, "; ") + ")"
		}
		lines = append(lines, line)
	}
	return lines
}
