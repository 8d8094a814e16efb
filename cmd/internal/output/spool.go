package output

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/s2"
)

// spoolMemory is how many bytes of cells are kept in memory. More go to a temporary file, compressed.
const spoolMemory = 1 << 20

// spool keeps the texts of cells until they are read back in the same order. The zero value is empty.
//
// Each cell starts with a number: 0 if it is null, 1 if it is one text, and else 2 more than the items of its list. Its
// text and its items follow, each behind its length.
type spool struct {
	held []byte
	file *os.File
	out  *s2.Writer
	in   *bufio.Reader
}

const (
	nullMark = iota
	textMark
	listMark
)

func (s *spool) add(c Cell, isNull bool) error {
	switch {
	case isNull:
		s.held = append(s.held, nullMark)
	case c.items == nil:
		s.held = appendText(append(s.held, textMark), c.Text)
	default:
		s.held = appendText(binary.AppendUvarint(s.held, uint64(listMark+len(c.items))), c.Text)
		for _, item := range c.items {
			s.held = appendText(s.held, item)
		}
	}
	if len(s.held) < spoolMemory {
		return nil
	}
	return spoolError(s.spill())
}

func appendText(b []byte, text string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		s.file, err = os.CreateTemp("", "stemma-rows-")
		if err != nil {
			return err
		}
		// Where an open file can do without its name, not even a kill leaves it behind.
		_ = os.Remove(s.file.Name())
		s.out = s2.NewWriter(s.file, s2.WriterConcurrency(1))
	}
	_, err = s.out.Write(s.held)
	s.held = s.held[:0]
	return err
}

// rewind ends the adding, and starts the reading.
func (s *spool) rewind() error {
	var cells io.Reader = bytes.NewReader(s.held)
	if s.file != nil {
		if err := s.out.Close(); err != nil {
			return spoolError(err)
		}
		if _, err := s.file.Seek(0, io.SeekStart); err != nil {
			return spoolError(err)
		}
		cells = io.MultiReader(s2.NewReader(s.file), cells)
	}
	s.in = bufio.NewReaderSize(cells, 64<<10)
	return nil
}

// next returns the text and the items of the next cell.
func (s *spool) next() (c Cell, isNull bool, err error) {
	mark, err := binary.ReadUvarint(s.in)
	if err != nil || mark == nullMark {
		return c, true, spoolError(err)
	}
	c.Text, err = s.nextText()
	for n := uint64(listMark); n < mark && err == nil; n++ {
		var item string
		item, err = s.nextText()
		c.items = append(c.items, item)
	}
	return c, false, spoolError(err)
}

func (s *spool) nextText() (string, error) {
	length, err := binary.ReadUvarint(s.in)
	if err != nil {
		return "", err
	}
	text := make([]byte, length)
	_, err = io.ReadFull(s.in, text)
	return string(text), err
}

func (s *spool) discard() {
	if s.file != nil {
		_ = s.file.Close() // its content is of no more use
		_ = os.Remove(s.file.Name())
		s.file = nil
	}
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep the rows in a temporary file (--scratch or TMPDIR chooses its folder): %w", err)
}
