package jsonld

import (
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// plainParser reads, in one pass that also checks the JSON, the one shape that Meta's dumps have:
// nodes with IRIs, types and lists of simple values, alone or in a named graph.
// It gives up on anything else, right or wrong, and leaves that to the converter.
type plainParser struct {
	text  string
	at    int
	quads []graph.Quad
	nodes int // that gave the quads
}

// idleParsers keeps the room for quads, of which one record may have thousands.
var idleParsers sync.Pool

func newPlainParser() *plainParser {
	if p, ok := idleParsers.Get().(*plainParser); ok {
		return p
	}
	return new(plainParser)
}

func (p *plainParser) release() { idleParsers.Put(p) }

var rdfType = graph.IRI(vocab.RDFType)

// read returns the quads of a record, which are valid until the next, and whether it has that shape.
func (p *plainParser) read(text string, in graph.Term) ([]graph.Quad, bool) {
	p.text = text
	p.at = 0
	p.quads = p.quads[:0]
	p.nodes = 0
	ok := p.node(in, true) && p.next() == 0 && p.at == len(text)
	return p.quads, ok && utf8.ValidString(text)
}

// next passes over white space, and returns the byte after it or 0.
func (p *plainParser) next() byte {
	for ; p.at < len(p.text); p.at++ {
		if c := p.text[p.at]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (p *plainParser) accept(c byte) bool {
	found := p.next() == c
	if found {
		p.at++
	}
	return found
}

// string reads one. It must be valid as it stands or, if it has escapes, by the slower checks.
func (p *plainParser) string() (string, bool) {
	if !p.accept('"') {
		return "", false
	}
	rest := p.text[p.at:]
	end := strings.IndexByte(rest, '"')
	if end >= 0 && isPlain(rest[:end]) {
		p.at += end + 1
		return rest[:end], true
	}
	for end = 0; end < len(rest) && rest[end] != '"'; end++ {
		if rest[end] == '\\' {
			end++
		}
	}
	if end >= len(rest) {
		return "", false
	}
	quoted := p.text[p.at-1 : p.at+end+1]
	_, malformed := input.CheckJSON(quoted)
	p.at += end + 1
	if malformed != "" {
		return "", false
	}
	_, invalid := input.CheckText(quoted)
	return gjson.Parse(quoted).Str, invalid == ""
}

// key is string, and quicker for the keywords that are half of all strings.
func (p *plainParser) key() (string, bool) {
	p.next()
	var key string
	switch rest := p.text[p.at:]; {
	case strings.HasPrefix(rest, `"@id"`):
		key = "@id"
	case strings.HasPrefix(rest, `"@type"`):
		key = "@type"
	case strings.HasPrefix(rest, `"@value"`):
		key = "@value"
	default:
		return p.string()
	}
	p.at += len(key) + 2
	return key, true
}

// isPlain reports whether s has no backslash and no control character. It looks at eight bytes at a time.
func isPlain(s string) bool {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; len(s) >= 8; s = s[8:] {
		word := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		// Subtracting n from each byte sets a top bit that was clear only if some byte is below n. After the
		// exclusive or, a backslash is the one byte that is below 1.
		controls := (word - ones*' ') &^ word
		zeroed := word ^ ones*'\\'
		backslashes := (zeroed - ones) &^ zeroed
		if (controls|backslashes)&tops != 0 {
			return false
		}
	}
	for i := range len(s) {
		if s[i] < ' ' || s[i] == '\\' {
			return false
		}
	}
	return true
}

func (p *plainParser) iri() (graph.Term, bool) {
	text, ok := p.string()
	return graph.IRI(text), ok && isIRI(text)
}

// list reads an array that is not empty.
func (p *plainParser) list(element func() bool) bool {
	ok := p.accept('[') && element()
	for ok && p.accept(',') {
		ok = element()
	}
	return ok && p.accept(']')
}

// node reads a node or, at the top, a named graph. Its name may come last.
func (p *plainParser) node(in graph.Term, top bool) bool {
	var (
		id                     graph.Term
		first                  = len(p.quads)
		isGraph, hasProperties bool
	)
	ok := p.accept('{')
	for more := ok; more; more = ok && p.accept(',') {
		key, read := p.key()
		switch {
		case !read || !p.accept(':'):
			return false
		case key == "@id" && id.IsZero():
			id, ok = p.iri()
		case key == "@graph" && top && !isGraph:
			isGraph = true
			ok = p.list(func() bool { return p.node(in, false) })
		case key == "@type":
			hasProperties = true
			ok = p.list(func() bool { return p.object(rdfType, in, (*plainParser).iri) })
		default:
			hasProperties = true
			ok = isProperty(key) &&
				p.list(func() bool { return p.object(graph.IRI(key), in, (*plainParser).value) })
		}
	}
	if hasProperties {
		p.nodes++
	}
	for i := first; i < len(p.quads); i++ {
		if isGraph {
			p.quads[i].G = id
		} else {
			p.quads[i].S = id
		}
	}
	return ok && p.accept('}') && !id.IsZero() && isGraph != hasProperties
}

func (p *plainParser) object(predicate, in graph.Term, read func(*plainParser) (graph.Term, bool)) bool {
	object, ok := read(p)
	p.quads = append(p.quads, graph.Quad{P: predicate, O: object, G: in})
	return ok
}

// value reads a reference, or a string with a datatype, a language or neither.
func (p *plainParser) value() (graph.Term, bool) {
	var (
		id, datatype   graph.Term
		text, language string
		hasText        bool
	)
	ok := p.accept('{')
	for more := ok; more; more = ok && p.accept(',') {
		key, read := p.key()
		switch {
		case !read || !p.accept(':'):
			ok = false
		case key == "@id" && id.IsZero():
			id, ok = p.iri()
		case key == "@type" && datatype.IsZero():
			datatype, ok = p.iri()
		case key == "@value" && !hasText:
			text, ok = p.string()
			hasText = true
		case key == "@language" && language == "":
			language, ok = p.string()
			ok = ok && language != "" && token.LangTagLen(language) == len(language)
		default:
			ok = false
		}
	}
	ok = ok && p.accept('}')
	if language != "" {
		return graph.LangString(text, language), ok && hasText && id.IsZero() && datatype.IsZero()
	}
	if hasText {
		return graph.Typed(text, datatype.Value()), ok && id.IsZero()
	}
	return id, ok && datatype.IsZero()
}

// readFast is read, by way of p if the record has its shape.
func (r *Reader) readFast(p *plainParser, sink Sink, rec record) error {
	if !rec.scope.hasContext() {
		if quads, ok := p.read(rec.text, rec.scope.graph); ok {
			return emitAll(sink, quads, p.nodes)
		}
	}
	_, err := r.read(sink, rec)
	return err
}

// readPlainList reads the leading records of a document that is an array, as
// long as they are plain, without splitting it first. It returns where it
// stopped: at 0, after a comma, or at the end of the text.
func (s *splitter) readPlainList(text string) (end int, err error) {
	sink := s.Sink(s.worker)
	p := newPlainParser()
	defer p.release()
	p.text, p.at = text, 0
	for more := p.accept('['); more; s.records++ {
		p.quads = p.quads[:0]
		p.nodes = 0
		if !p.node(graph.Term{}, true) {
			break
		}
		more = p.accept(',')
		last := !more && p.accept(']') && p.next() == 0 && p.at == len(text)
		goesOn := more && p.at < len(text)
		if !last && !goesOn || !utf8.ValidString(text[end:p.at]) {
			break
		}
		end = p.at
		err = emitAll(sink, p.quads, p.nodes)
		if err != nil {
			return end, s.place.Wrap(err)
		}
	}
	return end, nil
}
