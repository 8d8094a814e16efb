package depositcheck

import (
	"cmp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// isPageRange reports whether both pages are numbers or Roman letters, or both are numbers with at most one letter.
func isPageRange(first, last string) bool {
	isNumeral := func(page string) bool { return isPageNumber(page) || isRomanLetters(page) }
	return isNumeral(first) && isNumeral(last) || isMarkedNumber(first) && isMarkedNumber(last)
}

func isPageNumber(page string) bool { return isDigits(page) && page[0] != '0' }

func isRomanLetters(page string) bool {
	return page != "" && strings.Trim(page, "ivxlcdmIVXLCDM") == ""
}

// isMarkedNumber reports whether a page is a number, perhaps with one Latin or Greek letter before or after it.
func isMarkedNumber(page string) bool {
	isMark := func(r rune) bool {
		return r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= 'α' && r <= 'ω' || r >= 'Α' && r <= 'Ω'
	}
	if r, size := utf8.DecodeRuneInString(page); isMark(r) {
		return isPageNumber(page[size:])
	}
	if r, size := utf8.DecodeLastRuneInString(page); isMark(r) {
		return isPageNumber(page[:len(page)-size])
	}
	return isPageNumber(page)
}

// intervalFault says why a well-formed range may not be one, or returns "".
func intervalFault(first, last string) string {
	from, to := decimal(first), decimal(last)
	switch {
	case first == last:
		return ""
	case from == "" || to == "":
		return "has a page that is not a plain number, so its order cannot be told"
	// They are compared as texts, since a number may have any length.
	case cmp.Or(cmp.Compare(len(from), len(to)), cmp.Compare(from, to)) > 0:
		return "ends before it starts"
	}
	return ""
}

// romanPlaces has the Roman spellings of the digits from 1 up, for thousands, hundreds, tens and units.
var romanPlaces = [][]string{
	strings.Fields("m mm mmm mmmm"),
	strings.Fields("c cc ccc cd d dc dcc dccc cm"),
	strings.Fields("x xx xxx xl l lx lxx lxxx xc"),
	strings.Fields("i ii iii iv v vi vii viii ix"),
}

// decimal returns the digits of a page that is a number or a regular Roman numeral, and otherwise "".
func decimal(page string) string {
	if isDigits(page) {
		return page
	}
	rest := strings.ToLower(page)
	value := 0
	for _, spellings := range romanPlaces {
		digit, length := 0, 0
		for i, spelling := range spellings {
			if len(spelling) > length && strings.HasPrefix(rest, spelling) {
				digit, length = i+1, len(spelling)
			}
		}
		value = 10*value + digit
		rest = rest[length:]
	}
	if rest != "" {
		return ""
	}
	return strconv.Itoa(value)
}
