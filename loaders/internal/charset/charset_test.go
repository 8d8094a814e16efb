package charset_test

import (
	"testing"

	"github.com/stemma-graph/stemma/loaders/internal/charset"
)

func TestMARC8(t *testing.T) {
	for text, want := range map[string]string{
		"\xa1\xe2od\xe2z \xc7\xc8":          "Łódź ß€",
		"Vi\xf2\xe3et \xe5\xe2a":            "Việt ā\u0301",
		"\xebt\xecsar \xfan\xfbg":           "t\u0361sar n\u0360g",
		"\xebts a\xecb":                     "t\ufe20s ab\ufe21",
		"\x88The \x89End\x8d":               "\u0098The \u009cEnd\u200d",
		"\x1b(NwOJNA I\x1b(B!":              "Война и!",
		"a\x1b)N\xf7\xcf\x1b)!E\xe2e":       "aВоé",
		"\x1b,N\x1b-Q\xc4V":                 "ёж",
		"\x1b(S\x22a\x1bs":                  "ά",
		"\x1b(2\x40\x60":                    "א\u05b7",
		"\x1b(3\x47\x1b)4\xa9":              "اپ",
		"H\x1bb2\x1bsO x\x1bp3\x1bga":       "H₂O x³α",
		"\x1b$1!0! !0$\x1b(B.":              "一 三.",
		"\x1b$)1\xa1\xb0\xa1a":              "一a",
		"\x1b$,1\x21\x75\x59\x21\x23\x20":   "\U000212c4\u3000",
		"&#x0416; \xe2&#x0259; &#x1F600;":   "Ж ə\u0301 \U0001f600",
		"&#x0098;&#xD800;&#x41;&#x+041;&#x": "\u0098&#xD800;&#x41;&#x+041;&#x",
		"5\xe2":                             "5 \u0301",
	} {
		got, err := new(charset.Decoder).MARC8(text)
		if got != want || err != nil {
			t.Errorf("%+q gives %+q, %v; want %+q", text, got, err, want)
		}
	}
	for _, text := range []string{
		"\xfc", "\x80", "a\x1b", "\x1b(", "\x1b(Z", "\x1bN", "\x1b$1!0", "\x1b$1~~~", "\x1bpz",
	} {
		got, err := new(charset.Decoder).MARC8(text)
		if err == nil {
			t.Errorf("%+q gives %+q and no error", text, got)
		}
	}
}

func TestISO5426(t *testing.T) {
	for text, want := range map[string]string{
		"\xc2Et\xc2e \xeauvre":     "Été Œuvre",
		"Gr\xc9o\xfbe No\xc8el":    "Größe Noël",
		"\x88Le \x89\xe8\xc2od":    "\u0098Le \u009cŁód",
		"\xddt\xdes \xddn\xdfg":    "t\u0361s n\u0360g",
		"\xd6\xc3e \xa4 &#x0416;":  "ệ $ &#x0416;",
		"\x98La \x9cfa\xd0cade \n": "\u0098La \u009cfaçade \n",
	} {
		got, err := new(charset.Decoder).ISO5426(text)
		if got != want || err != nil {
			t.Errorf("%+q gives %+q, %v; want %+q", text, got, err, want)
		}
	}
	for _, text := range []string{"\xe0", "\x90", "\x1bnab", "\x0eab\x0f"} {
		got, err := new(charset.Decoder).ISO5426(text)
		if err == nil {
			t.Errorf("%+q gives %+q and no error", text, got)
		}
	}
}

func TestMnemonic(t *testing.T) {
	for name, want := range map[string]string{
		"Lstrok": "\xa1", "rcub": "}", "rcedil": "\xf8", "ccedil": "\xf0c", "Ouml": "\xe8O",
		"apound": "", "1uml": "", "": "",
	} {
		got, ok := charset.Mnemonic(name)
		if got != want || ok != (want != "") {
			t.Errorf("%q gives %+q, %v", name, got, ok)
		}
	}
}
