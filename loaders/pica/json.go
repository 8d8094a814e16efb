package pica

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

var (
	arrayOfRecords = regexp.MustCompile(`^\s*\[\s*\[\s*\[`)
	recordOnALine  = regexp.MustCompile(`(?m)^[ \t]*\[ *\[ *".*\] *\][ \t]*\r?$`)
)

// readJSON reads by lines where it can, because a broken record then costs no other.
func (b *builder) readJSON(r io.Reader) error {
	buffered := bufio.NewReaderSize(input.Text(bufio.NewReader(r)), 64<<10)
	head, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	listed := arrayOfRecords.Match(head)
	if !listed && recordOnALine.Match(head) {
		return b.each(buffered, '\n', b.addJSON)
	}
	in := input.NewJSONSplitter(buffered, 1)
	record := func() error {
		var text strings.Builder
		line := in.Line
		if err := in.CopyUpTo(&text, limit.Markup); err != nil {
			return err
		}
		b.addJSON(text.String(), line)
		if b.stopped {
			return io.EOF
		}
		return nil
	}
	for _, err = in.Peek(); err == nil; _, err = in.Peek() {
		if listed && in.Accept('[') {
			err = in.Each(']', record)
		} else {
			err = record()
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", in.Line, err)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (b *builder) addJSON(text string, line int) {
	if strings.TrimSpace(text) == "" {
		return
	}
	b.start(line)
	defer b.end()
	if _, cause := input.CheckJSON(text); cause != "" {
		b.add(line, Field{}, errors.New(cause))
		return
	}
	gjson.Parse(text).ForEach(func(_, field gjson.Result) bool {
		f, err := parseJSON(field)
		b.add(line, f, err)
		return true
	})
}

func parseJSON(field gjson.Result) (f Field, err error) {
	var room [16]string
	parts, ok := room[:0], field.IsArray()
	field.ForEach(func(_, part gjson.Result) bool {
		ok = ok && (part.Type == gjson.String || part.Type == gjson.Null && len(parts) == 1)
		parts = append(parts, part.Str)
		return ok
	})
	if !ok || len(parts) < 2 || len(parts)%2 == 1 {
		return f, fmt.Errorf("%.40s is not an array of tag, occurrence, and codes with their values", field.Raw)
	}
	f = Field{
		Tag:        parts[0],
		Occurrence: strings.TrimPrefix(parts[1], "/"),
		Subfields:  make([]Subfield, 0, len(parts)/2-1),
	}
	for i := 2; i < len(parts); i += 2 {
		f.Subfields = append(f.Subfields, subfield(parts[i], parts[i+1]))
	}
	return f, nil
}
