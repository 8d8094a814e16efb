package notation

import "strings"

// point is one end of a range.
type point struct{ letters, number, suffix, cutter string }

const (
	digits   = "0123456789"
	capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// take cuts at most n characters of a set off the start of a text.
func take(text, set string, n int) (taken, rest string) {
	i := 0
	for i < min(n, len(text)) && strings.IndexByte(set, text[i]) >= 0 {
		i++
	}
	return text[:i], text[i:]
}

// mostDigits bounds a number, so that its length fits a byte of a key.
const mostDigits = 20

func parsePoint(text string) (p point, ok bool) {
	p.letters, text = take(text, capitals, 2)
	if len(text) > 1 && text[0] == ' ' && strings.IndexByte(digits, text[1]) >= 0 {
		p.number, text = take(text[1:], digits, mostDigits)
		p.suffix, text = take(text, "abcdefghijklmnopqrstuvwxyz", 1)
		if p.suffix == "" && strings.HasPrefix(text, ".") {
			decimals, rest := take(text[1:], digits, mostDigits)
			if decimals == "" {
				return p, false
			}
			p.suffix = text[:1+len(decimals)]
			text = rest
		}
	}
	if len(text) > 1 && text[0] == ' ' && strings.IndexByte(capitals, text[1]) >= 0 {
		_, rest := take(text[2:], digits, mostDigits)
		p.cutter = text[1 : len(text)-len(rest)]
		text = rest
	}
	return p, p.letters != "" && text == ""
}

// key sorts as points do, and starts the key of every point that extends p. A number stands behind its
// length, so that 9 comes before 10, and a zero byte stands for a part that is missing or has ended.
func (p point) key() string {
	b := append(make([]byte, 0, 24), p.letters...)
	if p.number == "" && p.cutter == "" {
		return string(b)
	}
	if len(p.letters) == 1 {
		b = append(b, 0)
	}
	if p.number == "" {
		b = append(b, 0)
	} else {
		number := strings.TrimLeft(p.number, "0")
		b = append(b, byte(1+len(number)))
		b = append(b, number...)
	}
	if p.suffix != "" || p.cutter != "" {
		b = append(b, p.suffix...)
		b = append(b, 0)
	}
	b = append(b, p.cutter...)
	if p.cutter != "" {
		b = append(b, 0)
	}
	return string(b)
}

func parseRange(text string) (first, last point, ok bool) {
	start, end, isRange := strings.Cut(strings.TrimPrefix(text, "LD,"), " - ")
	if first, ok = parsePoint(start); !ok || !isRange {
		return first, first, ok
	}
	last, ok = parsePoint(end)
	return first, last, ok
}

var respell = strings.NewReplacer("_", " ", "-", " - ", "–", " - ")

// Normalize returns an RVK notation in today's spelling. If it is malformed, it is returned as it is.
func Normalize(text string) (_ string, ok bool) {
	if _, _, ok := parseRange(text); ok {
		return text, true
	}
	clean := strings.Join(strings.Fields(respell.Replace(unescape(text))), " ")
	if start, end, _ := strings.Cut(clean, " - "); end != "" && strings.IndexByte(digits, end[0]) >= 0 {
		letters, _ := take(strings.TrimPrefix(start, "LD,"), capitals, 2)
		clean = start + " - " + letters + " " + end
	}
	if _, _, ok := parseRange(clean); ok {
		return clean, true
	}
	return text, false
}

// Span is the stretch of the RVK that a class covers: from its first point to
// its last and all that extends it. The ends are keys to compare, not to read.
type Span struct {
	Start, End string
	// Faulty marks a range that is reversed, or that starts at a number and ends under other letters.
	Faulty bool
}

// SpanOf returns the span of a normalised RVK notation.
func SpanOf(text string) (_ Span, ok bool) {
	first, last, ok := parseRange(text)
	if !ok {
		return Span{}, false
	}
	s := Span{Start: first.key(), End: last.key() + "\xff"}
	s.Faulty = s.Start > s.End || first.letters != last.letters && first.number != ""
	return s, true
}

// Contains reports whether all of another span lies in s.
func (s Span) Contains(other Span) bool { return s.Start <= other.Start && other.End <= s.End }

// Compare orders spans by their start, and the wider first.
func (s Span) Compare(other Span) int {
	if c := strings.Compare(s.Start, other.Start); c != 0 {
		return c
	}
	return strings.Compare(other.End, s.End)
}
