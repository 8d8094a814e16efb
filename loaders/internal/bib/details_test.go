package bib

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/marc"
)

// fieldsOf reads fields such as "700 $aQuill$bAda".
func fieldsOf(lines ...string) (fields []marc.Field) {
	for _, line := range lines {
		parts := strings.Split(line, "$")
		field := marc.Field{Tag: strings.TrimSpace(parts[0])}
		for _, part := range parts[1:] {
			field.Subfields = append(field.Subfields, marc.Subfield{Code: part[0], Value: part[1:]})
		}
		fields = append(fields, field)
	}
	return fields
}

// TestDetails reads each format once as the record shows it, and once by a named map against what the record shows.
func TestDetails(t *testing.T) {
	for format, fields := range map[string][]marc.Field{
		"unimarc": fieldsOf("200 $aT$h2", "205 $a3e", "215 $a9 p.$d20 cm", "461 $tJ", "700 $aQuill$bAda$f1900"),
		"marc21":  fieldsOf("100 $aQuill Ada$d1900", "245 $aT$n2", "250 $a3e", "300 $a9 p.$c20 cm", "773 $tJ"),
		"pica":    fieldsOf("028A $aQuill$dAda", "032@ $a3e", "034D $a9 p.", "036C $aT$l2", "039B $tJ"),
	} {
		named, _ := BuiltinFieldMap(format)
		var shown, forced Description
		FieldMap{}.addDetails(&shown, format, fields)
		named.addDetails(&forced, "marc21", fields)
		for _, d := range []Description{shown, forced} {
			got := fmt.Sprintf("%q %s|%s|%s|%s", d.Authors, d.Venue, d.Pages, d.Edition, d.Volume)
			if got != `["Quill Ada"] J|9 p.|3e|2` {
				t.Errorf("%s: %s", format, got)
			}
		}
	}
}
