package pica

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/internal/xmltext"
)

// xmlReader builds records from the elements of PICA XML and PPXML by their local names, wherever they stand.
type xmlReader struct {
	*builder
	tokens   *xmltext.Tokens
	envelope xmltext.Envelope
	// packedAt is the line of the string that the text is packed in, or 0 if it is the document itself.
	packedAt int

	field                 Field
	inField               bool
	recordLine, fieldLine int
	// text is what has stood since the last tag.
	text []byte
}

func (b *builder) readXML(r io.Reader) error {
	return (&xmlReader{builder: b, tokens: xmltext.NewTokens(r)}).read()
}

func (x *xmlReader) read() error {
	for !x.stopped {
		token, err := x.tokens.Token()
		if errors.Is(err, io.EOF) {
			x.end()
			return nil
		} else if err != nil {
			return err
		}
		line, _ := x.tokens.InputPos()
		line = cmp.Or(x.packedAt, line)
		switch t := token.(type) {
		case xml.StartElement:
			err = x.openElement(t, line)
			x.text = x.text[:0]
		case xml.EndElement:
			x.closeElement(t.Name.Local, line)
			x.text = x.text[:0]
		case xml.CharData:
			x.takeText(t, line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (x *xmlReader) takeText(text []byte, line int) {
	switch {
	case x.inField && len(bytes.TrimSpace(text)) > 0:
		x.warn("text outside subfields", fmt.Sprintf("line %d: %.40q is in no subfield, and is not read", line, text))
	case !x.inField && len(x.text) <= limit.Markup:
		x.text = append(x.text, text...)
	}
}

func (x *xmlReader) failRecord(line int, err error) {
	x.start(x.recordLine)
	x.addCounted(line, Field{}, err)
}

func (x *xmlReader) openElement(e xml.StartElement, line int) error {
	switch e.Name.Local {
	case "datafield":
		x.openField(xmltext.Attr(e, "tag"), xmltext.Attr(e, "occurrence"), line)
	case "tag":
		x.openField(xmltext.Attr(e, "id"), xmltext.Attr(e, "occ"), line)
	case "subfield", "subf":
		value, err := x.tokens.Text()
		if err != nil {
			return err
		}
		if !x.inField {
			x.envelope.Fill()
			x.failRecord(line, errors.New("a subfield stands outside any field"))
		}
		code := cmp.Or(xmltext.Attr(e, "code"), xmltext.Attr(e, "id"))
		x.field.Subfields = append(x.field.Subfields, subfield(code, value))
		x.grow(line, subfieldBytes+len(value))
	case "record":
		x.recordLine = line
		x.envelope.Open(e.Name.Local, "")
	default:
		x.envelope.Open(e.Name.Local, xmltext.Attr(e, "status"))
	}
	return nil
}

func (x *xmlReader) openField(tag, occurrence string, line int) {
	if x.inField {
		x.failRecord(line, fmt.Errorf("a field stands inside %.20s", x.field.Tag))
	}
	x.envelope.Fill()
	x.field = Field{Tag: tag, Occurrence: occurrence, Subfields: make([]Subfield, 0, 4)}
	x.inField = true
	x.fieldLine = line
}

func (x *xmlReader) closeElement(name string, line int) {
	switch {
	case name == "datafield" || name == "tag":
		x.start(x.recordLine)
		x.grow(line, fieldBytes)
		x.addCounted(x.fieldLine, x.field, nil)
		x.field = Field{}
		x.inField = false
	case x.packedAt == 0 && xmltext.IsPacked(name, x.text):
		x.unpack(line)
	default:
		x.takeEvent(x.envelope.Close(name, x.text))
		if name == "record" {
			x.end()
		}
	}
}

// unpack reads a record that SRU has packed as a string. A fault in it costs no other record.
func (x *xmlReader) unpack(line int) {
	inner := &xmlReader{
		builder:    x.builder,
		tokens:     xmltext.NewTokens(bytes.NewReader(x.text)),
		envelope:   x.envelope.Unpacked(),
		packedAt:   line,
		recordLine: line,
	}
	err := inner.read()
	if err != nil {
		inner.failRecord(line, err)
		inner.end()
	} else if inner.envelope.IsVacant() {
		inner.takeEvent(xmltext.Empty)
	}
}

func (x *xmlReader) takeEvent(event xmltext.Event) {
	switch event {
	case xmltext.Deleted:
		x.start(x.recordLine)
		x.passDeleted()
	case xmltext.Empty, xmltext.Surrogate:
		x.failRecord(x.recordLine, errors.New(x.envelope.Describe(event)))
		x.end()
	case xmltext.Diagnostic:
		x.warn(xmltext.DiagnosticCause, x.envelope.Describe(event))
	}
}

func (x *xmlReader) warn(cause, detail string) {
	if x.reader.Warn != nil {
		x.reader.Warn(warning.Warning{Cause: cause, Detail: detail})
	}
}

// subfield gives a code of another length than 1 a value that check refuses.
func subfield(code, value string) Subfield {
	if len(code) != 1 {
		return Subfield{0, value}
	}
	return Subfield{code[0], value}
}
