package notation_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

func TestDDCInRecord(t *testing.T) {
	for text, want := range map[string]string{
		"025.3/028/54": "025.302854", "338'.06": "338.06", "331/.04": "331.04", "336.2/05 20": "336.205",
		"340#DNB": "340", " 004 ": "004", "510 s": "510", "[782.42]": "782.42", "823.": "823",
		"4": "", "16": "", "4.6": "", "B": "", "6121": "", "612 .1": "", "612,1": "", "": "",
	} {
		got, ok := notation.DDCInRecord(text)
		if ok != (want != "") || ok && got != want {
			t.Errorf("%q gives %q, %v; want %q", text, got, ok, want)
		}
	}
}

func TestDDCParents(t *testing.T) {
	for text, want := range map[string]string{
		"612.1/12":     "612.112 612.11 612.1 612 61 6",
		"000":          "000 00 0",
		"305.21 - .28": "305.21-305.28 305.2 305 30 3",
		"940-990":      "940-990 9",
		"T1--09":       "T1--09 T1--0",
	} {
		var path []string
		class, ok := notation.NormalizeDDC(text)
		for ; ok && class != ""; class = notation.DDCParent(class) {
			path = append(path, class)
			if back, _ := notation.DDCFromIRI(notation.DDCIRI(class)); back != class {
				t.Errorf("the IRI of %s gives %s", class, back)
			}
		}
		if got := strings.Join(path, " "); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestFieldLines(t *testing.T) {
	f := pica.Field{Tag: "084", Subfields: []pica.Subfield{
		{Code: '8', Value: `1\p`}, {Code: 'a', Value: "$1 $$"}, {Code: '0'}, {Code: '2', Value: "a b"},
	}}
	if got, ok := notation.ParseFieldLine(notation.FieldLine(f)); !ok || !reflect.DeepEqual(got, f) {
		t.Errorf("got %v, %v", got, ok)
	}
	if _, ok := notation.ParseFieldLine("084 $a1$"); ok {
		t.Error("a subfield without a code was read")
	}
}
