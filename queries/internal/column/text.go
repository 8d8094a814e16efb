package column

import (
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// textKernel returns the kernel of a function on strings, or nil.
func (p *Program) textKernel(e *syntax.Expr, _ []operand) kernel {
	switch e.Op {
	case "STRLEN":
		return length
	case "LCASE", "UCASE":
		return p.newCaseMapper(e.Op).apply
	case "CONTAINS":
		return search(strings.Contains)
	case "STRSTARTS":
		return search(strings.HasPrefix)
	case "STRENDS":
		return search(strings.HasSuffix)
	case "STRBEFORE", "STRAFTER":
		return cut(e.Op == "STRBEFORE")
	case "SUBSTR":
		return substring(len(e.Args) == 3)
	case "LANGMATCHES":
		return langMatches
	}
	return nil
}

func length(out, a, _, _ *Value) bool {
	if !a.isText() {
		return false
	}
	n := len(a.Text)
	if !isASCII(a.Text) {
		n = utf8.RuneCountInString(a.Text)
	}
	out.setNumber(Integer, int64(n))
	return true
}

// maySeek reports whether b may be sought in a, and that is plain to see.
func maySeek(a, b *Value) bool {
	return a.isText() && (b.Kind == String || b.Kind == Lang && a.Note == b.Note)
}

func search(found func(text, part string) bool) kernel {
	return func(out, a, b, _ *Value) bool {
		if !maySeek(a, b) {
			return false
		}
		out.setBool(found(a.Text, b.Text))
		return true
	}
}

func cut(wantBefore bool) kernel {
	return func(out, a, b, _ *Value) bool {
		if !maySeek(a, b) {
			return false
		}
		at := strings.Index(a.Text, b.Text)
		switch {
		case at < 0:
			out.setText(String, "", "")
		case wantBefore:
			out.setText(a.Kind, a.Text[:at], a.Note)
		default:
			out.setText(a.Kind, a.Text[at+len(b.Text):], a.Note)
		}
		return true
	}
}

func substring(hasLength bool) kernel {
	isPosition := func(v *Value) bool { return v.Kind == Integer && v.N >= 0 && v.N < 1<<30 }
	return func(out, a, first, count *Value) bool {
		if !a.isText() || !isPosition(first) || hasLength && !isPosition(count) {
			return false
		}
		// Characters count from 1, so a range that starts at 0 is one shorter.
		skipped := max(int(first.N)-1, 0)
		text := a.Text[offsetOf(a.Text, skipped):]
		if hasLength {
			text = text[:offsetOf(text, max(int(first.N+count.N)-1-skipped, 0))]
		}
		out.setText(a.Kind, text, a.Note)
		return true
	}
}

// offsetOf returns where the character with a number starts, or the end of the text.
func offsetOf(text string, number int) int {
	offset := min(number, len(text))
	if isASCII(text[:offset]) {
		return offset
	}
	for offset := range text {
		if number == 0 {
			return offset
		}
		number--
	}
	return len(text)
}

func langMatches(out, tag, wanted, _ *Value) bool {
	if tag.Kind != String || wanted.Kind != String || !isASCII(tag.Text) || !isASCII(wanted.Text) {
		return false
	}
	n := len(wanted.Text)
	endsSubtag := len(tag.Text) == n || len(tag.Text) > n && tag.Text[n] == '-'
	if wanted.Text == "*" {
		out.setBool(tag.Text != "")
	} else {
		out.setBool(endsSubtag && strings.EqualFold(tag.Text[:n], wanted.Text))
	}
	return true
}

// concat is the kernel of CONCAT, which reads its many arguments from the call.
func (c *call) concat(out, first, _, _ *Value) bool {
	size := 0
	for _, o := range c.operands {
		v := o.at(c.row)
		// Of several languages eval knows whether they are the same.
		if !v.isText() || v.Kind == Lang && first.Kind == Lang && v.Note != first.Note {
			return false
		}
		size += len(v.Text)
	}
	if size > MostBytes {
		return false
	}
	kind, note := first.Kind, first.Note
	text := c.p.texts.room(size)
	for _, o := range c.operands {
		v := o.at(c.row)
		text = append(text, v.Text...)
		if v.Kind == String {
			kind, note = String, ""
		}
	}
	out.setText(kind, c.p.texts.keep(text), note)
	return true
}

// termKernel returns the kernel of a function on any term, or nil.
func (p *Program) termKernel(e *syntax.Expr, _ []operand) kernel {
	switch e.Op {
	case "STR":
		return p.str
	case "ISIRI":
		return kindTest(IRI, IRI)
	case "ISBLANK":
		return kindTest(Blank, Blank)
	case "ISLITERAL":
		return kindTest(String, Time)
	case "LANG":
		return language
	case "DATATYPE":
		return func(out, a, _, _ *Value) bool {
			out.setText(IRI, a.datatype(), "")
			return a.Kind >= String
		}
	case "SAMETERM":
		return func(out, a, b, _ *Value) bool {
			out.setBool(a.Same(b))
			return a.Kind != None && b.Kind != None
		}
	case "!":
		return func(out, a, _, _ *Value) bool {
			out.setBool(a.N == 0)
			return a.Kind == Boolean
		}
	}
	if isCast(e, vocab.XSDString) {
		// Other typed literals get their canonical spelling.
		return func(out, a, b, c *Value) bool { return a.Kind != Typed && p.str(out, a, b, c) }
	}
	return nil
}

func isCast(e *syntax.Expr, datatype string) bool {
	return e.Op == syntax.OpCall && e.Node.Term.Value() == datatype
}

func (p *Program) str(out, a, _, _ *Value) bool {
	const longestSpelling = 32
	text := a.Text
	if a.Kind >= Integer {
		text = p.texts.keep(a.appendSpelling(p.texts.room(longestSpelling)))
	}
	out.setText(String, text, "")
	return a.Kind != None && a.Kind != Blank
}

func kindTest(first, last Kind) kernel {
	return func(out, a, _, _ *Value) bool {
		out.setBool(first <= a.Kind && a.Kind <= last)
		return a.Kind != None
	}
}

func language(out, a, _, _ *Value) bool {
	out.setText(String, "", "")
	if a.Kind == Lang {
		out.Text = a.Note
	}
	return a.Kind >= String
}
