package table

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// heading matches what can stand above a column, and no identifier is.
var heading = regexp.MustCompile(`^(?:sep=.|[\pL _-]+)$`)

// isPadding knows what spreadsheets, word processors and joined files leave around a value.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("\"',;“”„‘’\u200B\uFEFF\x1A", r)
}

// List reads a table of one column. Before the first value, a line that parse refuses may be a heading. Any other
// such line ends the list with an error.
func List[T any](r io.Reader, parse func(string) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		lines := bufio.NewScanner(r)
		lines.Buffer(nil, limit.Record)
		started := false
		for number, line := range listItems(lines) {
			value, err := parse(line)
			if err != nil && !started && heading.MatchString(line) {
				continue
			}
			if err != nil {
				yield(zero, fmt.Errorf("line %d: %w", number, err))
				return
			}
			if !yield(value, nil) {
				return
			}
			started = true
		}
		if err := lines.Err(); err != nil {
			yield(zero, err)
		}
	}
}

// listItems returns the lines that are neither empty nor comments, with their numbers and without padding.
func listItems(lines *bufio.Scanner) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for lines.Scan() {
			for line := range strings.SplitSeq(lines.Text(), "\r") {
				number++
				line = strings.TrimFunc(line, isPadding)
				if line != "" && line[0] != '#' && !yield(number, line) {
					return
				}
			}
		}
	}
}
