package column

import (
	"encoding/binary"
	"hash/maphash"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Kind says which fields of a Value are in use.
type Kind uint8

// The kinds. Those from String on are literals. Those from Integer on have no Text.
const (
	None    Kind = iota // unbound, or an error
	IRI                 // Text
	Blank               // Text
	String              // Text
	Lang                // Text, and the language in Note
	Typed               // Text, and the datatype in Note: any typed literal that is not of a kind below
	Integer             // N, for an xsd:integer in its canonical spelling
	Boolean             // N, which is 1 for "true" and 0 for "false"
	Time                // N and the zone in Note, for a valid xsd:dateTime as graph.DateTimeOf gives it
)

// Value is a term in the form that is quickest to compute with. Each term has exactly one.
type Value struct {
	Text string
	Note string
	N    int64
	Kind Kind
}

// ValueBytes is the size of a Value without its text.
const ValueBytes = 48

// Set makes v the value of a term, whose text it shares.
func (v *Value) Set(t *graph.Term) {
	switch {
	case t.IsString():
		v.setText(String, t.Value(), "")
	case t.IsIRI():
		v.setText(IRI, t.Value(), "")
	case t.IsZero():
		*v = Value{}
	case t.IsBlank():
		v.setText(Blank, t.Value(), "")
	case t.Lang() != "":
		v.setText(Lang, t.Value(), t.Lang())
	default:
		v.setTyped(t.Value(), t.Datatype())
	}
}

// Of returns the value of a term.
func Of(t graph.Term) (v Value) {
	v.Set(&t)
	return v
}

// SetInline makes v the integer or the time that an id of a store holds. It reports false for any other id.
func (v *Value) SetInline(id graph.ID) bool {
	if n, ok := graph.IntegerOf(id); ok {
		v.setNumber(Integer, n)
		return true
	}
	digits, zone, ok := graph.DateTimeOf(id)
	if !ok || !isValidTime(digits) {
		return false
	}
	v.setNumber(Time, digits)
	v.Note = zone
	return true
}

func (v *Value) setText(kind Kind, text, note string) {
	v.Text = text
	v.Note = note
	v.N = 0
	v.Kind = kind
}

func (v *Value) setNumber(kind Kind, n int64) {
	v.Text = ""
	v.Note = ""
	v.N = n
	v.Kind = kind
}

func (v *Value) setBool(yes bool) {
	var n int64
	if yes {
		n = 1
	}
	v.setNumber(Boolean, n)
}

func (v *Value) setTyped(text, datatype string) {
	v.setText(Typed, text, datatype)
	switch datatype {
	case vocab.XSDInteger:
		if n, ok := canonicalInteger(text); ok {
			v.setNumber(Integer, n)
		}
	case vocab.XSDBoolean:
		if text == "true" || text == "false" {
			v.setBool(text == "true")
		}
	case vocab.XSDDateTime:
		if m, ok := parseMoment(text, dateTime); ok {
			v.setNumber(Time, m.digits)
			v.Note = m.zone
		}
	}
}

// canonicalInteger reads an integer without a plus sign or needless zeros.
func canonicalInteger(text string) (int64, bool) {
	digits := strings.TrimPrefix(text, "-")
	if digits == "" || digits[0] < '1' || digits[0] > '9' {
		return 0, text == "0"
	}
	n, err := strconv.ParseInt(text, 10, 64)
	return n, err == nil
}

// Term returns the term of v.
func (v *Value) Term() graph.Term {
	switch v.Kind {
	case None:
		return graph.Term{}
	case IRI:
		return graph.IRI(v.Text)
	case Blank:
		return graph.Blank(v.Text)
	case String:
		return graph.String(v.Text)
	case Lang:
		return graph.LangString(v.Text, v.Note)
	case Typed:
		return graph.Typed(v.Text, v.Note)
	default:
		var room [32]byte
		return graph.Typed(string(v.appendSpelling(room[:0])), v.datatype())
	}
}

// appendSpelling appends the text of a value that has no Text.
func (v *Value) appendSpelling(b []byte) []byte {
	switch v.Kind {
	case Boolean:
		return strconv.AppendBool(b, v.N == 1)
	case Time:
		return moment{digits: v.N, zone: v.Note}.appendAs(b, dateTime)
	default:
		return strconv.AppendInt(b, v.N, 10)
	}
}

// datatype returns that of a literal.
func (v *Value) datatype() string {
	switch v.Kind {
	case String:
		return vocab.XSDString
	case Lang:
		return vocab.RDFLangString
	case Integer:
		return vocab.XSDInteger
	case Boolean:
		return vocab.XSDBoolean
	case Time:
		return vocab.XSDDateTime
	default:
		return v.Note
	}
}

// isText reports whether v is a string, with or without a language.
func (v *Value) isText() bool { return v.Kind == String || v.Kind == Lang }

// Same reports whether two values are the same term. The case of a language tag does not count.
func (v *Value) Same(w *Value) bool {
	if v.Kind != w.Kind || v.N != w.N || v.Text != w.Text {
		return false
	}
	return v.Note == w.Note || v.Kind == Lang && strings.EqualFold(v.Note, w.Note)
}

var hashSeed = maphash.MakeSeed()

// Hash returns a number that is equal for values that are the Same. It differs from one process to the next.
func (v *Value) Hash() uint64 {
	if v.Kind >= Integer {
		return uint64(v.N)
	}
	return maphash.String(hashSeed, v.Text)
}

// Append appends an encoding of v for Read. No encoding starts with another.
func (v *Value) Append(b []byte) []byte {
	b = append(b, byte(v.Kind))
	b = binary.AppendUvarint(b, uint64(len(v.Note)))
	b = append(b, v.Note...)
	if v.Kind >= Integer {
		return binary.AppendVarint(b, v.N)
	}
	b = binary.AppendUvarint(b, uint64(len(v.Text)))
	return append(b, v.Text...)
}

// AppendIdentity is Append in which values that are the Same have equal bytes.
func (v *Value) AppendIdentity(b []byte) []byte {
	folded := *v
	if v.Kind == Lang {
		folded.Note = strings.ToLower(v.Note)
	}
	return folded.Append(b)
}

// Read sets v to the value that Append wrote at the start of b, with its text in an arena, and returns the rest.
func (v *Value) Read(b []byte, texts *Arena) (rest []byte) {
	kind := Kind(b[0])
	note, b := readText(b[1:], texts)
	if kind >= Integer {
		n, size := binary.Varint(b)
		v.setNumber(kind, n)
		v.Note = note
		return b[size:]
	}
	text, b := readText(b, texts)
	v.setText(kind, text, note)
	return b
}

func readText(b []byte, texts *Arena) (text string, rest []byte) {
	length, size := binary.Uvarint(b)
	b = b[size:]
	return texts.Add(b[:length]), b[length:]
}

// Clone returns v with text of its own.
func (v *Value) Clone() Value {
	if v.Kind >= Integer {
		return *v
	}
	return Value{Text: strings.Clone(v.Text), Note: strings.Clone(v.Note), Kind: v.Kind}
}
