package output

import (
	"fmt"
	"io"
	"strconv"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
)

// sheetWriter writes a workbook of one sheet. Its rows wait in a scratch file, for a workbook is a zip archive.
type sheetWriter struct {
	w       io.Writer
	columns []string
	file    *excelize.File
	stream  *excelize.StreamWriter
	rows    int
}

func newSheetWriter(w io.Writer, columns []string) rowWriter {
	return &sheetWriter{w: w, columns: columns}
}

func (s *sheetWriter) start() (err error) {
	if s.file != nil {
		return nil
	}
	s.file = excelize.NewFile()
	if s.stream, err = s.file.NewStreamWriter("Sheet1"); err != nil {
		return err
	}
	return s.write(Texts(s.columns...))
}

func (s *sheetWriter) write(cells []Cell) error {
	if err := s.start(); err != nil {
		return err
	}
	s.rows++
	if s.rows > excelize.TotalRows {
		return fmt.Errorf("a spreadsheet holds %d rows at most; use --format csv", excelize.TotalRows)
	}
	values := make([]any, len(cells))
	for i, c := range cells {
		if len(c.Text) > excelize.TotalCellChars && len(utf16.Encode([]rune(c.Text))) > excelize.TotalCellChars {
			return fmt.Errorf("row %d has a text of more than %d characters, which a spreadsheet would cut; "+
				"use --format csv", s.rows, excelize.TotalCellChars)
		}
		if n, ok := c.exactNumber(); ok {
			values[i] = n
		} else if c.Text != "" {
			values[i] = c.Text
		}
	}
	return s.stream.SetRow("A"+strconv.Itoa(s.rows), values)
}

// exactNumber returns the number of a cell if a spreadsheet, which keeps 15 digits, would show it unchanged.
func (c Cell) exactNumber() (float64, bool) {
	if !c.Number || len(c.Text) > 15 {
		return 0, false
	}
	n, err := strconv.ParseFloat(c.Text, 64)
	return n, err == nil && strconv.FormatFloat(n, 'f', -1, 64) == c.Text
}

func (s *sheetWriter) finish() error {
	if err := s.start(); err != nil {
		return err
	}
	if err := s.stream.Flush(); err != nil {
		return err
	}
	return s.file.Write(s.w)
}

func (s *sheetWriter) discard() {
	if s.file != nil {
		_ = s.file.Close() // removes its scratch files
	}
}
