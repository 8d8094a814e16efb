package table

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// maxCellLines is how many lines a quoted cell of a lenient table may span. It bounds the search for a closing quote.
const maxCellLines = 200

// lenientRecords splits a table that was typed by hand. Where the quotes follow RFC 4180, it gives what that says.
// A quote that does not is text, and never takes another line with it.
type lenientRecords struct {
	in       *bufio.Reader
	comma    string
	comments bool
	ahead    []string // lines that were read and not yet used, without their endings
	used     int      // lines
}

// line returns the i-th of the lines that were not yet used, or io.EOF.
func (r *lenientRecords) line(i int) (string, error) {
	for len(r.ahead) <= i {
		line, err := r.in.ReadString('\n')
		if err != nil && (line == "" || !errors.Is(err, io.EOF)) {
			return "", err
		}
		r.ahead = append(r.ahead, strings.TrimRight(line, "\r\n"))
	}
	return r.ahead[i], nil
}

func (r *lenientRecords) use(lines int) {
	r.ahead = r.ahead[lines:]
	r.used += lines
}

func (r *lenientRecords) next() (record, error) {
	text, err := r.line(0)
	for err == nil && (text == "" || r.comments && strings.HasPrefix(text, "#")) {
		r.use(1)
		text, err = r.line(0)
	}
	if err != nil {
		return record{}, err
	}
	result := record{line: r.used + 1}
	at := position{rest: text}
	for more := true; more; {
		var cell string
		cell, at, err = r.cell(at, &result)
		if err != nil {
			return record{}, err
		}
		result.cells = append(result.cells, cell)
		at.rest, more = strings.CutPrefix(at.rest, r.comma)
	}
	r.use(at.line + 1)
	return result, nil
}

// position is a place in the lines that were not yet used.
type position struct {
	line int
	rest string // of that line
}

// cell returns the cell of a record that starts at a position, and the position of its end.
func (r *lenientRecords) cell(start position, of *record) (string, position, error) {
	inside, isQuoted := strings.CutPrefix(strings.TrimLeft(start.rest, " "), `"`)
	if isQuoted {
		text, end, isClosed, err := r.quoted(position{line: start.line, rest: inside})
		if isClosed || err != nil {
			return text, end, err
		}
	}
	text, _, _ := strings.Cut(start.rest, r.comma)
	end := position{line: start.line, rest: start.rest[len(text):]}
	if isQuoted && strings.Count(text, `"`) == 1 {
		of.hasOpenQuote = true
		text = strings.Replace(text, `"`, "", 1)
	}
	return text, end, nil
}

// quoted reads a cell from behind its opening quote. It is closed if its first single quote stands at a cell's end.
func (r *lenientRecords) quoted(at position) (text string, end position, isClosed bool, err error) {
	var cell strings.Builder
	for last := at.line + maxCellLines; at.line < last; {
		before, after, hasQuote := strings.Cut(at.rest, `"`)
		cell.WriteString(before)
		switch {
		case !hasQuote:
			cell.WriteByte('\n')
			at.line++
			at.rest, err = r.line(at.line)
			if errors.Is(err, io.EOF) {
				return "", at, false, nil
			}
			if err != nil {
				return "", at, false, err
			}
		case strings.HasPrefix(after, `"`):
			cell.WriteByte('"')
			at.rest = after[1:]
		default:
			at.rest = strings.TrimLeft(after, " ")
			return cell.String(), at, at.rest == "" || strings.HasPrefix(at.rest, r.comma), nil
		}
	}
	return "", at, false, nil
}
