package propagation

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// nameKey returns what must be equal in the names of two authors, or "" if a part is missing.
func nameKey(family, given string, initial bool) string {
	// A parsed name is decomposed, and one that the record gives is not.
	family = norm.NFC.String(strings.TrimSpace(family))
	given = norm.NFC.String(strings.TrimSpace(given))
	if family == "" || given == "" {
		return ""
	}
	if initial {
		first, _ := utf8.DecodeRuneInString(given)
		family += " " + string(first)
	}
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, family)
}

// completed fills the parts that an author's record lacks from the full name.
func completed(family, given, full string) (string, string) {
	if family != "" && given != "" {
		return family, given
	}
	parsedFamily, parsedGiven := parseName(full)
	return cmp.Or(family, parsedFamily), cmp.Or(given, parsedGiven)
}

var (
	bracketed    = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]|\{[^}]*\}`)
	spacedHyphen = regexp.MustCompile(`\s+-\s+`)
	particles    = []string{"van", "von", "der", "de", "dell", "sig", "mr", "mrs"}
)

// parseName splits a full name where its form leaves no doubt: "Lee, Ann", "Ann B. Lee" or "Ann LEE".
func parseName(full string) (family, given string) {
	full = norm.NFC.String(full)
	full = bracketed.ReplaceAllString(full, " ")
	full = spacedHyphen.ReplaceAllString(full, "-")
	full = strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf && !unicode.IsLetter(r) && r != ',' && r != '-' {
			return ' '
		}
		return r
	}, full)
	wordsOf := func(text string) []string {
		return slices.DeleteFunc(strings.Fields(text),
			func(word string) bool { return slices.Contains(particles, strings.ToLower(word)) })
	}
	join := func(words []string) string { return strings.Join(words, " ") }
	if parts := strings.Split(full, ","); len(parts) > 1 {
		return join(wordsOf(parts[0])), join(wordsOf(parts[1]))
	}
	words := wordsOf(full)
	lastInitial := -1
	var capitals, others []string
	for i, word := range words {
		length := utf8.RuneCountInString(word)
		if length == 1 {
			lastInitial = i
		}
		if length > 1 && word == strings.ToUpper(word) && word != strings.ToLower(word) {
			capitals = append(capitals, word)
		} else {
			others = append(others, word)
		}
	}
	switch {
	case lastInitial >= 0 && lastInitial < len(words)-1:
		return join(words[lastInitial+1:]), join(words[:lastInitial+1])
	case capitals != nil:
		return join(capitals), join(others)
	}
	return "", ""
}
