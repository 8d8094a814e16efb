package eval

import (
	"math"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/stemma-graph/stemma/graph"
)

// isText reports whether t is a string, with or without a language.
func isText(t Term) bool { return t.IsString() || t.Lang() != "" }

// like returns text with the language of t.
func like(t Term, text string) Term {
	if !isText(t) {
		return none
	}
	return graph.LangString(text, t.Lang())
}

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

// upper and lower use Unicode's full mappings, in which ß becomes SS.
func upper(t Term) Term {
	if isASCII(t.Value()) {
		return like(t, strings.ToUpper(t.Value()))
	}
	return like(t, cases.Upper(language.Und).String(t.Value()))
}

func lower(t Term) Term {
	if isASCII(t.Value()) {
		return like(t, strings.ToLower(t.Value()))
	}
	return like(t, cases.Lower(language.Und, cases.HandleFinalSigma(false)).String(t.Value()))
}

// substring counts characters from 1, and its range may reach outside the text.
func substring(args []Term) Term {
	bounds := [2]float64{1: math.Inf(1)}
	for i, arg := range args[1:] {
		n, ok := numberOf(arg)
		if !ok {
			return none
		}
		bounds[i] = math.Floor(n.float() + 0.5)
	}
	if len(args) == 3 {
		bounds[1] += bounds[0]
	}
	text := args[0].Value()
	from := len(text)
	to := len(text)
	position := 0.0
	for i := range text {
		position++
		if inside := position >= bounds[0] && position < bounds[1]; inside {
			from = min(from, i)
		} else if from < i {
			to = i
			break
		}
	}
	return like(args[0], text[from:to])
}

func search(found func(text, part string) bool) function {
	return func(a []Term) Term {
		if !compatible(a[0], a[1]) {
			return none
		}
		return Bool(found(a[0].Value(), a[1].Value()))
	}
}

func cut(wantBefore bool) function {
	return func(a []Term) Term {
		before, after, found := strings.Cut(a[0].Value(), a[1].Value())
		switch {
		case !compatible(a[0], a[1]):
			return none
		case !found:
			return graph.String("")
		case wantBefore:
			return like(a[0], before)
		}
		return like(a[0], after)
	}
}

func encodeForURI(t Term) Term {
	if !isText(t) {
		return none
	}
	return graph.String(strings.ReplaceAll(url.QueryEscape(t.Value()), "+", "%20"))
}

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
	return Bool(strings.HasPrefix(strings.ToLower(tag.Value())+"-", strings.ToLower(wanted.Value())+"-"))
}
