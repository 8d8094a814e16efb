package pica

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/internal/xmltext"
)

// Format is a serialisation.
type Format string

// The serialisations.
const (
	Plain      Format = "plain"
	Normalized Format = "normalized"
	Binary     Format = "binary"
	XML        Format = "xml" // PICA XML or PPXML, also inside an SRU response
	JSON       Format = "json"
	Download   Format = "download" // of the cataloguing client
)

const xmlNamespace = "info:srw/schema/5/picaXML-v1.0"

const name = `[012]\d\d[A-Z@](?:/\d{1,3})?`

var (
	xmlField = regexp.MustCompile(
		`<(?:[\w.-]+:)?(?:datafield\s[^>]*\btag|tag\s[^>]*\bid)\s*=\s*["'][012]\d\d[A-Z@]["']`,
	)
	jsonField       = regexp.MustCompile(`\[\s*\[\s*"[012]\d\d[A-Z@]"\s*,`)
	normalizedField = regexp.MustCompile(name + ` \x1f`)
	markedField     = regexp.MustCompile(`^[+-] ` + name + ` \$`)
)

// Recognise tells the serialisation from the first few thousand bytes of a document.
func Recognise(head string) (_ Format, ok bool) {
	start := strings.TrimLeft(strings.TrimPrefix(head, byteOrderMark), " \t\r\n")
	start = start[:min(len(start), 8192)]
	switch {
	case start == "":
		return "", false
	case xmltext.Starts(start):
		fields := strings.Contains(start, "datafield") || strings.Contains(start, "subf")
		if fields && xmlField.MatchString(start) || !fields && strings.Contains(start, xmlNamespace) {
			return XML, true
		}
		return "", false
	case start[0] == '[' && jsonField.MatchString(start[:min(len(start), 1024)]):
		return JSON, true
	case strings.Contains(start, " \x1f") && normalizedField.MatchString(start):
		if strings.Contains(head, "\x1d") {
			return Binary, true
		}
		return Normalized, true
	}
	return recogniseLines(start)
}

// recogniseLines lets the lines vote, so that a broken one does not hide the format.
func recogniseLines(start string) (_ Format, ok bool) {
	var lines, plain, download int
	for line := range strings.FieldsFuncSeq(start, input.IsLineEnd) {
		line = strings.TrimLeft(line, " \t")
		name, rest, _ := strings.Cut(line, " ")
		tag, _, _ := strings.Cut(name, "/")
		switch {
		case isNoise(line) || line == "" || line[0] == '#':
			continue
		case markedField.MatchString(line):
			return "", false // a patch
		case isTag(tag) && strings.HasPrefix(rest, "$"):
			plain++
		case isTag(tag) && (strings.HasPrefix(rest, florin) || strings.HasPrefix(rest, florin1252)):
			download++
		}
		lines++
		if lines == 16 {
			break
		}
	}
	switch {
	case download > 0 && 2*download >= lines:
		return Download, true
	case plain > 0 && 2*plain >= lines:
		return Plain, true
	}
	return "", false
}

// RecordError is a broken record. Line is where the fault is, or 0 in PICA Binary.
type RecordError struct {
	Number, Line int
	Err          error
}

func (e *RecordError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("record %d: %v", e.Number, e.Err)
	}
	return fmt.Sprintf("record %d, line %d: %v", e.Number, e.Line, e.Err)
}

func (e *RecordError) Unwrap() error { return e.Err }

// Read streams the records of a text in UTF-8. A broken record comes as a
// *RecordError, and reading goes on after it. Any other error is the last.
func Read(r io.Reader, format Format) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		b := &builder{yield: yield}
		var err error
		switch format {
		case Plain, Download:
			err = b.readLines(r, format == Download)
		case Normalized, Binary:
			err = b.readNormalized(r, format == Binary)
		case XML:
			err = b.readXML(r)
		case JSON:
			err = b.readJSON(r)
		default:
			err = fmt.Errorf("%q is not a serialisation of PICA", format)
		}
		if err != nil && !b.stopped {
			yield(Record{}, err)
		}
	}
}

// builder collects the fields of a record, or its first fault.
type builder struct {
	yield   func(Record, error) bool
	stopped bool

	record Record
	open   bool
	fault  *RecordError
	size   int // of the last record, as a guess at the next
	bytes  int // of this record, as PICA Plain would take them
}

func (b *builder) start(line int) {
	if !b.open {
		b.record = Record{Fields: make([]Field, 0, b.size+2), Number: b.record.Number + 1, Line: line}
		b.open = true
	}
}

// add adds a field, or the fault that its parser found.
func (b *builder) add(line int, f Field, err error) {
	size := fieldBytes
	for _, s := range f.Subfields {
		size += subfieldBytes + len(s.Value)
	}
	b.grow(line, size)
	b.addCounted(line, f, err)
}

// What PICA Plain takes beside the values.
const fieldBytes, subfieldBytes = 6, 2

// grow ends the reading if the record becomes too long.
func (b *builder) grow(line, bytes int) {
	b.bytes += bytes
	if b.bytes > limit.Markup && !b.stopped {
		b.yield(Record{}, fmt.Errorf("line %d: %w", line, limit.TooLong("the record", limit.Markup)))
		b.stopped = true
	}
}

// addCounted is add for a field that grow has been told of.
func (b *builder) addCounted(line int, f Field, err error) {
	b.start(line)
	if err == nil {
		err = f.check()
	}
	if err == nil {
		b.record.Fields = append(b.record.Fields, f)
	} else {
		b.fault = cmp.Or(b.fault, &RecordError{b.record.Number, line, err})
	}
}

func (b *builder) end() {
	if !b.open || b.stopped {
		return
	}
	if err := b.record.check(); err != nil && b.fault == nil {
		b.fault = &RecordError{b.record.Number, b.record.Line, err}
	}
	if b.fault != nil {
		b.stopped = !b.yield(Record{}, b.fault)
	} else {
		b.stopped = !b.yield(b.record, nil)
	}
	b.open = false
	b.fault = nil
	b.bytes = 0
	b.size = min(len(b.record.Fields), 256)
}
