// Package pid gives each persistent identifier one spelling and one predicate,
// so that a query can join any two sources on it.
package pid

import (
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// PID is an identifier.
type PID struct{ Scheme, Value string }

// New returns an identifier in its one spelling: without a resolver, a DOI in
// lower case, a PMCID with its PMC, an ISSN or an ORCID with its hyphens and a
// capital X, a ROR id in lower case, an ISNI without spaces.
// It checks nothing, and leaves what it cannot read as it is.
func New(scheme, value string) PID {
	scheme = strings.ToLower(strings.TrimSpace(scheme))
	value = strings.TrimSpace(value)
	last := func() string {
		trimmed := strings.TrimRight(value, "/")
		return strings.ToUpper(strings.TrimSpace(trimmed[strings.LastIndexByte(trimmed, '/')+1:]))
	}
	switch scheme {
	case "doi":
		value = bareDOI(strings.ToLower(value))
	case "pmid", "wikidata", "openalex":
		value = last()
	case "orcid", "orcid_pending":
		value = spellORCID(last())
	case "ror":
		value = strings.ToLower(bare(scheme, strings.TrimRight(value, "/ ")))
	case "isni":
		value = spellISNI(bare(scheme, value))
	case "handle", "viaf", "arxiv", "rrid", "rnsr", "ringgold", "nif", "fundref":
		value = bare(scheme, value)
	case "pmcid":
		value = strings.TrimPrefix(last(), "PMC")
		if value != "" {
			value = "PMC" + value
		}
	case "issn":
		value = strings.ToUpper(value)
		if len(value) == 8 && utf8.RuneCountInString(value) == 8 && !strings.Contains(value, "-") {
			value = value[:4] + "-" + value[4:]
		}
	}
	return PID{scheme, value}
}

func bareDOI(doi string) string {
	if strings.HasPrefix(doi, "10.") {
		return doi
	}
	for found := true; found && !strings.HasPrefix(doi, "10."); {
		var rest string
		_, rest, found = strings.Cut(doi, "doi.org/")
		if found {
			doi = strings.TrimSpace(rest)
		}
	}
	if strings.HasPrefix(doi, "10.") && !strings.Contains(doi, "/") {
		if unescaped, err := url.PathUnescape(doi); err == nil {
			doi = strings.TrimSpace(strings.ToLower(unescaped))
		}
	}
	for strings.HasPrefix(doi, "doi:") {
		doi = strings.TrimSpace(doi[len("doi:"):])
	}
	return doi
}

// resolvers are the addresses that stand for a scheme, less https:// and www.
var resolvers = [...]struct{ prefix, scheme string }{
	{"doi.org/", "doi"}, {"dx.doi.org/", "doi"}, {"orcid.org/", "orcid"}, {"openalex.org/", "openalex"},
	{"pubmed.ncbi.nlm.nih.gov/", "pmid"}, {"ncbi.nlm.nih.gov/pubmed/", "pmid"},
	{"pmc.ncbi.nlm.nih.gov/articles/", "pmcid"}, {"ncbi.nlm.nih.gov/pmc/articles/", "pmcid"},
	{"wikidata.org/wiki/", "wikidata"}, {"wikidata.org/entity/", "wikidata"}, {"w3id.org/oc/meta/", "omid"},
	{"ror.org/", "ror"},
}

// resolved reads an address from its two slashes on.
func resolved(address string) (PID, bool) {
	address = strings.TrimPrefix(strings.TrimPrefix(address, "//"), "www.")
	for _, r := range resolvers {
		if n := len(r.prefix); len(address) > n && strings.EqualFold(address[:n], r.prefix) {
			return New(r.scheme, address[n:]), true
		}
	}
	return PID{}, false
}

// Parse reads scheme:value, or the address of an identifier at its resolver, such as https://doi.org/10.5555/1.
func Parse(token string) (PID, bool) {
	scheme, value, _ := strings.Cut(token, ":")
	p := New(scheme, value)
	if p.Scheme == "https" || p.Scheme == "http" {
		if known, ok := resolved(p.Value); ok {
			p = known
		}
	}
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
