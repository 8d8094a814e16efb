package syntax

import (
	"fmt"
	"strings"
	"unicode"
)

// Error is a fault in the text of a query or update. Line and Column count from 1.
type Error struct {
	Line, Column int
	Msg          string
	// Unfinished says that the text ended where more was expected.
	Unfinished bool

	excerpt string
	caret   int
}

func newError(text string, offset int, msg string) *Error {
	start := strings.LastIndexAny(text[:offset], "\r\n") + 1
	line := text[start:]
	if end := strings.IndexAny(line, "\r\n"); end >= 0 {
		line = line[:end]
	}
	before := strings.ReplaceAll(text[:offset], "\r\n", "\n")
	e := &Error{
		Line:   strings.Count(before, "\n") + strings.Count(before, "\r") + 1,
		Column: len([]rune(text[start:offset])) + 1,
		Msg:    msg,
	}
	const context = 70
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, line))
	from := max(0, e.Column-1-context)
	e.excerpt = string(runes[from:min(len(runes), e.Column+context)])
	e.caret = e.Column - 1 - from
	return e
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s\n  %s\n  %s^",
		e.Line, e.Column, e.Msg, e.excerpt, strings.Repeat(" ", e.caret))
}
