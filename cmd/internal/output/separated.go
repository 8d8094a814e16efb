package output

import (
	"bufio"
	"encoding/csv"
	"io"
	"strings"
)

// separatedWriter writes CSV or TSV for a spreadsheet.
type separatedWriter struct {
	out   *csv.Writer
	texts []string
}

func newCSVWriter(w io.Writer, columns []string) rowWriter {
	return newSeparatedWriter(w, ',', columns)
}

func newTSVWriter(w io.Writer, columns []string) rowWriter {
	return newSeparatedWriter(w, '\t', columns)
}

func newSeparatedWriter(w io.Writer, separator rune, columns []string) rowWriter {
	s := &separatedWriter{out: csv.NewWriter(w)}
	s.out.Comma = separator
	_ = s.write(Texts(columns...)) // finish returns the error
	return s
}

func (s *separatedWriter) write(cells []Cell) error {
	s.texts = s.texts[:0]
	for _, c := range cells {
		s.texts = append(s.texts, c.inert())
	}
	return s.out.Write(s.texts)
}

func (s *separatedWriter) finish() error {
	s.out.Flush()
	return s.out.Error()
}

func (*separatedWriter) discard() {}

// WriteSemicolons writes the records as CSV with semicolons and CRLF, and with
// quotes only around a cell that has a semicolon, a quote or a line break.
func (r Records[T]) WriteSemicolons(w io.Writer) error {
	s := semicolonWriter{bufio.NewWriterSize(w, 64<<10)}
	_ = s.write(Texts(r.Columns...)) // finish returns the error
	return r.writeRows(s)
}

type semicolonWriter struct{ out *bufio.Writer }

func (s semicolonWriter) write(cells []Cell) error {
	line := s.out.AvailableBuffer()
	for i, c := range cells {
		if i > 0 {
			line = append(line, ';')
		}
		text := c.inert()
		if strings.ContainsAny(text, ";\"\r\n") {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		line = append(line, text...)
	}
	_, err := s.out.Write(append(line, "\r\n"...))
	return err
}

func (s semicolonWriter) finish() error { return s.out.Flush() }

func (semicolonWriter) discard() {}
