package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Error is a fault in the text of a query or update. Line and Column count from 1.
type Error struct {
	Line, Column int
	Msg          string
	// Unfinished says that the text ended where more was expected.
	Unfinished bool
	Excerpt    Excerpt
}

// Excerpt is the part of a line around a fault.
type Excerpt struct {
	text  string
	caret int // the number of characters before the fault
}

// excerptReach is how many characters an Excerpt has on each side of the fault, at the most.
const excerptReach = 70

// newError returns the error for a fault at a byte offset of text.
func newError(text string, offset int, msg string) *Error {
	lineStart := strings.LastIndexAny(text[:offset], "\r\n") + 1
	line := text[lineStart:]
	if end := strings.IndexAny(line, "\r\n"); end >= 0 {
		line = line[:end]
	}
	before := strings.ReplaceAll(text[:offset], "\r\n", "\n")
	lineBreaks := strings.Count(before, "\n") + strings.Count(before, "\r")
	position := utf8.RuneCountInString(text[lineStart:offset])
	return &Error{Line: lineBreaks + 1, Column: position + 1, Msg: msg, Excerpt: excerptOf(line, position)}
}

// excerptOf shows control characters as spaces, so that the caret stands in the right column.
func excerptOf(line string, position int) Excerpt {
	characters := []rune(line)
	from := max(0, position-excerptReach)
	to := min(len(characters), position+1+excerptReach)
	shown := characters[from:to]
	for i, r := range shown {
		if unicode.IsControl(r) {
			shown[i] = ' '
		}
	}
	return Excerpt{text: string(shown), caret: position - from}
}

func (e *Error) Error() string {
	indent := strings.Repeat(" ", e.Excerpt.caret)
	return fmt.Sprintf("line %d, column %d: %s\n  %s\n  %s^", e.Line, e.Column, e.Msg, e.Excerpt.text, indent)
}
