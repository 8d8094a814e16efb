package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// watchedLines is how far a table is searched for UTF-8, so that a dump in ASCII does not pay for it.
const watchedLines = 10_000

// hasUTF8 reports whether a text has a well-formed character beyond ASCII.
func hasUTF8(text string) bool {
	for _, r := range text {
		if r >= utf8.RuneSelf && r != utf8.RuneError {
			return true
		}
	}
	return false
}

// decode reads cells as Windows-1252, in which a Western spreadsheet saves CSV. It
// refuses in a file that has shown UTF-8, where they are damage, and what looks like another script.
func (l *Layout) decode(cells []string, line int) bool {
	if l.Warn == nil || l.isUTF8 || slices.ContainsFunc(cells, hasUTF8) {
		return false
	}
	decoded := make([]string, len(cells))
	example := ""
	for i, cell := range cells {
		text, err := charmap.Windows1252.NewDecoder().String(cell)
		if err != nil || !isWestern(text) {
			return false
		}
		decoded[i] = text
		if example == "" && text != cell {
			words := strings.Split(text, " ")
			example = words[slices.IndexFunc(words, hasUTF8)]
		}
	}
	copy(cells, decoded)
	if !l.warned {
		l.warned = true
		const text = "it is not UTF-8, and is read as Windows-1252; if %.40q is wrong, save the file as CSV UTF-8"
		l.Warn(line, fmt.Sprintf(text, example))
	}
	return true
}

// isWestern reports whether a text has no undefined byte, and no four accented letters or symbols in a row,
// as another script would give.
func isWestern(text string) bool {
	run := 0
	for _, r := range text {
		run++
		if r < utf8.RuneSelf || strings.ContainsRune("‘’“”„«»–—…\u00A0", r) {
			run = 0
		}
		if r == utf8.RuneError || run == 4 {
			return false
		}
	}
	return true
}
