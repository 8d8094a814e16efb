package loaders

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Text returns a file that a person saved as UTF-8 without a byte-order mark. It
// may be in gzip, and an xlsx workbook with one sheet comes as CSV. Reading it ends when ctx does.
func Text(ctx context.Context, r io.Reader) io.Reader {
	text, err := input.Saved(bufio.NewReader(input.Interruptible(ctx, r)))
	if err != nil {
		return failing{err}
	}
	return text
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// heading matches what can stand above a column, and no identifier is.
var heading = regexp.MustCompile(`^(?:sep=.|[\pL _-]+)$`)

// isPadding knows what spreadsheets, word processors and joined files leave around a value.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("\"',;“”„‘’\u200B\uFEFF\x1A", r)
}

// List reads values that stand one to a line. It passes over empty lines, lines
// that start with #, and a heading, and takes off the quotes and empty cells
// that a spreadsheet adds. A line that parse refuses ends the list with an error.
func List[T any](r io.Reader, parse func(string) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		lines := bufio.NewScanner(r)
		lines.Buffer(nil, input.MaxRecord)
		number, started := 0, false
		for lines.Scan() {
			for line := range strings.SplitSeq(lines.Text(), "\r") {
				number++
				line = strings.TrimFunc(line, isPadding)
				if line == "" || line[0] == '#' {
					continue
				}
				value, err := parse(line)
				switch {
				case err != nil && !started && heading.MatchString(line):
				case err != nil:
					yield(zero, fmt.Errorf("line %d: %w", number, err))
					return
				case !yield(value, nil):
					return
				default:
					started = true
				}
			}
		}
		if err := lines.Err(); err != nil {
			yield(zero, err)
		}
	}
}
