package notation_test

import (
	"fmt"
	"testing"

	"github.com/stemma-graph/stemma/loaders/notation"
)

func ExampleFromIRI() {
	class, _ := notation.FromIRI("https://rvk.uni-regensburg.de/nt/WW_8800-WW_8839")
	fmt.Println(class.Notation)
	fmt.Println(class.IRI())
	// Output:
	// WW 8800 - WW 8839
	// http://rvk.uni-regensburg.de/nt/WW%208800%20-%20WW%208839
}

func TestNormalize(t *testing.T) {
	for text, want := range map[string]string{
		"GE 6296 - 6421": "GE 6296 - GE 6421", " AA\u00a0 09900 ": "AA 09900", "LD%2CLH%20-%20LO": "LD,LH - LO",
		"MA–ML":            "MA - ML",
		"PN 281-PN 311 T5": "PN 281 - PN 311 T5", "GF 6377a": "GF 6377a", "PF_910.100": "PF 910.100",
		"G:ch S:mh Z:91": "", "": "", "ABC 1": "", "AB 1.": "", "AB 1 - ": "", "A - B - C": "", "AB 1ab": "",
		"ab 1": "",
	} {
		if got, ok := notation.Normalize(text); ok != (want != "") || ok && got != want {
			t.Errorf("%q: got %q, %v; want %q", text, got, ok, want)
		}
	}
}

func span(text string) notation.Span {
	s, _ := notation.SpanOf(text)
	return s
}

func TestSpans(t *testing.T) {
	order := []string{
		"P",
		"PA - PZ",
		"PN",
		"PN 000",
		"PN 9",
		"PN 0311 - PN 400",
		"PN 311",
		"PN 311 B",
		"PN 311 B1",
		"PN 311 B10",
		"PN 311 B2",
		"PN 311.10",
		"PN 311.9",
		"PN 311a",
		"PN 3110",
	}
	for i := 1; i < len(order); i++ {
		if span(order[i-1]).Compare(span(order[i])) >= 0 {
			t.Errorf("%s does not come before %s", order[i-1], order[i])
		}
	}
	for pair, want := range map[[2]string]bool{
		{"W", "WE 1"}: true, {"PN 311", "PN 311 B1"}: true, {"PN 311", "PN 311.5"}: true,
		{"PN 281 - PN 311", "PN 311a"}: true, {"LD,LH - LO", "LK 5"}: true,
		{"PN 311", "PN 3110"}: false, {"PN 311 W", "PN 311 W6"}: false, {"PN 311.1", "PN 311.10"}: false,
		{"PN 311 B1", "PN 311 B10"}: false, {"PN 281 - PN 311 T5", "PN 311"}: false,
	} {
		if span(pair[0]).Contains(span(pair[1])) != want {
			t.Errorf("%s contains %s: want %v", pair[0], pair[1], want)
		}
	}
	for text, want := range map[string]bool{"LH 11750 - LR 11758": true, "PN 9 - PN 1": true, "CL - CZ": false,
		"TY - TZ 8300": false, "PN 1 B1 - PN 1": false} {
		if span(text).Faulty != want {
			t.Errorf("%s is faulty: want %v", text, want)
		}
	}
}

func TestPad(t *testing.T) {
	for text, want := range map[string]string{"86.1": "86.10", "1.14": "01.14", "88": "88.00", "1,1": "01.10",
		"86.10": "86.10", "3-4": "3-4", "570.5": "570.5"} {
		if got := notation.Pad(text); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
