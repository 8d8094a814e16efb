package pica

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"

	"github.com/stemma-graph/stemma/loaders/internal/xmltext"
)

// readXML goes by local names. The record of an SRU response around a record has no field of its own.
func (b *builder) readXML(r io.Reader) error {
	d := xmltext.NewTokens(r)
	var (
		field             Field
		start, fieldStart int
	)
	for !b.stopped {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			b.end()
			return nil
		} else if err != nil {
			return err
		}
		line, _ := d.InputPos()
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "record":
				start = line
			case "datafield":
				field = Field{Tag: xmltext.Attr(t, "tag"), Occurrence: xmltext.Attr(t, "occurrence")}
				fieldStart = line
			case "tag":
				field = Field{Tag: xmltext.Attr(t, "id"), Occurrence: xmltext.Attr(t, "occ")}
				fieldStart = line
			case "subfield", "subf":
				value, err := d.Text()
				if err != nil {
					return err
				}
				field.Subfields = append(field.Subfields,
					subfield(cmp.Or(xmltext.Attr(t, "code"), xmltext.Attr(t, "id")), value))
				b.grow(line, subfieldBytes+len(value))
			}
		case xml.EndElement:
			switch t.Name.Local {
			case "record":
				b.end()
			case "datafield", "tag":
				b.start(start)
				b.grow(line, fieldBytes)
				b.addCounted(fieldStart, field, nil)
				field = Field{}
			}
		}
	}
	return nil
}

// subfield gives a code of another length than 1 a value that check refuses.
func subfield(code, value string) Subfield {
	if len(code) != 1 {
		return Subfield{0, value}
	}
	return Subfield{code[0], value}
}
