package queries

import (
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// generalKinds are the classes that things often have beside a more telling one, with the word to show for each.
var generalKinds = map[string]string{
	"expression":       "work",
	"work":             "work",
	"agent":            "agent",
	"concept":          "concept",
	"resource":         "resource",
	"thing":            "resource",
	"named individual": "resource",
}

// kindOf names the most telling of a subject's classes. For one without a class, it goes by the predicate of its label.
func kindOf(classes []graph.Term, predicate string) string {
	var special, general []string
	for _, class := range classes {
		name := plainName(class.Value())
		switch {
		case !class.IsIRI() || name == "":
		case generalKinds[name] != "":
			general = append(general, generalKinds[name])
		default:
			special = append(special, name)
		}
	}
	switch {
	case len(special) > 0:
		return slices.Min(special)
	case len(general) > 0:
		return slices.Min(general)
	case strings.HasSuffix(predicate, "title"):
		return "work"
	case strings.HasPrefix(predicate, vocab.SKOS):
		return "concept"
	case strings.HasPrefix(predicate, "http://xmlns.com/foaf/"):
		return "agent"
	}
	return "resource"
}

// plainName turns the end of an IRI such as …/JournalArticle into "journal article".
func plainName(iri string) string {
	var name strings.Builder
	afterLower := false
	for _, r := range iri[strings.LastIndexAny(iri, "/#:")+1:] {
		if afterLower && unicode.IsUpper(r) {
			name.WriteByte(' ')
		}
		name.WriteRune(unicode.ToLower(r))
		afterLower = unicode.IsLower(r)
	}
	return name.String()
}
