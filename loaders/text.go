package loaders

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Text returns a file that a person saved as UTF-8 without a byte-order mark.
// Reading it ends when ctx does.
func Text(ctx context.Context, r io.Reader) io.Reader {
	return input.Text(bufio.NewReader(input.Interruptible(ctx, r)))
}

// heading matches what can stand above a column, and no identifier is.
var heading = regexp.MustCompile(`^(?:sep=.|[\pL _-]+)$`)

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
				line = strings.TrimSpace(strings.Trim(strings.TrimSpace(line), "\",;\t "))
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
