package eval

import (
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	mathrand "math/rand/v2"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// function takes arguments of which none is an error.
type function func(args []Term) Term

func unary(f func(Term) Term) function       { return func(a []Term) Term { return f(a[0]) } }
func binary(f func(a, b Term) Term) function { return func(a []Term) Term { return f(a[0], a[1]) } }
func predicate(f func(Term) bool) function   { return func(a []Term) Term { return Bool(f(a[0])) } }

// functions are the operators and built-ins that need nothing but their arguments.
var functions = map[string]function{
	"!":  unary(not),
	"=":  binary(equal),
	"!=": func(a []Term) Term { return not(equal(a[0], a[1])) },
	"<":  relation(setOf(less)),
	">":  relation(setOf(greater)),
	"<=": relation(setOf(less) | setOf(same)),
	">=": relation(setOf(greater) | setOf(same)),
	"+":  arithmetic('+'),
	"-":  arithmetic('-'),
	"*":  arithmetic('*'),
	"/":  arithmetic('/'),

	"SAMETERM":  func(a []Term) Term { return Bool(FoldTag(a[0]) == FoldTag(a[1])) },
	"ISIRI":     predicate(Term.IsIRI),
	"ISBLANK":   predicate(Term.IsBlank),
	"ISLITERAL": predicate(Term.IsLiteral),
	"ISNUMERIC": predicate(IsNumber),
	"STR":       unary(str),
	"LANG":      ofLiteral(func(t Term) Term { return graph.String(t.Lang()) }),
	"DATATYPE":  ofLiteral(func(t Term) Term { return graph.IRI(t.Datatype()) }),
	"STRDT":     binary(withDatatype),
	"STRLANG":   binary(withLang),
	"UUID":      func([]Term) Term { return graph.IRI("urn:uuid:" + uuid()) },
	"STRUUID":   func([]Term) Term { return graph.String(uuid()) },

	"STRLEN":         unary(length),
	"SUBSTR":         substring,
	"UCASE":          unary(upper),
	"LCASE":          unary(lower),
	"STRSTARTS":      search(strings.HasPrefix),
	"STRENDS":        search(strings.HasSuffix),
	"CONTAINS":       search(strings.Contains),
	"STRBEFORE":      cut(true),
	"STRAFTER":       cut(false),
	"ENCODE_FOR_URI": unary(encodeForURI),
	"LANGMATCHES":    binary(langMatches),

	"ABS":   numeric(number.abs),
	"CEIL":  rounding(ceil),
	"FLOOR": rounding(floor),
	"ROUND": rounding(halfUp),
	"RAND":  func([]Term) Term { return number{kind: double, approximate: mathrand.Float64()}.term() },

	"YEAR":     datePart(func(m moment) Term { return Integer(m.year) }),
	"MONTH":    datePart(func(m moment) Term { return integerIf(m.shape != gYear, m.month) }),
	"DAY":      datePart(func(m moment) Term { return integerIf(m.shape >= date, m.day) }),
	"HOURS":    clockPart(func(m moment) Term { return integerIf(m.shape == dateTime, m.hour) }),
	"MINUTES":  clockPart(func(m moment) Term { return integerIf(m.shape == dateTime, m.minute) }),
	"SECONDS":  clockPart(moment.seconds),
	"TIMEZONE": clockPart(moment.timezone),
	"TZ":       clockPart(func(m moment) Term { return graph.String(m.zone) }),

	"MD5":    digest(md5.New),
	"SHA1":   digest(sha1.New),
	"SHA256": digest(sha256.New),
	"SHA384": digest(sha512.New384),
	"SHA512": digest(sha512.New),
}

func (c *Context) function(e *syntax.Expr) (function, error) {
	switch e.Op {
	case syntax.OpCall:
		iri := e.Node.Term.Value()
		if name, own := strings.CutPrefix(iri, vocab.Stemma); own {
			return c.ownFunction(name, e)
		}
		f := cast(iri)
		if f == nil {
			return nil, fmt.Errorf("unknown function <%s>", iri)
		}
		if len(e.Args) != 1 || e.Distinct {
			return nil, fmt.Errorf("the cast <%s> takes one argument", iri)
		}
		return f, nil
	case "NOW":
		return func([]Term) Term { return c.shared().now() }, nil
	case "IRI":
		return unary(c.iri), nil
	case "CONCAT":
		return c.concat, nil
	case "BNODE":
		return c.blankNode, nil
	case "REGEX":
		return (&regexpCache{context: c}).matches, nil
	case "REPLACE":
		return (&regexpCache{context: c}).replace, nil
	}
	return functions[e.Op], nil
}

// iri also gives an IRI that is not valid if the data has it, or the statements about it could not be reached.
func (c *Context) iri(t Term) Term {
	if t.IsIRI() {
		return t
	}
	iri := token.Resolve(c.Base, t.Value())
	if !t.IsString() || !token.IsAbsolute(iri) {
		return none
	}
	if isValidIRI(iri) || c.IsStored != nil && c.IsStored(graph.IRI(iri)) {
		return graph.IRI(iri)
	}
	return none
}

// isValidIRI reports whether an IRI can be written as RDF and read back, also by parsers that check more than its
// characters: each % must start an escape, there is one fragment at the most, and brackets belong to the host.
func isValidIRI(iri string) bool {
	if !token.IsAbsolute(iri) || !token.IsLegal(iri) || !utf8.ValidString(iri) || strings.Count(iri, "#") > 1 {
		return false
	}
	_, err := url.PathUnescape(iri)
	if err != nil || strings.ContainsFunc(iri, unicode.IsControl) {
		return false
	}
	return !strings.ContainsAny(iri, "[]") || bracketedHost.MatchString(iri)
}

var bracketedHost = regexp.MustCompile(`^[^:/]+://([^/?#\[\]]*@)?\[[0-9A-Fa-f:.]+\](:\d*)?([/?#][^\[\]]*)?$`)

func (c *Context) blankNode(args []Term) Term {
	switch {
	case len(args) == 0:
		return c.NewBlank()
	case args[0].IsString():
		return c.Scoped(args[0].Value())
	}
	return none
}

func str(t Term) Term {
	if t.IsBlank() {
		return none
	}
	return graph.String(t.Value())
}

func ofLiteral(f func(Term) Term) function {
	return func(a []Term) Term {
		if !a[0].IsLiteral() {
			return none
		}
		return f(a[0])
	}
}

func withDatatype(text, datatype Term) Term {
	isDatatype := datatype.IsIRI() && isValidIRI(datatype.Value()) && datatype.Value() != vocab.RDFLangString
	if !text.IsString() || !isDatatype {
		return none
	}
	return graph.Typed(text.Value(), datatype.Value())
}

func withLang(text, lang Term) Term {
	tag := lang.Value()
	isLegalTag := tag != "" && token.LangTagLen(tag) == len(tag)
	if !text.IsString() || !lang.IsString() || !isLegalTag {
		return none
	}
	return graph.LangString(text.Value(), lang.Value())
}

func uuid() string {
	var b [16]byte
	_, _ = rand.Read(b[:])  // never fails
	b[6] = b[6]&0x0f | 0x40 // version 4: random
	b[8] = b[8]&0x3f | 0x80 // the variant of RFC 9562
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

func digest(algorithm func() hash.Hash) function {
	return func(a []Term) Term {
		if !a[0].IsString() {
			return none
		}
		h := algorithm()
		_, _ = h.Write([]byte(a[0].Value())) // never fails
		return graph.String(hex.EncodeToString(h.Sum(nil)))
	}
}
