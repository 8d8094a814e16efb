package xmltext

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// Tokens reads XML within the limits on nesting and on the size of a text or tag.
type Tokens struct {
	decoder *xml.Decoder
	in      *limit.Reader
	depth   int
}

// NewTokens starts to read a document in the encoding that it declares.
func NewTokens(r io.Reader) *Tokens {
	in := limit.NewReader(r, "a text or tag", limit.Markup)
	return &Tokens{decoder: NewDecoder(in), in: in}
}

// InputPos returns the line and the column after the last token.
func (t *Tokens) InputPos() (line, column int) { return t.decoder.InputPos() }

// Token returns the next token, or io.EOF.
func (t *Tokens) Token() (xml.Token, error) {
	t.in.Next()
	return t.next()
}

func (t *Tokens) next() (xml.Token, error) {
	token, err := t.decoder.Token()
	switch token.(type) {
	case xml.StartElement:
		t.depth++
		if t.depth > limit.Nesting {
			err = limit.TooDeep("XML")
		}
	case xml.EndElement:
		t.depth--
	}
	if _, placed := errors.AsType[*xml.SyntaxError](err); err != nil && !placed && !errors.Is(err, io.EOF) {
		line, _ := t.InputPos()
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return token, err
}

// Text reads up to the end of the element that has just started, and returns its text.
func (t *Tokens) Text() (string, error) {
	var text strings.Builder
	for depth := t.depth; t.depth >= depth; {
		token, err := t.next()
		if err != nil {
			return "", err
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
	return text.String(), nil
}
