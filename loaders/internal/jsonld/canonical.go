package jsonld

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/tidwall/gjson"
)

// canonicalJSON writes a value as RFC 8785 does, so that equal values have equal texts.
func canonicalJSON(value gjson.Result) (string, error) {
	var w canonicalWriter
	w.value(value)
	return w.String(), w.err
}

type canonicalWriter struct {
	strings.Builder
	err error
}

func (w *canonicalWriter) value(v gjson.Result) {
	switch {
	case v.IsObject():
		w.object(membersOf(v))
	case v.IsArray():
		w.WriteByte('[')
		for i, element := range elementsOf(v) {
			w.separate(i)
			w.value(element)
		}
		w.WriteByte(']')
	case v.Type == gjson.String:
		w.string(v.Str)
	case v.Type != gjson.Number:
		w.WriteString(v.Raw)
	case math.IsInf(v.Num, 0):
		w.err = fmt.Errorf("the number %.40s is too large", v.Raw)
	case v.Num == 0:
		w.WriteByte('0') // without a sign
	default:
		text, _ := json.Marshal(v.Num) // it writes any finite number, and as the RFC asks
		w.Write(text)
	}
}

func (w *canonicalWriter) object(members []member) {
	slices.SortStableFunc(members, func(a, b member) int {
		return slices.Compare(utf16.Encode([]rune(a.key)), utf16.Encode([]rune(b.key)))
	})
	w.WriteByte('{')
	for i, m := range members {
		w.separate(i)
		w.string(m.key)
		w.WriteByte(':')
		w.value(m.value)
	}
	w.WriteByte('}')
}

func (w *canonicalWriter) separate(index int) {
	if index > 0 {
		w.WriteByte(',')
	}
}

func (w *canonicalWriter) string(text string) {
	const special, letters = "\"\\\b\f\n\r\t", `"\bfnrt`
	w.WriteByte('"')
	for _, c := range []byte(text) {
		if i := strings.IndexByte(special, c); i >= 0 {
			w.WriteByte('\\')
			w.WriteByte(letters[i])
		} else if c < ' ' {
			_, _ = fmt.Fprintf(w, `\u%04x`, c)
		} else {
			w.WriteByte(c)
		}
	}
	w.WriteByte('"')
}
