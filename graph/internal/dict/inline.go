package dict

import (
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// The classes of ids that hold their term. They are part of the disk format:
// a new one would give a second id to terms that older stores keep in pages.
// A term is inlined only if the id gives back its exact spelling.
const (
	classInteger  = 0x001 // payload: the value + integerBias
	classDateTime = 0x010 // + index in zones; payload: the digits YYYYMMDDhhmmss
	classMeta     = 0x100 // + 8*form + index in metaKinds; payload: the digits after the leading 0
	classOpenAlex = 0x200 // + the id's letter, from A; payload: its number

	payloadMask = 1<<index.PayloadBits - 1
	integerBias = 1 << (index.PayloadBits - 1)

	// snapshotBits of a snapshot's payload, the lowest, hold its number, which
	// keeps the history of an entity in one place in every index.
	snapshotBits = 6
	maxOMID      = payloadMask >> snapshotBits
)

// The terms that Meta builds from an OMID.
const (
	formEntity = iota
	formGraph
	formSnapshot
	formCreated // the three stock descriptions of a snapshot
	formModified
	formDeleted
)

const (
	// SnapshotInfix stands between an entity's IRI and the number of its snapshot.
	SnapshotInfix = "/prov/se/"

	descriptionPrefix = "The entity '"
	dateTimeShape     = "0000-00-00T00:00:00"
)

var (
	zones        = []string{"", "Z", "+00:00"}
	metaKinds    = []string{"br/0", "ra/0", "ar/0", "id/0", "re/0"}
	metaSuffixes = []string{
		formEntity: "", formGraph: "/prov/", formSnapshot: SnapshotInfix,
		formCreated: "' has been created.", formModified: "' has been modified.", formDeleted: "' has been deleted.",
	}
)

func makeID(class int, payload uint64) ID { return ID(class)<<index.PayloadBits | ID(payload) }

// IsInline reports whether id holds its own term.
func IsInline(id ID) bool { return id > payloadMask || id == DefaultGraph }

// IsProvenanceGraph reports whether id holds the name of the provenance graph of one of Meta's entities.
func IsProvenanceGraph(id ID) bool {
	const first = classMeta + 8*formGraph
	class := id >> index.PayloadBits
	return first <= class && class < first+8
}

// Inline returns the id that holds t, or 0 if t belongs in a page.
func Inline(t Term) ID {
	switch t.Kind {
	case None:
		return DefaultGraph
	case IRI:
		if rest, ok := strings.CutPrefix(t.Text, vocab.Meta); ok {
			return inlineMeta(rest, formEntity, formSnapshot)
		}
		if rest, ok := strings.CutPrefix(t.Text, vocab.OpenAlex); ok {
			return inlineOpenAlex(rest)
		}
	case String:
		if rest, ok := strings.CutPrefix(t.Text, descriptionPrefix+vocab.Meta); ok {
			return inlineMeta(rest, formCreated, formDeleted)
		}
	case Typed:
		switch t.Note {
		case vocab.XSDInteger:
			return inlineInteger(t.Text)
		case vocab.XSDDateTime:
			return inlineDateTime(t.Text)
		}
	case Blank, Lang:
	}
	return 0
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// cutNumber reads up to 14 digits, which fit a payload, without a leading zero.
func cutNumber(s string) (n uint64, rest string) {
	i := 0
	for ; i < len(s) && i < 14 && isDigit(s[i]) && s[0] != '0'; i++ {
		n = n*10 + uint64(s[i]-'0')
	}
	return n, s[i:]
}

func inlineOpenAlex(s string) ID {
	if s == "" || s[0] < 'A' || s[0] > 'Z' {
		return 0
	}
	n, rest := cutNumber(s[1:])
	if n == 0 || rest != "" {
		return 0
	}
	return makeID(classOpenAlex+int(s[0]-'A'), n)
}

// inlineMeta returns the id for what follows Meta's namespace, if that has one of a range of forms, and else 0.
func inlineMeta(s string, firstForm, lastForm int) ID {
	kind := slices.Index(metaKinds, s[:min(4, len(s))])
	if kind < 0 {
		return 0
	}
	n, suffix := cutNumber(s[4:])
	if n == 0 || n > maxOMID {
		return 0
	}
	for form := firstForm; form <= lastForm; form++ {
		rest, ok := strings.CutPrefix(suffix, metaSuffixes[form])
		switch {
		case ok && form == formSnapshot:
			k, tail := cutNumber(rest)
			if k > 0 && k < 1<<snapshotBits && tail == "" {
				return makeID(classMeta+8*form+kind, n<<snapshotBits|k)
			}
		case ok && rest == "":
			return makeID(classMeta+8*form+kind, n)
		}
	}
	return 0
}

func inlineInteger(s string) ID {
	digits, negative := strings.CutPrefix(s, "-")
	n, rest := cutNumber(digits)
	switch {
	case s == "0":
	case n == 0 || rest != "":
		return 0
	case negative:
		n = -n
	}
	return makeID(classInteger, integerBias+n)
}

func inlineDateTime(s string) ID {
	if len(s) < len(dateTimeShape) {
		return 0
	}
	zone := slices.Index(zones, s[len(dateTimeShape):])
	if zone < 0 {
		return 0
	}
	var n uint64
	for i := range len(dateTimeShape) {
		switch {
		case dateTimeShape[i] == '0' && isDigit(s[i]):
			n = n*10 + uint64(s[i]-'0')
		case dateTimeShape[i] != s[i]:
			return 0
		}
	}
	return makeID(classDateTime+zone, n)
}

// HoldsInteger reports whether an integer has few enough digits to be inline.
func HoldsInteger(n int64) bool {
	const limit = 100_000_000_000_000 // the least number of 15 digits
	return -limit < n && n < limit
}

// IntegerOf returns the integer that an id holds, if it holds one.
func IntegerOf(id ID) (int64, bool) {
	return int64(id&payloadMask) - integerBias, id>>index.PayloadBits == classInteger
}

// DateTimeOf returns the digits YYYYMMDDhhmmss and the zone of the time that an id holds, if it holds one.
func DateTimeOf(id ID) (digits int64, zone string, ok bool) {
	number := uint64(id>>index.PayloadBits) - classDateTime
	if number >= uint64(len(zones)) {
		return 0, "", false
	}
	return int64(id & payloadMask), zones[number], true
}

// inlineTerm undoes Inline.
func inlineTerm(id ID) (t Term, ok bool) {
	if id == DefaultGraph {
		return Term{}, true
	}
	text, kind, note := appendInline(make([]byte, 0, 96), id)
	return Term{Kind: kind, Note: note, Text: string(text)}, kind != None
}

// appendInline appends the text of the term that an id holds. The kind is None if its class is unknown.
func appendInline(b []byte, id ID) (text []byte, kind Kind, note string) {
	class := int(id >> index.PayloadBits)
	n := uint64(id & payloadMask)
	switch {
	case class == classInteger:
		return strconv.AppendInt(b, int64(n)-integerBias, 10), Typed, vocab.XSDInteger
	case class >= classDateTime && class < classDateTime+len(zones):
		return appendDateTime(b, n, zones[class-classDateTime]), Typed, vocab.XSDDateTime
	case class >= classMeta && class < classMeta+8*len(metaSuffixes) && class%8 < len(metaKinds):
		form := (class - classMeta) / 8
		if form >= formCreated {
			return appendMeta(append(b, descriptionPrefix...), form, class%8, n), String, ""
		}
		return appendMeta(b, form, class%8, n), IRI, ""
	case class >= classOpenAlex && class < classOpenAlex+26:
		b = append(b, vocab.OpenAlex...)
		b = append(b, byte('A'+class-classOpenAlex))
		return strconv.AppendUint(b, n, 10), IRI, ""
	}
	return b, None, ""
}

func appendDateTime(b []byte, digits uint64, zone string) []byte {
	b = append(b, dateTimeShape...)
	text := b[len(b)-len(dateTimeShape):]
	for _, at := range [...]int{17, 14, 11, 8, 5, 2, 0} {
		pair := byte(digits % 100)
		digits /= 100
		text[at] = '0' + pair/10
		text[at+1] = '0' + pair%10
	}
	return append(b, zone...)
}

func appendMeta(b []byte, form, kind int, n uint64) []byte {
	k := n & (1<<snapshotBits - 1)
	if form == formSnapshot {
		n >>= snapshotBits
	}
	b = append(b, vocab.Meta...)
	b = append(b, metaKinds[kind]...)
	b = strconv.AppendUint(b, n, 10)
	b = append(b, metaSuffixes[form]...)
	if form == formSnapshot {
		b = strconv.AppendUint(b, k, 10)
	}
	return b
}
