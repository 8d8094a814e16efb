package web

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/graph"
)

// captions say in plain words what a predicate leads to, from its subject and from its object. One that is missing is
// made from the predicate's name.
var captions = map[string]struct{ outgoing, incoming string }{
	"rdf:type":                      {"class", "class of"},
	"cito:cites":                    {"cites", "cited by"},
	"oaf:cites":                     {"cites", "cited by"},
	"cito:hasCitedEntity":           {"cited work", "cited in"},
	"cito:hasCitingEntity":          {"citing work", "citing in"},
	"datacite:hasIdentifier":        {"identifier", "identifier of"},
	"datacite:usesIdentifierScheme": {"scheme", "scheme of"},
	"literal:hasLiteralValue":       {"value", ""},
	"dcterms:creator":               {"author", "author of"},
	"dcterms:subject":               {"subject", "subject of"},
	"dcterms:isPartOf":              {"part of", "contains"},
	"dcterms:isReplacedBy":          {"merged into", "absorbed"},
	"fabio:hasSequenceIdentifier":   {"number", ""},
	"fabio:hasPubMedId":             {"PMID", ""},
	"fabio:hasPubMedCentralId":      {"PMCID", ""},
	"foaf:fundedBy":                 {"funded by", "funds"},
	"frbr:embodiment":               {"pages", "pages of"},
	"frbr:partOf":                   {"part of", "contains"},
	"oaf:author":                    {"author", "author of"},
	"oaf:hasAuthorInstitution":      {"institution", "institution of"},
	"oaf:isChildOf":                 {"part of", "has the parts"},
	"oaf:isProducedBy":              {"project", "project of"},
	"oaf:merges":                    {"absorbed", "merged into"},
	"oco:hasNext":                   {"followed by", "follows"},
	"prism:doi":                     {"DOI", ""},
	"prism:isbn":                    {"ISBN", ""},
	"prism:issn":                    {"ISSN", ""},
	"pro:isDocumentContextFor":      {"people", "role in"},
	"pro:isHeldBy":                  {"held by", "holds the roles"},
	"pro:withRole":                  {"role", "role of"},
	"skos:broader":                  {"broader class", "narrower classes"},
	"skos:prefLabel":                {"caption", ""},
	"stemma:affiliatedWith":         {"affiliated with", "institution of"},
	"stemma:agent":                  {"person", "named in"},
	"stemma:authorship":             {"authorship", "authorship in"},
	"stemma:from":                   {"maps", "mappings from it"},
	"stemma:mappedTo":               {"mapped to", "mapped from"},
	"stemma:parent":                 {"part of", "has the parts"},
	"stemma:publishedBy":            {"publisher", "publisher of"},
	"stemma:to":                     {"maps to", "mappings to it"},
}

// captionOf returns the words for a predicate, as seen from its subject.
func captionOf(predicate graph.Term) string {
	return cmp.Or(captions[ids.Short(predicate)].outgoing, inWords(predicate))
}

func captionOfWay(way neighbours.Way) string {
	if !way.Incoming {
		return captionOf(way.Predicate)
	}
	known := captions[ids.Short(way.Predicate)].incoming
	if known != "" {
		return known
	}
	words := inWords(way.Predicate)
	switch {
	case !endsInPreposition.MatchString(words):
		return strings.TrimPrefix(words, "has ") + " of"
	case strings.HasPrefix(words, "is "), strings.HasPrefix(words, "was "):
		return "what " + words + " it"
	}
	return "what is " + words + " it"
}

var endsInPreposition = regexp.MustCompile(` (by|of|to|from|with|in)$`)

// inWords turns the end of an IRI, such as JournalArticle, into "journal article". A run of capitals stays as it is.
func inWords(iri graph.Term) string {
	name := []rune(iri.Value()[strings.LastIndexAny(iri.Value(), "/#:")+1:])
	var words strings.Builder
	for i, letter := range name {
		if i > 0 && unicode.IsUpper(letter) && unicode.IsLower(name[i-1]) {
			words.WriteByte(' ')
		}
		if i+1 < len(name) && unicode.IsLower(name[i+1]) {
			letter = unicode.ToLower(letter)
		}
		words.WriteRune(letter)
	}
	return cmp.Or(strings.ReplaceAll(words.String(), "_", " "), ids.Plain(iri))
}
