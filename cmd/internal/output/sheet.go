package output

import (
	"fmt"
	"io"
	"strconv"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
)

type sheetWriter struct {
	w       io.Writer
	columns []string
	file    *excelize.File
	stream  *excelize.StreamWriter
	rows    int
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
			return fmt.Errorf(
				"row %d has a text of more than %d characters, which a spreadsheet would cut; use --format csv",
				s.rows,
				excelize.TotalCellChars,
			)
		}
		// A number stays text unless a spreadsheet would show it unchanged.
		if n, err := strconv.ParseFloat(c.Text, 64); c.Number && err == nil && len(c.Text) <= 15 &&
			strconv.FormatFloat(n, 'f', -1, 64) == c.Text {
			values[i] = n
		} else if c.Text != "" {
			values[i] = c.Text
		}
	}
	return s.stream.SetRow("A"+strconv.Itoa(s.rows), values)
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
