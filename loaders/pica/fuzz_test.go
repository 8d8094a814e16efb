package pica_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/pica"
)

// fuzzFormat checks that fields are sound, and that records, faults and deletions are numbered without a gap.
func fuzzFormat(f *testing.F, format pica.Format, seed string) {
	f.Add(seed)
	f.Fuzz(func(t *testing.T, text string) {
		pica.Recognise(text)
		count := 0
		reader := pica.Reader{Deleted: func() { count++ }}
		for r, err := range reader.Read(strings.NewReader(text), format) {
			count++
			if (err == nil) != (len(r.Fields) > 0) || err == nil && r.Number != count {
				t.Fatalf("record %d is %v with the error %v", count, r, err)
			}
			for _, field := range r.Fields {
				back, err := pica.ParseField(field.String())
				if err != nil || !back.Equal(field) {
					t.Fatalf("%#v comes back as %#v: %v", field, back, err)
				}
			}
		}
	})
}

func FuzzImport(f *testing.F) {
	fuzzFormat(f, pica.Import, "'\x1d\n\x1e003@ \x1f01\n\x1fab\n# c\n\x1dL\n\x1e045Q/01 \x1faA\x1e003@ \x1f02\n")
}

func FuzzLeaders(f *testing.F) {
	fuzzFormat(f, pica.Normalized, "L1 \x1e003@ \x1f01\x1e\n003@ \x1f0\n2\x1e021A \x1faA\x1e\n")
}

func FuzzAnswers(f *testing.F) {
	fuzzFormat(f, pica.XML, `<r><record><header status="deleted"/></record>`+xmlRecord("1")+
		`<record><recordData>&lt;diagnostic>&lt;uri>1&lt;/uri>&lt;/diagnostic></recordData></record></r>`)
}
