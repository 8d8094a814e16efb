package pica

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// Mark says what a patch does with a field.
type Mark byte

// The marks.
const (
	Require Mark = ' '
	Add     Mark = '+'
	Remove  Mark = '-'
)

// Change is a line of a patch.
type Change struct {
	Mark  Mark
	Field Field
}

// Patch is the changes to one record, in PICA Patch.
type Patch []Change

// NewPatch starts a patch that fits only the record with a PPN.
func NewPatch(ppn string) Patch {
	return Patch{{Require, Field{Tag: ppnTag, Subfields: []Subfield{{'0', ppn}}}}}
}

// Append appends the patch as Plain, Normalized or JSON, with what ends a record there.
func (p Patch) Append(b []byte, format Format) ([]byte, error) {
	switch format {
	case Plain:
		for _, c := range p {
			b = append(b, byte(c.Mark), ' ')
			b = c.Field.appendPlain(b)
			b = append(b, '\n')
		}
	case Normalized:
		for _, c := range p {
			b = append(c.Field.appendName(b), byte(c.Mark))
			for _, s := range c.Field.Subfields {
				b = append(b, 0x1f, s.Code)
				b = append(b, s.Value...)
			}
			b = append(b, 0x1e)
		}
	case JSON:
		return p.appendJSON(b)
	default:
		return b, fmt.Errorf("a patch cannot be written as %s", format)
	}
	return append(b, '\n'), nil
}

func (p Patch) appendJSON(b []byte) ([]byte, error) {
	fields := make([][]string, len(p))
	for i, c := range p {
		parts := []string{c.Field.Tag, c.Field.Occurrence}
		for _, s := range c.Field.Subfields {
			parts = append(parts, string(rune(s.Code)), s.Value)
		}
		fields[i] = append(parts, string(rune(c.Mark)))
	}
	out := bytes.NewBuffer(b)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(fields)
	return out.Bytes(), err
}
