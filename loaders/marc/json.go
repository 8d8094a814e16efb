package marc

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

var recordOnALine = regexp.MustCompile(`(?m)^\{.*"fields".*\}[ \t]*\r?$`)

// readJSON reads by lines where it can, because a bracket that is missing then costs no other record.
func (s *stream) readJSON(r io.Reader, offset int64) error {
	lines := limit.NewReader(r, "the record", limit.Markup)
	in := bufio.NewReaderSize(lines, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if start := strings.TrimSpace(string(head)); !strings.HasPrefix(start, "{") || !recordOnALine.MatchString(start) {
		return s.readJSONValues(input.NewJSONSplitter(io.MultiReader(bytes.NewReader(head), r), 1), offset)
	}
	for ended := false; !ended; {
		lines.Next()
		line, err := in.ReadString('\n')
		ended = errors.Is(err, io.EOF)
		if err != nil && !ended {
			return fmt.Errorf("offset %d: %w", offset, err)
		}
		if err := s.readJSONLine(line, offset); err != nil {
			return err
		}
		offset += int64(len(line))
	}
	return nil
}

// readJSONLine reads a line, which has several records where files were joined.
func (s *stream) readJSONLine(line string, offset int64) error {
	text := strings.TrimSpace(line)
	if text == "" {
		return nil
	}
	_, cause := input.CheckJSON(text)
	if strings.Contains(cause, "after top-level value") && strings.HasPrefix(text, "{") {
		return s.readJSONValues(input.NewJSONSplitter(strings.NewReader(line), 1), offset)
	}
	return s.emitJSON(text, offset, cause)
}

func (s *stream) readJSONValues(in *input.JSONSplitter, base int64) error {
	var start int64
	value := func() error {
		var text strings.Builder
		start = base + in.Offset
		if err := in.CopyUpTo(&text, limit.Markup); err != nil {
			return err
		}
		_, cause := input.CheckJSON(text.String())
		offset := start
		start = base + in.Offset
		return s.emitJSON(text.String(), offset, cause)
	}
	for _, err := in.Peek(); !errors.Is(err, io.EOF); _, err = in.Peek() {
		if in.Accept('[') {
			err = in.Each(']', value)
		} else {
			err = value()
		}
		if errors.Is(err, input.ErrCutShort) {
			return s.emit(Record{}, start, broken("%v; nothing after it can be read", err))
		} else if err != nil {
			return fmt.Errorf("line %d: %w", in.Line, err)
		}
	}
	return nil
}

// emitJSON takes a value with the syntax error in it, if any.
func (s *stream) emitJSON(text string, offset int64, syntaxError string) error {
	if syntaxError != "" {
		return s.emit(Record{}, offset, broken("invalid JSON: %s", syntaxError))
	}
	if _, cause := input.CheckText(text); cause != "" {
		return s.emit(Record{}, offset, undecodable(cause))
	}
	value := gjson.Parse(text)
	if value.Type == gjson.String {
		// Koha's API answers with records packed as strings.
		return s.unpack(offset, func() error { return s.readJSON(strings.NewReader(value.Str), offset) })
	}
	r, fault := parseJSON(value)
	return s.emit(r, offset, fault)
}

func parseJSON(record gjson.Result) (r Record, fault *RecordError) {
	r.Leader = record.Get("leader").Str
	fields := record.Get("fields")
	if !fields.IsArray() {
		return r, broken(`it has no array "fields"`)
	}
	valid := eachMember(fields, func(tag string, content gjson.Result) bool {
		f := Field{Tag: tag, Value: content.Str}
		ok := content.Type == gjson.String
		if content.IsObject() {
			ok = eachMember(content.Get("subfields"), func(code string, value gjson.Result) bool {
				if len(code) != 1 || value.IsObject() || value.IsArray() {
					return false
				}
				f.Subfields = append(f.Subfields, Subfield{code[0], value.String()})
				fault = cmp.Or(fault, checkText(value.Str))
				return true
			})
		}
		r.Fields = append(r.Fields, f)
		if !ok || len(tag) != 3 {
			fault = broken("the field %.20q is neither a text nor has it subfields with a code and a text", tag)
		}
		return fault == nil
	})
	if !valid {
		fault = cmp.Or(fault, broken(`"fields" holds something other than objects`))
	}
	return r, fault
}

// eachMember visits the members of the objects in an array, and reports whether it is one and all were accepted.
func eachMember(array gjson.Result, accept func(key string, value gjson.Result) bool) bool {
	ok := array.IsArray()
	array.ForEach(func(_, object gjson.Result) bool {
		ok = ok && object.IsObject()
		if ok {
			object.ForEach(func(key, value gjson.Result) bool {
				ok = accept(key.Str, value)
				return ok
			})
		}
		return ok
	})
	return ok
}
