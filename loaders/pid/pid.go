// Package pid gives each persistent identifier one spelling and one predicate,
// so that a query can join any two sources on it.
package pid

import (
	"net/url"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// PID is an identifier.
type PID struct{ Scheme, Value string }

// New returns an identifier in its one spelling: without a resolver, a DOI in
// lower case, a PMCID with its PMC, an ISSN with its hyphen and a capital X.
// It checks nothing, and leaves what it cannot read as it is.
func New(scheme, value string) PID {
	scheme, value = strings.ToLower(strings.TrimSpace(scheme)), strings.TrimSpace(value)
	last := func() string {
		trimmed := strings.TrimRight(value, "/")
		return strings.ToUpper(trimmed[strings.LastIndexByte(trimmed, '/')+1:])
	}
	switch scheme {
	case "doi":
		value = bareDOI(strings.ToLower(value))
	case "pmid", "wikidata", "openalex", "orcid":
		value = last()
	case "pmcid":
		if value = strings.TrimPrefix(last(), "PMC"); value != "" {
			value = "PMC" + value
		}
	case "issn":
		if value = strings.ToUpper(value); len(value) == 8 && !strings.Contains(value, "-") {
			value = value[:4] + "-" + value[4:]
		}
	}
	return PID{scheme, value}
}

func bareDOI(doi string) string {
	if strings.HasPrefix(doi, "10.") {
		return doi
	}
	if _, rest, found := strings.Cut(doi, "doi.org/"); found {
		doi = rest
	}
	if strings.HasPrefix(doi, "10.") && !strings.Contains(doi, "/") {
		if unescaped, err := url.PathUnescape(doi); err == nil {
			doi = unescaped
		}
	}
	return strings.TrimPrefix(doi, "doi:")
}

// Parse reads scheme:value.
func Parse(token string) (PID, bool) {
	scheme, value, _ := strings.Cut(token, ":")
	p := New(scheme, value)
	return p, p.Scheme != "" && p.Value != ""
}

// String returns scheme:value.
func (p PID) String() string { return p.Scheme + ":" + p.Value }

var predicates = [...]struct{ scheme, iri string }{
	{"doi", vocab.Prism + "doi"},
	{"pmid", vocab.Fabio + "hasPubMedId"},
	{"pmcid", vocab.Fabio + "hasPubMedCentralId"},
	{"issn", vocab.Prism + "issn"},
	{"isbn", vocab.Prism + "isbn"},
	{"wikidata", vocab.Stemma + "wikidata"},
}

// Statement returns the predicate and the text with which a loader states p. A
// scheme without a predicate of its own gets dcterms:identifier and scheme:value.
func (p PID) Statement() (predicate, text string) {
	for _, known := range predicates {
		if known.scheme == p.Scheme {
			return known.iri, p.Value
		}
	}
	return vocab.DCTerms + "identifier", p.String()
}

// SchemeOf returns the scheme that has a predicate of its own, or "".
func SchemeOf(predicate string) string {
	for _, known := range predicates {
		if known.iri == predicate {
			return known.scheme
		}
	}
	return ""
}
