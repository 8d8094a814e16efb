package openalex

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// header is what an entry says of a copy, besides its statements.
type header struct {
	id      ID
	version version
	line    int
	has     fieldSet
	need    need
	// isExport says that the copy is a row of the website's CSV.
	isExport bool
}

// need says whether a copy is kept, or that an entry is no copy.
type need byte

const (
	needed need = iota
	// unneeded is a copy whose statements may yet be wanted, to compare or to combine it with another.
	unneeded
	// discarded is an unneeded copy without its statements. It only outranks earlier ones.
	discarded
	// undecided is a copy of an author, an organisation or a topic that is kept only if the load or the store turns out
	// to have a use for it. It is counted then.
	undecided
	// mentioned is what another record says of this one, and unmentioned tells that one link to it was deleted.
	mentioned
	unmentioned
)

// entry is one copy of a record, in bytes that sort by record and then with the latest first:
//
//	1  the letter of the id, which is S for any Source
//	8  the number of the id
//	8  the version, inverted
//	4  the line, inverted, so that the later of two copies in a file wins
//	1  the need
//	1  whether it is from an export
//	8  the fields that it has
//	1  the letter of the id as it is
//
// Items follow. A statement is the index of its property (1), the kind of its object (1), the length of the object's
// text (varint) and the text; for objectID, the letter (1) and the number (varint) instead. What is said of a node
// follows the link to it. A mention is mentionMark (1), its field (1), the length of the rest (4), the letter (1) and
// the number (8) of its subject, and items about that.
type entry []byte

const (
	keyBytes    = 1 + 8
	needOffset  = keyBytes + 8 + 4
	headerBytes = needOffset + 1 + 1 + 8 + 1

	mentionMark        = 0xFF
	mentionHeaderBytes = 1 + 1 + 4
)

// The kinds of object. Those from firstDatatype on are literals of the datatypes.
const (
	objectID = iota
	objectIRI
	firstDatatype
	objectString = firstDatatype
)

// datatypes are all that statements have.
var datatypes = []string{
	vocab.XSDString, vocab.XSDInteger, vocab.XSDDateTime, vocab.XSD + "date", vocab.XSD + "gYear",
	vocab.XSD + "gYearMonth", vocab.XSDBoolean, vocab.XSDDecimal,
}

func appendKey(b []byte, id ID) []byte {
	if id.Letter == 'V' {
		id.Letter = 'S'
	}
	return binary.BigEndian.AppendUint64(append(b, id.Letter), id.Number)
}

// keyID returns the id with which an entry or the body of a mention starts.
func keyID(key []byte) ID { return ID{Letter: key[0], Number: binary.BigEndian.Uint64(key[1:])} }

func appendHeader(b []byte, h header) entry {
	b = appendKey(b, h.id)
	b = binary.BigEndian.AppendUint64(b, uint64(^h.version))
	b = binary.BigEndian.AppendUint32(b, ^uint32(h.line))
	b = append(b, byte(h.need), 0)
	if h.isExport {
		b[len(b)-1] = 1
	}
	b = binary.BigEndian.AppendUint64(b, uint64(h.has))
	return append(b, h.id.Letter)
}

// header returns all of the header but the line.
func (e entry) header() header {
	return header{
		id:       ID{Letter: e[headerBytes-1], Number: keyID(e).Number},
		version:  ^version(binary.BigEndian.Uint64(e[keyBytes:])),
		need:     need(e[needOffset]),
		isExport: e[needOffset+1] != 0,
		has:      fieldSet(binary.BigEndian.Uint64(e[needOffset+2:])),
	}
}

// entryWriter makes entries. It drops a statement whose object has no text.
type entryWriter struct {
	entry entry
	// statements counts those of the entry, without the ones in its mentions.
	statements int

	id       ID
	iri      graph.Term // of id, once it was asked for
	mentions int        // how many are open
}

func (w *entryWriter) begin(h header) {
	*w = entryWriter{entry: appendHeader(w.entry[:0], h), id: h.id}
}

// subject returns the IRI of the record.
func (w *entryWriter) subject() graph.Term {
	if w.iri.IsZero() {
		w.iri = w.id.term()
	}
	return w.iri
}

// Say adds a statement about the record, or about the node that it last linked to.
func (w *entryWriter) Say(subject graph.Term, predicate string, object graph.Term) {
	if subject == w.subject() {
		w.say(predicate, object)
	} else if object.Value() != "" {
		w.appendStatement(nodeProperties[predicate], object)
	}
}

// say adds a statement about the record, or about the subject of the mention that is open.
func (w *entryWriter) say(predicate string, object graph.Term) {
	if object.Value() != "" {
		w.appendStatement(recordProperties[predicate], object)
	}
}

func (w *entryWriter) sayText(predicate, text string) { w.say(predicate, graph.String(text)) }

// sayBytes is sayText for a long text, which is not worth copying into a string.
func (w *entryWriter) sayBytes(predicate string, text []byte) {
	if len(text) > 0 {
		w.beginStatement(recordProperties[predicate], objectString)
		w.entry = append(binary.AppendUvarint(w.entry, uint64(len(text))), text...)
	}
}

func (w *entryWriter) sayID(predicate string, object ID) {
	if object != (ID{}) {
		w.beginStatement(recordProperties[predicate], objectID)
		w.entry = binary.AppendUvarint(append(w.entry, object.Letter), object.Number)
	}
}

func (w *entryWriter) beginStatement(property byte, kind int) {
	w.entry = append(w.entry, property, byte(kind))
	if w.mentions == 0 {
		w.statements++
	}
}

func (w *entryWriter) appendStatement(property byte, object graph.Term) {
	kind := objectIRI
	if object.IsLiteral() {
		kind = firstDatatype + slices.Index(datatypes, object.Datatype())
	}
	w.beginStatement(property, kind)
	w.entry = binary.AppendUvarint(w.entry, uint64(len(object.Value())))
	w.entry = append(w.entry, object.Value()...)
}

// beginMention starts what a field says of another record. Hand its result to endMention.
func (w *entryWriter) beginMention(f field, id ID) (start int) {
	w.mentions++
	w.entry = append(w.entry, mentionMark, byte(f), 0, 0, 0, 0)
	start = len(w.entry)
	w.entry = appendKey(w.entry, id)
	return start
}

func (w *entryWriter) endMention(start int) {
	w.mentions--
	binary.BigEndian.PutUint32(w.entry[start-4:], uint32(len(w.entry)-start))
}

// decode sets c to the copy that the entry holds.
func (e entry) decode(c *recordCopy) {
	h := e.header()
	c.reset(h.id)
	for f := range fieldCount {
		value := &c.fields[f]
		value.need = h.need
		value.isExport = h.isExport
		if h.has.has(f) {
			value.version = h.version
		}
	}
	// All texts are parts of this one.
	text := string(e)
	var links nodeLinks
	for at := headerBytes; at < len(e); {
		if e[at] == mentionMark {
			value := &c.fields[e[at+1]]
			start := at + mentionHeaderBytes
			at = start + int(binary.BigEndian.Uint32(e[start-4:]))
			value.mentions = append(value.mentions, text[start:at])
			continue
		}
		p := &properties[e[at]]
		var object graph.Term
		object, at = e.decodeObject(text, at+1)
		c.add(&links, p, object)
	}
}

// decodeObject returns the object at an offset, and the offset behind it. text has the same bytes as the entry.
func (e entry) decodeObject(text string, at int) (graph.Term, int) {
	kind := e[at]
	if kind == objectID {
		number, width := binary.Uvarint(e[at+2:])
		return ID{e[at+1], number}.term(), at + 2 + width
	}
	length, width := binary.Uvarint(e[at+1:])
	start := at + 1 + width
	end := start + int(length)
	if kind == objectIRI {
		return graph.IRI(text[start:end]), end
	}
	return graph.Typed(text[start:end], datatypes[kind-firstDatatype]), end
}

// isCode reports whether the object of dcterms:identifier belongs to codeField.
func isCode(identifier graph.Term) bool {
	return strings.HasPrefix(identifier.Value(), "orcid:") || strings.HasPrefix(identifier.Value(), "ror:")
}
