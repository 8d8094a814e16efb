// Package notation gives the classes of the Regensburg classification (RVK), the Basisklassifikation (BK) and the
// Dewey Decimal Classification (DDC) one spelling, orders those of the RVK and the DDC, and knows the fields in which
// records have their classes.
package notation

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// Scheme is the short name of a classification, in capitals.
type Scheme string

// The schemes whose classes have an IRI of their own.
const (
	RVK Scheme = "RVK"
	BK  Scheme = "BK"
)

// The tags of the PICA fields that hold them.
const (
	RVKTag = "045R"
	BKTag  = "045Q"
)

var schemes = map[string]Scheme{
	"bartoc.org/en/node/533": RVK, "uri.gbv.de/terminology/rvk": RVK, "rvk.uni-regensburg.de/nt": RVK, "rvk": RVK,
	"bartoc.org/en/node/18785": BK, "uri.gbv.de/terminology/bk": BK, "bartoc.org/en/node/745": BK, "bk": BK, "bkl": BK,
}

func withoutProtocol(iri string) string {
	return strings.TrimPrefix(strings.TrimPrefix(iri, "http://"), "https://")
}

// SchemeOf returns RVK or BK for any of their IRIs and short names, and else "".
func SchemeOf(name string) Scheme {
	name = withoutProtocol(strings.ToLower(strings.TrimSpace(name)))
	return schemes[strings.TrimSuffix(name, "/")]
}

// Class is a class of a scheme.
type Class struct {
	Scheme   Scheme
	Notation string
}

// New returns a class, with an RVK notation normalised if it is well formed.
func New(scheme Scheme, text string) Class {
	if scheme == RVK {
		text, _ = Normalize(text)
	}
	return Class{scheme, strings.TrimSpace(text)}
}

// FromIRI returns the class of the RVK or the BK that an IRI names, in any of its spellings.
func FromIRI(iri string) (_ Class, ok bool) {
	rest := withoutProtocol(iri)
	end := strings.LastIndexByte(rest, '/') + 1
	if end == 0 || end == len(rest) || !strings.Contains(rest[:end], ".") {
		return Class{}, false
	}
	c := New(schemes[rest[:end-1]], unescape(rest[end:]))
	return c, c.Scheme != "" && c.Notation != ""
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// IRI returns the IRI of a class of the RVK or the BK, and else "".
func (c Class) IRI() string {
	switch {
	case c.Notation == "":
	case c.Scheme == RVK:
		return vocab.RVK + url.PathEscape(c.Notation)
	case c.Scheme == BK:
		return vocab.BK + url.PathEscape(c.Notation)
	}
	return ""
}

var numberLike = regexp.MustCompile(`^(\d\d?)(?:[.,](\d{0,2}))?$`)

// Pad returns the BK notation that a spreadsheet would turn into this text:
// 86.10 for 86.1, 01.14 for 1.14. Any other text is returned as it is.
func Pad(text string) string {
	m := numberLike.FindStringSubmatch(text)
	if m == nil {
		return text
	}
	whole, decimals := m[1], m[2]
	return strings.Repeat("0", 2-len(whole)) + whole + "." + decimals + strings.Repeat("0", 2-len(decimals))
}

// InField returns the notation that a 045R or 045Q holds, as it is written: $a,
// or else the start of the expansion in $8. It is "" for a bare link.
func InField(f pica.Field) string {
	if text := strings.TrimSpace(f.Value('a')); text != "" {
		return text
	}
	text := strings.TrimSpace(f.Value('8'))
	ends := ":$"
	if f.Tag == BKTag {
		ends += " "
	}
	if end := strings.IndexAny(text, ends); end >= 0 {
		text = text[:end]
	}
	return strings.TrimSpace(text)
}
