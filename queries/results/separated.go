package results

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

type csvEncoder struct{}

func (csvEncoder) head(b []byte, vars []string) []byte {
	b = append(b, strings.Join(vars, ",")...)
	return append(b, "\r\n"...)
}

func (csvEncoder) row(b []byte, _ []string, row []graph.Term, _ bool) ([]byte, error) {
	for i, t := range row {
		if i > 0 {
			b = append(b, ',')
		}
		switch text := t.Value(); {
		case t.IsBlank():
			b = t.Append(b)
		// Readers skip an empty line, so a lone empty field needs its quotes.
		case needsQuotes(text) || text == "" && len(row) == 1:
			b = append(b, '"')
			b = append(b, strings.ReplaceAll(text, `"`, `""`)...)
			b = append(b, '"')
		default:
			b = append(b, text...)
		}
	}
	return append(b, "\r\n"...), nil
}

// needsQuotes searches four times, as each search takes dozens of bytes at once.
func needsQuotes(s string) bool {
	return strings.IndexByte(s, ',') >= 0 || strings.IndexByte(s, '"') >= 0 ||
		strings.IndexByte(s, '\n') >= 0 || strings.IndexByte(s, '\r') >= 0
}

func (csvEncoder) tail(b []byte) []byte       { return b }
func (csvEncoder) boolean(answer bool) string { return fmt.Sprintf("%t\r\n", answer) }

type tsvEncoder struct{}

func (tsvEncoder) head(b []byte, vars []string) []byte {
	if len(vars) > 0 {
		b = append(b, "?"+strings.Join(vars, "\t?")...)
	}
	return append(b, '\n')
}

func (tsvEncoder) row(b []byte, _ []string, row []graph.Term, _ bool) ([]byte, error) {
	for i, t := range row {
		if i > 0 {
			b = append(b, '\t')
		}
		b = appendShort(b, t)
	}
	return append(b, '\n'), nil
}

func (tsvEncoder) tail(b []byte) []byte       { return b }
func (tsvEncoder) boolean(answer bool) string { return fmt.Sprintf("%t\n", answer) }

// appendShort writes a number or a boolean bare, where that reads back as the same term.
func appendShort(b []byte, t graph.Term) []byte {
	if t.IsLiteral() && !t.IsString() {
		bare, err := token.Scan(t.Value(), 0)
		if err == nil && bare.Text == t.Value() && bare.Datatype() == t.Datatype() {
			return append(b, t.Value()...)
		}
	}
	return t.Append(b)
}
