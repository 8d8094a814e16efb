package rdf

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// lexer scans a stream through a window. After its first error it gives only EOF.
type lexer struct {
	tok token.Token
	err error

	r      io.Reader
	window string
	ended  bool
	// The lines and, on the last of them, the characters before the window.
	lines, columns int
}

func (l *lexer) next() {
	for at := l.tok.End; l.err == nil; at = 0 {
		t, err := token.Scan(l.window, at)
		if err == nil && t.Kind == token.Punct && t.Text[0] == '<' {
			_, _, err = token.ScanIRI(l.window, t.Start)
		}
		reach := t.End
		fault, failed := errors.AsType[*token.Error](err)
		if failed {
			reach = fault.Offset
		}
		// Only white space further on shows that the window did not cut the token.
		if !l.ended && (failed && fault.Unfinished || !strings.ContainsAny(l.window[reach:], " \t\r\n")) {
			l.slide(at)
			continue
		}
		l.tok = t
		if failed {
			l.failAt(fault.Offset, fault.Msg)
		}
		return
	}
}

// slide drops the text before an offset, and reads more.
func (l *lexer) slide(from int) {
	l.lines, l.columns = l.position(from)
	rest := l.window[from:]
	l.window = rest
	if len(rest) > limit.Record {
		l.failAt(0, limit.TooLong("a term", limit.Record).Error())
		return
	}
	var b strings.Builder
	b.WriteString(rest)
	_, err := io.CopyN(&b, l.r, int64(max(min(len(rest), limit.Record-len(rest)), 64<<10)))
	l.window = b.String()
	l.ended = err != nil
	if !errors.Is(err, io.EOF) {
		l.stop(err)
	}
}

func (l *lexer) position(offset int) (lines, columns int) {
	before := l.window[:offset]
	lines = l.lines + strings.Count(before, "\n")
	columns = l.columns
	if lines > l.lines {
		columns = 0
		before = before[strings.LastIndexByte(before, '\n')+1:]
	}
	return lines, columns + utf8.RuneCountInString(before)
}

func (l *lexer) stop(err error) {
	if l.err == nil && err != nil {
		l.err = err
		l.tok = token.Token{}
	}
}

func (l *lexer) failAt(offset int, msg string) {
	lines, columns := l.position(offset)
	l.stop(&SyntaxError{Line: lines + 1, Column: columns + 1, Msg: msg})
}

func (l *lexer) fail(format string, args ...any) { l.failAt(l.tok.Start, fmt.Sprintf(format, args...)) }

func (l *lexer) expected(what string) {
	if l.tok.Kind == token.EOF {
		l.fail("expected %s, but the file ends", what)
	} else {
		l.fail("expected %s, found %.40q", what, l.window[l.tok.Start:l.tok.End])
	}
}

func (l *lexer) is(punct string) bool { return l.tok.Kind == token.Punct && l.tok.Text == punct }

func (l *lexer) isWord(word string) bool {
	return l.tok.Kind == token.Word && strings.EqualFold(l.tok.Text, word)
}

func (l *lexer) accept(punct string) bool {
	ok := l.is(punct)
	if ok {
		l.next()
	}
	return ok
}

func (l *lexer) expect(punct string) {
	if !l.accept(punct) {
		l.expected(fmt.Sprintf("%q", punct))
	}
}
