package graph

import "github.com/stemma-graph/stemma/graph/internal/dict"

// String returns t as N-Triples writes it, or "" for the zero Term.
func (t Term) String() string { return string(t.Append(nil)) }

// Append appends t as N-Triples writes it.
func (t Term) Append(b []byte) []byte {
	switch t.t.Kind {
	case dict.None:
		return b
	case dict.IRI:
		return appendIRI(b, t.t.Text)
	case dict.Blank:
		b = append(b, "_:"...)
		return append(b, t.t.Text...)
	case dict.Lang:
		b = appendQuoted(b, t.t.Text)
		b = append(b, '@')
		return append(b, t.t.Note...)
	case dict.Typed:
		b = appendQuoted(b, t.t.Text)
		b = append(b, "^^"...)
		return appendIRI(b, t.t.Note)
	default:
		return appendQuoted(b, t.t.Text)
	}
}

// String returns q as an N-Quads statement without the final dot.
func (q Quad) String() string { return string(q.Append(nil)) }

// Append appends q as an N-Quads statement without the final dot.
func (q Quad) Append(b []byte) []byte {
	b = append(q.S.Append(b), ' ')
	b = append(q.P.Append(b), ' ')
	b = q.O.Append(b)
	if !q.G.IsZero() {
		b = q.G.Append(append(b, ' '))
	}
	return b
}

// iriEscapes and stringEscapes give the letter that follows the backslash for
// each byte that cannot stand for itself.
var (
	iriEscapes    = escapes(" <>\"{}|^`\\", "uuuuuuuuuu")
	stringEscapes = escapes("\"\\\n\r\t\x7f", "\"\\nrtu")
)

func escapes(bytes, letters string) *[256]byte {
	var table [256]byte
	for c := range ' ' {
		table[c] = 'u'
	}
	for i := range len(bytes) {
		table[bytes[i]] = letters[i]
	}
	return &table
}

func appendIRI(b []byte, s string) []byte {
	b = append(b, '<')
	b = appendEscaped(b, s, iriEscapes)
	return append(b, '>')
}

func appendQuoted(b []byte, s string) []byte {
	b = append(b, '"')
	b = appendEscaped(b, s, stringEscapes)
	return append(b, '"')
}

func appendEscaped(b []byte, s string, table *[256]byte) []byte {
	const hex = "0123456789ABCDEF"
	from := 0
	for i := range len(s) {
		letter := table[s[i]]
		if letter == 0 {
			continue
		}
		b = append(b, s[from:i]...)
		b = append(b, '\\', letter)
		if letter == 'u' {
			b = append(b, '0', '0', hex[s[i]>>4], hex[s[i]&15])
		}
		from = i + 1
	}
	return append(b, s[from:]...)
}
