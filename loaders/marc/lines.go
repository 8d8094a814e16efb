package marc

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// textLine is a line of a text form of MARC, without its ending.
type textLine struct {
	text   string
	number int
	offset int64
	// end is the offset of its ending, or of a mark that ends the file.
	end int64
}

// eachLine visits the lines of a text, which end in LF, CRLF or CR.
func eachLine(r io.Reader, visit func(textLine) error) error {
	var start, end int64
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 64<<10), limit.Markup)
	lines.Split(func(data []byte, isLast bool) (int, []byte, error) {
		advance, text := cutLine(data, isLast)
		start = end
		end += int64(advance)
		return advance, text, nil
	})
	// After a failed read the scanner still hands out the rest, which is cut short.
	for number := 1; lines.Scan() && lines.Err() == nil; number++ {
		text := strings.TrimRight(lines.Text(), "\x1a")
		err := visit(textLine{text: trimFileMarks(text), number: number, offset: start, end: start + int64(len(text))})
		if err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return limit.TooLong(fmt.Sprintf("the line at offset %d", end), limit.Markup)
	}
	return lines.Err()
}

// cutLine returns the first line and its length with its ending, or a length of 0 if more data is needed.
func cutLine(data []byte, isLast bool) (advance int, text []byte) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && isLast && len(data) > 0:
		return len(data), data
	case end < 0, end == len(data)-1 && data[end] == '\r' && !isLast:
		return 0, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end]
	}
	return end + 1, data[:end]
}

// trimFileMarks removes what starts or ends a file on some systems. It stands inside a text where files were joined.
func trimFileMarks(line string) string {
	return strings.TrimPrefix(strings.Trim(line, "\x1a"), "\ufeff")
}

func isBlank(line string) bool { return strings.TrimSpace(line) == "" }

// isComment reports whether a line is a remark that someone has put between the fields.
func isComment(line string) bool { return strings.HasPrefix(line, "#") }

// lineRecord is a record that is being gathered from lines.
type lineRecord struct {
	Record
	isOpen bool
	fault  *RecordError
	start  int64
}

// take counts a line as part of the record, and fails if that becomes too long.
func (r *lineRecord) take(line textLine) error {
	if !r.isOpen {
		r.isOpen = true
		r.start = line.offset
	}
	if line.offset+int64(len(line.text))-r.start > limit.Markup {
		return limit.TooLong(fmt.Sprintf("the record at offset %d", r.start), limit.Markup)
	}
	return nil
}

// fail keeps the record's first fault, with its line.
func (r *lineRecord) fail(line textLine, fault *RecordError) {
	if fault != nil {
		fault.Detail = fmt.Sprintf("line %d: %s", line.number, fault.Detail)
		r.fault = cmp.Or(r.fault, fault)
	}
}

// subfieldsOf cuts the content of a data field at a mark that a code follows.
func (s *stream) subfieldsOf(tag, content, mark string) []Subfield {
	before, rest, found := strings.Cut(content, mark)
	if !isBlank(before) {
		s.noteStrayText(tag, before)
	}
	if !found {
		return nil
	}
	subfields := make([]Subfield, 0, strings.Count(rest, mark)+1)
	for part := range strings.SplitSeq(rest, mark) {
		switch {
		case part == "":
		case part[0] <= ' ' || part[0] > '~':
			s.noteStrayText(tag, mark+part)
		default:
			subfields = append(subfields, Subfield{part[0], part[1:]})
		}
	}
	return subfields
}

// isTag reports whether a text is three letters or digits.
func isTag(text string) bool {
	isForeign := func(c rune) bool { return (c < '0' || c > '9') && (c < 'A' || c > 'Z') && (c < 'a' || c > 'z') }
	return len(text) == 3 && !strings.ContainsFunc(text, isForeign)
}
