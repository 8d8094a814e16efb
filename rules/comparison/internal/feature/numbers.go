package feature

import (
	"slices"
	"strconv"
	"strings"
)

// leadingNumber returns the number that a word such as "284p" or "2nd" starts with, and the rest of the word.
func leadingNumber(word string) (n int, rest string, ok bool) {
	rest = strings.TrimLeft(word, "0123456789")
	n, err := strconv.Atoi(word[:len(word)-len(rest)])
	return n, rest, err == nil
}

// romanNumber reads a Roman number below 400. A letter that is more often an abbreviation, l or c, is none.
func romanNumber(word string) (n int, ok bool) {
	if word == "l" || word == "c" || strings.Trim(word, "ivxlc") != "" {
		return 0, false
	}
	for _, symbol := range romanSymbols {
		for range symbol.most {
			rest, found := strings.CutPrefix(word, symbol.text)
			if found {
				word = rest
				n += symbol.value
			}
		}
	}
	return n, word == ""
}

var romanSymbols = []struct {
	text        string
	value, most int
}{
	{"c", 100, 3}, {"xc", 90, 1}, {"l", 50, 1}, {"xl", 40, 1}, {"x", 10, 3},
	{"ix", 9, 1}, {"v", 5, 1}, {"iv", 4, 1}, {"i", 1, 4},
}

// numberWords are the small numbers in English, and the ordinal ones in German and French too.
var numberWords = func() map[string]int {
	numbers := map[string]int{}
	for _, series := range []string{
		"one two three four five six seven eight nine ten eleven twelve",
		"first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
		"erste zweite dritte vierte funfte sechste siebte achte neunte zehnte",
		"erster zweiter dritter vierter funfter sechster siebter achter neunter zehnter",
		"premiere deuxieme troisieme quatrieme cinquieme sixieme septieme huitieme neuvieme dixieme",
	} {
		for i, word := range strings.Fields(series) {
			numbers[word] = i + 1
		}
	}
	return numbers
}()

// numberOf reads a number in digits, in Roman figures or as a word.
func numberOf(word string) (n int, ok bool) {
	if startsWithDigit(word) {
		n, _, ok = leadingNumber(word)
		return n, ok
	}
	n, ok = numberWords[word]
	if ok {
		return n, true
	}
	return romanNumber(word)
}

// numbersIn returns the numbers among some words, in their order.
func numbersIn(words []string) (numbers []int) {
	for _, word := range words {
		n, ok := numberOf(word)
		if ok {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// partNumbers is like numbersIn for the designation of a part, which may also be a letter from a to h.
func partNumbers(words []string) []int {
	numbers := numbersIn(words)
	if numbers != nil || len(words) == 0 {
		return numbers
	}
	last := words[len(words)-1]
	if len(last) == 1 && last[0] <= 'h' {
		return []int{int(last[0]-'a') + 1}
	}
	return nil
}

// hasOwn reports whether a has a number that b lacks.
func hasOwn(a, b []int) bool {
	return slices.ContainsFunc(a, func(n int) bool { return !slices.Contains(b, n) })
}

func eachHasOwn(a, b []int) bool { return hasOwn(a, b) && hasOwn(b, a) }

// sharesAny reports whether a and b have a number in common.
func sharesAny(a, b []int) bool {
	return slices.ContainsFunc(a, func(n int) bool { return slices.Contains(b, n) })
}

func distance(a, b int) int { return max(a-b, b-a) }
