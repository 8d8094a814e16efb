package loaders

import (
	"context"
	"io"

	"github.com/stemma-graph/stemma/loaders/internal/bib"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// BibRecord is what is compared of a bibliographic record.
type BibRecord struct {
	ID string `json:"id,omitempty"`
	// Titles has one for each title field. Only the first is compared.
	Titles     []string `json:"titles,omitempty"`
	Publishers []string `json:"publishers,omitempty"`
	// Dates are coded dates, two to a field. Four spaces stand for none.
	Dates [][2]string `json:"dates,omitempty"`
	// DateTexts are the dates as the publication prints them.
	DateTexts []string `json:"date_texts,omitempty"`
	// PIDs are DOIs, ISBNs and ISSNs as scheme:value. An ISBN has 13 digits.
	PIDs []string `json:"pids,omitempty"`

	// The rest counts only for the match probability. All is free text, as the record has it.

	// Authors are persons and bodies, with the parts of a name in any order.
	Authors []string `json:"authors,omitempty"`
	// Venue is the journal, conference or book in which an article stands.
	Venue string `json:"venue,omitempty"`
	// Pages is the extent of a book, such as "xii, 256 p.", or the range of an article.
	Pages   string `json:"pages,omitempty"`
	Edition string `json:"edition,omitempty"`
	// Volume is the number of a part of a work, or that of an article's volume.
	Volume string `json:"volume,omitempty"`
}

// FieldMap says which fields of a record hold its id, title, publishers, dates, PIDs, authors and
// so on. What it leaves out is taken from where the record's own format has it.
type FieldMap struct{ fields bib.FieldMap }

// BuiltinFieldMap returns the map of "unimarc", "marc21" or "pica".
func BuiltinFieldMap(name string) (_ FieldMap, ok bool) {
	fields, ok := bib.BuiltinFieldMap(name)
	return FieldMap{fields}, ok
}

// ParseFieldMap reads YAML or JSON such as
//
//	id: 035 $a
//	publishers: [210 $c, 214 $c]
//	date1: 100 $a 9-12
func ParseFieldMap(text []byte) (FieldMap, error) {
	fields, err := bib.ParseFieldMap(text)
	return FieldMap{fields}, err
}

// BibFile is a file, folder or archive of MARC 21, UNIMARC or PICA+ records.
type BibFile struct {
	Path   string
	Fields FieldMap
	// Stdin is read for the path "-". The default is os.Stdin.
	Stdin io.Reader
}

// Read visits the records in order. One that must be skipped is given to skip instead. Oddities go to warn, or if
// that is nil to the handler of the context. A record without an id gets # and its number.
func (f BibFile) Read(
	ctx context.Context, visit func(BibRecord) error, skip func(Problem) error, warn func(Problem),
) error {
	warn = warnOrReport(ctx, warn)
	reader := bib.Reader{
		Fields: f.Fields.fields,
		Visit:  func(d bib.Description) error { return visit(BibRecord(d)) },
		Skip:   func(at input.Place, cause, detail string) error { return skip(newProblem(at, cause, detail)) },
		Warn:   func(at input.Place, cause, detail string) { warn(newProblem(at, cause, detail)) },
	}
	return reader.Read(ctx, f.Path, f.Stdin)
}
