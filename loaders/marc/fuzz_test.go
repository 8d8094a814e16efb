package marc_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/marc"
)

// fuzzFormat checks that records are sound, and that they, the faults and the deletions are numbered without a gap.
func fuzzFormat(f *testing.F, format marc.Format, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		marc.Recognise(text)
		count := 0
		reader := marc.Reader{Deleted: func() { count++ }}
		for r, err := range reader.Read(strings.NewReader(text), format) {
			count++
			if (err == nil) != (len(r.Fields) > 0) || err == nil && r.Number != count {
				t.Fatalf("record %d is %v with the error %v", count, r, err)
			}
			// ISO 2709 cuts by bytes, so that a damaged record may have half a character as a tag or a code.
			if format != marc.ISO2709 && !utf8.ValidString(show(r.Fields)) {
				t.Fatalf("record %d is not UTF-8: %+q", count, show(r.Fields))
			}
		}
	})
}

func FuzzMRK(f *testing.F) {
	fuzzFormat(f, marc.MRK,
		"=LDR  00000nam\\\\2200000\\a\\4500\r\n=001  1\n=245  10$a{acute}é{E2}a{esc}(Nw{mdash}$bx\n y\n\n=001  2",
		"=000  00000nam a22\n=100  \\\\$a20240101d1998    m  y0frey0103\n=200  1\\$ast{phono}e{C3}{A9}")
}

func FuzzAleph(f *testing.F) {
	fuzzFormat(f, marc.Aleph, "000000001 LDR   L ^^^^^nam--\n000000001 24510 L $$aÉ$$bB\r\n000000002 DEL   L $$aY\n")
}

func FuzzISO2709(f *testing.F) {
	fuzzFormat(f, marc.ISO2709,
		"00000"+iso(' ', "001x", "24510$a\xe2e\x1b$1!0!")[5:]+isoTitled("É"),
		iso(' ', "100  $a20240101d1998    m  y0frey0103    ba", "2001 $aRivi\xc1ere"))
}

func FuzzAnswers(f *testing.F) {
	fuzzFormat(f, marc.XML, `<r><record><header status="deleted"/></record>`+xmlTitled("A")+
		`<record><recordData>&lt;diagnostic>&lt;uri>1&lt;/uri>&lt;/diagnostic></recordData></record></r>`)
}
