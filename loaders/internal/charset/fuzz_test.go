package charset_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/charset"
)

func FuzzDecode(f *testing.F) {
	f.Add("\xebt\xecs \x1b$1!0!\x1b(B \x1b)Q\xc4\x1bp2\x1bs \xe2&#x0259;")
	f.Add("\x88Le \x89\xddn\xdfg \xd6\xc3e")
	f.Fuzz(func(t *testing.T, text string) {
		var used charset.Decoder
		for _, decode := range []func(*charset.Decoder, string) (string, error){
			(*charset.Decoder).MARC8, (*charset.Decoder).ISO5426,
		} {
			got, err := decode(new(charset.Decoder), text)
			if !utf8.ValidString(got) || err != nil && got != "" {
				t.Errorf("it gives %+q, %v", got, err)
			}
			if strings.Contains(got, "\x1b") && !charset.HasReferences(text) {
				t.Errorf("an escape is left in %+q", got)
			}
			again, _ := decode(&used, text)
			if again != got {
				t.Errorf("a used decoder gives %+q, and a new one %+q", again, got)
			}
		}
	})
}
