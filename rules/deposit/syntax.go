package deposit

import (
	"net/netip"
	"regexp"
	"strings"
	"unicode"
)

// idForm is how the values of one scheme are written.
type idForm struct {
	fits func(value string) bool
	// wording completes "the value must be".
	wording string
}

// The forms of the common schemes are tested without regular expressions, which would take most of a check's time.
var idForms = map[string]idForm{
	"doi":       {isDOI, "10., a registrant, a slash and a suffix, as in 10.5555/abc"},
	"issn":      {isISSN, "eight characters with a hyphen, as in 1234-5679"},
	"isbn":      {isISBN, "10 characters, or 13 that start with 978 or 979, without hyphens"},
	"orcid":     {isORCID, "four groups of four characters, as in 0000-0002-1825-0097"},
	"pmid":      {isCount, "a number without a leading zero"},
	"pmcid":     {isPMCID, "PMC and a number, as in PMC12345"},
	"wikidata":  {countAfter("Q"), "Q and a number, as in Q42"},
	"wikipedia": {isCount, "the number of the page, not its title"},
	"openalex":  {countAfter("WS"), "W or S and a number, as in W123"},
	"viaf":      {isVIAF, "a number of 2 to 22 digits"},
	"crossref":  {isDigits, "the number of a Crossref member"},
	"ror":       {isROR, "nine characters in lower case, as in 0abcde123"},
	"omid":      {isOMID, "br/ or ra/, a supplier prefix and a number, as in br/0601"},
	"url":       {isAddress, "an address without http:// or https://, as in example.org/page"},
	"jid":       {jStageCode.MatchString, "small letters, perhaps with a year among them, as in abc1990"},
	"arxiv":     {isArXiv, "a number such as 2101.00001 or hep-th/9901001"},
}

// CheckSyntax reports whether the value of an identifier is written exactly as a deposit must have it. If not, form
// says in words what the value must be. Check digits are not tested, and a scheme without a form, such as temp, passes.
func CheckSyntax(scheme, value string) (form string, ok bool) {
	known, hasForm := idForms[scheme]
	if !hasForm || known.fits(value) {
		return "", true
	}
	return known.wording, false
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// isCount reports whether a text is a number from 1 up, without leading zeros.
func isCount(text string) bool { return isDigits(text) && text[0] != '0' }

// countAfter returns a test for one of some letters and then a number.
func countAfter(letters string) func(string) bool {
	return func(value string) bool {
		return value != "" && strings.IndexByte(letters, value[0]) >= 0 && isCount(value[1:])
	}
}

// fitsMask compares a value with a mask, in which 9 stands for a digit, and X for a digit or an X in either case.
func fitsMask(value, mask string) bool {
	if len(value) != len(mask) {
		return false
	}
	for i := range len(mask) {
		c := value[i]
		isDigit := c >= '0' && c <= '9'
		fits := c == mask[i] || mask[i] == '9' && isDigit || mask[i] == 'X' && (isDigit || c == 'x')
		if !fits {
			return false
		}
	}
	return true
}

func isDOI(value string) bool {
	rest, hasDirectory := strings.CutPrefix(value, "10.")
	registrant, suffix, _ := strings.Cut(rest, "/")
	return hasDirectory && registrant != "" && suffix != ""
}

func isISSN(value string) bool { return fitsMask(value, "9999-999X") }

func isORCID(value string) bool { return fitsMask(value, "9999-9999-9999-999X") }

func isISBN(value string) bool {
	const tenCharacters = "XXXXXXXXXX"
	hasPrefix := strings.HasPrefix(value, "978") || strings.HasPrefix(value, "979")
	return fitsMask(value, tenCharacters) || hasPrefix && fitsMask(value[3:], tenCharacters)
}

func isPMCID(value string) bool {
	rest, hasPrefix := strings.CutPrefix(value, "PMC")
	number, version, hasVersion := strings.Cut(rest, ".")
	if hasVersion && (!isDigits(version) || len(version) > 2) {
		return false
	}
	return hasPrefix && isCount(number) && len(number) > 1
}

func isVIAF(value string) bool { return isCount(value) && len(value) >= 2 && len(value) <= 22 }

// isROR wants a zero, six characters of Crockford's base 32, and two check digits.
func isROR(value string) bool {
	const base32 = "0123456789abcdefghjkmnpqrstvwxyz"
	return len(value) == 9 && value[0] == '0' && strings.Trim(value[1:7], base32) == "" && isDigits(value[7:])
}

// isOMID wants the kind, and then a supplier prefix, which runs from 06 to the next zero, and a counter.
func isOMID(value string) bool {
	kind, number, _ := strings.Cut(value, "/")
	rest, isMeta := strings.CutPrefix(number, "06")
	_, counter, _ := strings.Cut(rest, "0")
	return (kind == "br" || kind == "ra") && isMeta && isDigits(rest) && isCount(counter)
}

var (
	jStageCode   = regexp.MustCompile(`^[a-z]+(?:[12]\d\d\d[a-z]*)?$`)
	arXivArchive = regexp.MustCompile(`^[-a-z]+(?:\.[A-Z][A-Z])?$`)
)

// isArXiv takes both of arXiv's numberings, with or without a version.
func isArXiv(value string) bool {
	at := strings.LastIndexByte(value, 'v')
	if at >= 0 && isDigits(value[at+1:]) {
		value = value[:at]
	}
	archive, number, isOld := strings.Cut(value, "/")
	if isOld {
		return arXivArchive.MatchString(archive) && fitsMask(number, "9999999")
	}
	return fitsMask(value, "9999.9999") || fitsMask(value, "9999.99999")
}

// isAddress tests the host and the port of an address without a protocol.
func isAddress(value string) bool {
	end := strings.IndexAny(value, "/?#")
	if end >= 0 {
		value = value[:end]
	}
	host, port, hasPort := strings.Cut(value[strings.LastIndexByte(value, '@')+1:], ":")
	if hasPort && !isCount(port) {
		return false
	}
	_, err := netip.ParseAddr(host)
	return err == nil || isDomain(host)
}

func isDomain(host string) bool {
	isForeign := func(r rune) bool { return r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	labels := strings.Split(host, ".")
	for _, label := range labels {
		if label == "" || strings.Trim(label, "-") != label || strings.ContainsFunc(label, isForeign) {
			return false
		}
	}
	top := labels[len(labels)-1]
	return len(labels) > 1 && len(top) > 1 && !isDigits(top[len(top)-1:])
}
