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
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/internal/xmltext"
)

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\bencoding\s*=\s*["']([^"']+)`)

// decodeXML returns a document as UTF-8, and the encoding that it declares if that is another.
func decodeXML(r io.Reader) (io.Reader, encoding.Encoding, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, _ := in.Peek(256) // an error comes again with the next read
	m := declaredEncoding.FindSubmatch(head)
	if m == nil {
		return in, nil, nil
	}
	name := strings.ToLower(string(m[1]))
	// The declaration was readable, so UTF-16 has been converted.
	if strings.ReplaceAll(name, "-", "") == "utf8" || strings.HasPrefix(name, "utf-16") {
		return in, nil, nil
	}
	declared, err := htmlindex.Get(name)
	if err != nil {
		return nil, nil, fmt.Errorf("the encoding %q is not known; export the records as UTF-8", m[1])
	}
	return declared.NewDecoder().Reader(in), declared, nil
}

func (s *stream) readXML(r io.Reader) error {
	return (&xmlReader{stream: s, xmlScanner: xmlScanner{in: bufio.NewReaderSize(r, 64<<10)}}).read()
}

// xmlReader builds records from the elements of MARCXML, wherever they stand.
type xmlReader struct {
	*stream
	xmlScanner
	envelope xmltext.Envelope

	record    Record
	subfields []Subfield // of all its fields
	offset    int64
	first     int64 // the offset of the record's first field
	failure   *RecordError
	// inField says that a datafield is open, and leaf names the open element that holds text.
	inField bool
	leaf    string
	code    byte
	// depth counts the open elements that are not those of a record.
	depth int
}

func (x *xmlReader) read() error {
	for {
		err := x.next()
		switch {
		case errors.Is(err, io.EOF) && x.isStarted():
			return x.finish(broken("the file ends inside it, so it may be truncated"))
		case errors.Is(err, io.EOF) && (x.depth > 0 || x.isCutInTag):
			return x.emit(Record{}, x.end,
				broken("the file ends before its outer element does, so it may be truncated"))
		case errors.Is(err, io.EOF) && x.envelope.IsVacant():
			return x.emit(Record{}, x.offset, broken("it has no field; it may be truncated, or in another schema"))
		case errors.Is(err, io.EOF):
			return nil
		case err == nil:
			err = x.take()
		}
		if err != nil {
			return err
		}
	}
}

func (x *xmlReader) isStarted() bool {
	return len(x.record.Fields) > 0 || x.record.Leader != "" || x.leaf != "" || x.failure != nil
}

func (x *xmlReader) fail(format string, args ...any) {
	x.failure = cmp.Or(x.failure, broken(format, args...))
}

// finish hands over the record, if there is one.
func (x *xmlReader) finish(fault *RecordError) error {
	if !x.isStarted() {
		return nil
	}
	record := x.record
	failure := cmp.Or(x.failure, fault)
	x.discard()
	return x.emit(record, x.offset, failure)
}

// discard makes room for the next record.
func (x *xmlReader) discard() {
	x.record = Record{Fields: make([]Field, 0, min(256, len(x.record.Fields)+4))}
	x.subfields = make([]Subfield, 0, min(1024, len(x.subfields)+16))
	x.failure = nil
	x.inField = false
	x.leaf = ""
}

func (x *xmlReader) take() (err error) {
	if !x.isStarted() {
		x.first = x.start
	} else if x.start-x.first > limit.Markup {
		return limit.TooLong(fmt.Sprintf("the record at offset %d", x.first), limit.Markup)
	}
	name, opens, closes := x.element()
	switch string(name) {
	case "record":
		err = x.takeRecordTag(opens, closes)
	case "datafield", "controlfield", "subfield", "leader":
		x.envelope.Fill()
		if x.inField && x.leaf == "" && len(bytes.TrimSpace(x.text)) > 0 {
			x.noteStrayText(x.record.Fields[len(x.record.Fields)-1].Tag, string(x.text))
		}
		if opens {
			x.open(name)
		}
		if closes {
			x.close(name)
		}
	default:
		err = x.takeOther(name, opens, closes)
	}
	if x.fault != "" && x.isStarted() {
		x.fail("invalid XML: %s", x.fault)
	}
	return err
}

func (x *xmlReader) takeRecordTag(opens, closes bool) error {
	if opens || x.leaf != "" || x.inField {
		err := x.finish(broken("it, or a field in it, has no end tag"))
		if err != nil {
			return err
		}
	}
	if opens {
		x.offset = x.start
		x.envelope.Open("record", "")
	}
	if !closes {
		return nil
	}
	event := x.envelope.Close("record", nil)
	if event != xmltext.Nothing {
		return x.takeEvent(event)
	}
	err := x.finish(nil)
	x.offset = x.start
	return err
}

func (x *xmlReader) takeOther(name []byte, opens, closes bool) error {
	if x.leaf != "" || x.inField {
		x.fail("the element %.20q stands inside a field", name)
		return nil
	}
	if opens {
		x.envelope.Open(string(name), string(x.attribute("status")))
		x.text = x.text[:0]
		x.depth++
		if x.depth > limit.Nesting {
			return fmt.Errorf("offset %d: %w", x.start, limit.TooDeep("XML"))
		}
	}
	if !closes {
		return nil
	}
	x.depth--
	if xmltext.IsPacked(string(name), x.text) {
		inner := &xmlReader{
			stream:     x.stream,
			xmlScanner: xmlScanner{in: bufio.NewReader(bytes.NewReader(x.text)), end: x.offset},
			envelope:   x.envelope.Unpacked(),
			offset:     x.offset,
		}
		return x.unpack(x.offset, inner.read)
	}
	return x.takeEvent(x.envelope.Close(string(name), x.text))
}

// takeEvent accounts for what stands in place of a record.
func (x *xmlReader) takeEvent(event xmltext.Event) error {
	switch event {
	case xmltext.Deleted:
		x.discard()
		x.passDeleted()
	case xmltext.Empty, xmltext.Surrogate:
		x.discard()
		return x.emit(Record{}, x.offset, broken("%s", x.envelope.Describe(event)))
	case xmltext.Diagnostic:
		x.warn(xmltext.DiagnosticCause, x.envelope.Describe(event))
	}
	return nil
}

func (x *xmlReader) open(name []byte) {
	if x.leaf != "" || x.inField != (string(name) == "subfield") {
		x.fail("a %s stands where none can, or an end tag is missing before it", name)
	}
	x.text = x.text[:0]
	switch string(name) {
	case "leader":
		x.leaf = "leader"
	case "subfield":
		code := x.attribute("code")
		x.leaf = "subfield"
		if len(code) == 0 {
			x.fail("a subfield has no code")
		} else {
			x.code = code[0]
		}
	default:
		tag := string(x.attribute("tag"))
		x.startField(len(x.record.Fields), span{x.start, x.end})
		x.record.Fields = append(x.record.Fields, Field{Tag: tag})
		if len(tag) != 3 || !utf8.ValidString(tag) {
			x.fail("%.20q is not a tag", tag)
		}
		x.inField = string(name) == "datafield"
		if !x.inField {
			x.leaf = "controlfield"
		}
	}
}

func (x *xmlReader) close(name []byte) {
	if string(name) == "datafield" && x.inField && x.leaf == "" {
		x.inField = false
		x.extendField(x.end)
		return
	}
	if string(name) != x.leaf {
		x.fail("an end tag of %s closes nothing, or one is missing before it", name)
	}
	text, leaf := string(x.text), x.leaf
	x.failure = cmp.Or(x.failure, checkText(text))
	x.leaf = ""
	last := len(x.record.Fields) - 1
	switch {
	case x.failure != nil:
	case leaf == "leader" && x.record.Leader != "":
		x.fail("it has two leaders, so records have run together")
	case leaf == "leader":
		x.record.Leader = text
	case leaf == "controlfield":
		x.record.Fields[last].Value = text
		x.extendField(x.end)
	default:
		x.addSubfield(&x.record.Fields[last], Subfield{x.code, text})
	}
}

// addSubfield adds to the last field. The subfields of a record share one array, which saves most allocations.
func (x *xmlReader) addSubfield(f *Field, s Subfield) {
	x.subfields = append(x.subfields, s)
	end := len(x.subfields)
	f.Subfields = x.subfields[end-len(f.Subfields)-1 : end : end]
}
