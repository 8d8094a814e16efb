package metacsv

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// Row is a row of a file.
type Row struct {
	// Number is 1 for the first after the header, and Line is where it starts.
	Number, Line int
	// Columns are the names of the Cells, in lower case.
	Columns, Cells []string
	// Fault says why the cells cannot be trusted, or is "".
	Fault string
}

var oddSpaces = strings.NewReplacer(
	"\x00", "",
	"\t", " ",
	"&nbsp;", " ",
	"\u00A0", " ",
	"\u200B", " ",
	"\u202F", " ",
	"\u2003", " ",
	"\u2005", " ",
	"\u2009", " ",
)

// Get returns a cell as Meta reads it, with plain spaces and none around it, or "" if there is no such column.
func (r Row) Get(column string) string {
	cell := table.Row{Columns: r.Columns, Cells: r.Cells}.Get(column)
	return strings.TrimSpace(oddSpaces.Replace(cell))
}

// File is a Meta CSV file whose header has been found.
type File struct {
	// Warn, if set, lets rows in Windows-1252 be read, and is told of the first. Without it they have a Fault.
	Warn func(line int, detail string)

	layout table.Layout
	text   io.Reader
}

// Open finds the header in UTF-8 text. Any common separator will do, and lines may stand above the header.
func Open(text io.Reader) (*File, error) {
	in := bufio.NewReaderSize(text, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	layout, ok := table.Find(string(head), IsHeader)
	if !ok {
		return nil, errors.New("it does not have the header of a Meta CSV file: " + strings.Join(Columns(), ","))
	}
	return &File{layout: layout, text: in}, nil
}

// Header returns the names in the header: Meta's as Meta needs them, and any others as they are written.
func (f *File) Header() []string {
	header := slices.Clone(f.layout.Header)
	for i, name := range f.layout.Columns {
		if slices.Contains(Columns(), name) {
			header[i] = name
		}
	}
	return header
}

// Read visits the rows, once.
func (f *File) Read(visit func(Row) error) error {
	number := 0
	f.layout.Warn = f.Warn
	return f.layout.Read(f.text, func(r table.Row) error {
		number++
		return visit(Row{number, r.Line, r.Columns, r.Cells, r.Fault})
	})
}
