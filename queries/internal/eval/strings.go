package eval

import (
	"math"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/transform"

	"github.com/stemma-graph/stemma/graph"
)

// isText reports whether t is a string, with or without a language.
func isText(t Term) bool { return t.IsString() || t.Lang() != "" }

// withLanguageOf returns text with the language of t.
func withLanguageOf(t Term, text string) Term {
	if !isText(t) {
		return none
	}
	return graph.LangString(text, t.Lang())
}

// compatible reports whether the string b may be sought in a: it has no language, or the same.
func compatible(a, b Term) bool {
	return isText(a) && (b.IsString() || b.Lang() != "" && strings.EqualFold(a.Lang(), b.Lang()))
}

func length(t Term) Term { return integerIf(isText(t), int64(utf8.RuneCountInString(t.Value()))) }

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// upper and lower use Unicode's full mappings, in which ß becomes SS, and Σ becomes ς at the end of a word.
func upper(t Term) Term {
	if isASCII(t.Value()) {
		return withLanguageOf(t, strings.ToUpper(t.Value()))
	}
	return withLanguageOf(t, cases.Upper(language.Und).String(t.Value()))
}

func lower(t Term) Term {
	if isASCII(t.Value()) {
		return withLanguageOf(t, strings.ToLower(t.Value()))
	}
	// Caser.String works in pieces, and takes a Σ at the end of one for the middle of a word. With room for the whole
	// result there is only one piece.
	const mostGrowth = 2
	room := make([]byte, 0, mostGrowth*len(t.Value())+utf8.UTFMax)
	lowered, _, _ := transform.Append(cases.Lower(language.Und), room, []byte(t.Value())) // never fails
	return withLanguageOf(t, string(lowered))
}

// substring counts characters from 1, and its range may reach outside the text.
func substring(args []Term) Term {
	first, ok := roundedPosition(args[1])
	if !ok {
		return none
	}
	end := math.Inf(1)
	if len(args) == 3 {
		length, ok := roundedPosition(args[2])
		if !ok {
			return none
		}
		end = first + length
	}
	text := args[0].Value()
	from := len(text)
	to := len(text)
	position := 0.0
	for i := range text {
		position++
		if position >= first && position < end {
			from = min(from, i)
		} else if from < i {
			to = i
			break
		}
	}
	return withLanguageOf(args[0], text[from:to])
}

// roundedPosition gives a float, because XPath defines SUBSTR also for the infinities and NaN.
func roundedPosition(t Term) (float64, bool) {
	n, ok := numberOf(t)
	return math.Floor(n.float() + 0.5), ok
}

func search(found func(text, part string) bool) function {
	return func(a []Term) Term {
		if !compatible(a[0], a[1]) {
			return none
		}
		return Bool(found(a[0].Value(), a[1].Value()))
	}
}

// cut returns STRBEFORE or STRAFTER.
func cut(wantBefore bool) function {
	return func(a []Term) Term {
		before, after, found := strings.Cut(a[0].Value(), a[1].Value())
		switch {
		case !compatible(a[0], a[1]):
			return none
		case !found:
			return graph.String("")
		case wantBefore:
			return withLanguageOf(a[0], before)
		}
		return withLanguageOf(a[0], after)
	}
}

func encodeForURI(t Term) Term {
	if !isText(t) {
		return none
	}
	return graph.String(strings.ReplaceAll(url.QueryEscape(t.Value()), "+", "%20"))
}

// concat keeps the language only if all its arguments have the same.
func concat(args []Term) Term {
	var (
		b    strings.Builder
		lang string
	)
	for i, t := range args {
		switch {
		case !isText(t):
			return none
		case i == 0:
			lang = t.Lang()
		case !strings.EqualFold(lang, t.Lang()):
			lang = ""
		}
		b.WriteString(t.Value())
	}
	return graph.LangString(b.String(), lang)
}

func langMatches(tag, wanted Term) Term {
	switch {
	case !tag.IsString() || !wanted.IsString():
		return none
	case wanted.Value() == "*":
		return Bool(tag.Value() != "")
	}
	// With the hyphens, "de" matches "de" and "de-CH", but not "den".
	subtags := strings.ToLower(tag.Value()) + "-"
	wantedSubtags := strings.ToLower(wanted.Value()) + "-"
	return Bool(strings.HasPrefix(subtags, wantedSubtags))
}
