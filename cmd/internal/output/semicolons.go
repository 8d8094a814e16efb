package output

import (
	"bufio"
	"io"
	"strings"
)

// WriteSemicolons writes the records as CSV with semicolons and CRLF, and with
// quotes only around a cell that has a semicolon, a quote or a line break.
func (r Records[T]) WriteSemicolons(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	line := []byte(nil)
	write := func(cells []Cell) error {
		line = line[:0]
		for _, c := range cells {
			text := c.inert()
			if strings.ContainsAny(text, ";\"\r\n") {
				text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
			}
			line = append(append(line, text...), ';')
		}
		_, err := out.Write(append(line[:len(line)-1], "\r\n"...))
		return err
	}
	_ = write(Texts(r.Columns...)) // the error sticks
	for v, err := range r.Values {
		if err == nil {
			err = write(r.Row(v))
		}
		if err != nil {
			return err
		}
	}
	return out.Flush()
}
