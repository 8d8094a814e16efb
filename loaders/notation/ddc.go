package notation

import (
	"regexp"
	"strings"
)

// DDC is the Dewey Decimal Classification. Files name its classes by IRIs that differ by edition, which are kept.
const DDC Scheme = "DDC"

var (
	// A class is a main class, a division, a number, a span of numbers or an entry of a table.
	ddcClass = regexp.MustCompile(`^(?:\d{1,3}|\d{3}\.\d+|\d{3}(?:\.\d+)?-\d{3}(?:\.\d+)?|T\d[A-C]?--\d+)$`)
	// ddcShortSpan is a span whose end leaves out the digits before the dot.
	ddcShortSpan = regexp.MustCompile(`^((\d{3})\.\d+-)(\.\d+)$`)
	ddcIRI       = regexp.MustCompile(`^https?://dewey\.info/class/([^/]+)(?:/[^/]*)*$`)
	ddcTable     = regexp.MustCompile(`^\d[A-C]?--`)
	// ddcInRecord is a number before what catalogues put behind it: an edition, a source, or a letter for a shelf.
	ddcInRecord = regexp.MustCompile(`^[\[(]?(\d{3}(?:\.\d+)?)\.?[\])]?(?:$|[#;]| +[^ .]|[*s]$)`)

	withoutSegmentation = strings.NewReplacer("/", "", "'", "", "’", "", "′", "", `\`, "")
)

// NormalizeDDC returns a class of the DDC without segmentation marks. If it is malformed, it is returned as it is.
// One or two digits are a main class or a division.
func NormalizeDDC(text string) (_ string, ok bool) {
	clean := withoutSegmentation.Replace(strings.TrimSpace(text))
	if start, end, isSpan := strings.Cut(strings.ReplaceAll(clean, "–", "-"), "-"); isSpan {
		clean = strings.TrimSpace(start) + "-" + strings.TrimSpace(end)
		clean = ddcShortSpan.ReplaceAllString(clean, "$1$2$3")
	}
	if !ddcClass.MatchString(clean) {
		return text, false
	}
	return clean, true
}

// DDCInRecord returns the number in a record's subfield. It must have all three digits before the dot.
func DDCInRecord(text string) (_ string, ok bool) {
	m := ddcInRecord.FindStringSubmatch(withoutSegmentation.Replace(strings.TrimSpace(text)))
	if m == nil {
		return text, false
	}
	return m[1], true
}

var ddcWithoutZeros = regexp.MustCompile(`^\d\d?(?:[.,]\d+)?$`)

// MayLackZeros reports whether a text is what a spreadsheet makes of a number of the DDC below 100. Its 16 may have
// been 016, or the division 16.
func MayLackZeros(text string) bool { return ddcWithoutZeros.MatchString(text) }

// DDCFromIRI returns the class that an IRI names, in any edition.
func DDCFromIRI(iri string) (_ string, ok bool) {
	m := ddcIRI.FindStringSubmatch(iri)
	if m == nil {
		return "", false
	}
	class := unescape(m[1])
	if ddcTable.MatchString(class) {
		class = "T" + class
	}
	return class, true
}

// DDCIRI returns the IRI of a class in the 23rd edition.
func DDCIRI(class string) string {
	return "http://dewey.info/class/" + strings.TrimPrefix(class, "T") + "/e23/"
}

// DDCParent returns the class with one digit less: 612.1, 612, 61, 6 and then "". The parent of a span has the digits
// that its ends share.
func DDCParent(class string) string {
	if strings.HasPrefix(class, "T") {
		if parent := class[:len(class)-1]; !strings.HasSuffix(parent, "-") {
			return parent
		}
		return ""
	}
	shared := max(0, len(class)-1)
	if start, end, isSpan := strings.Cut(class, "-"); isSpan {
		shared = 0
		for shared < min(len(start), len(end)) && start[shared] == end[shared] {
			shared++
		}
	}
	return strings.TrimSuffix(class[:shared], ".")
}

// DDCSpanOf returns the span of a normalised class: its number and all that extend it. An entry of a table has none.
func DDCSpanOf(class string) (_ Span, ok bool) {
	if class == "" || class[0] < '0' || class[0] > '9' {
		return Span{}, false
	}
	start, end, isSpan := strings.Cut(class, "-")
	if !isSpan {
		end = start
	}
	return Span{Start: start, End: end + "\xff", Faulty: start > end}, true
}
