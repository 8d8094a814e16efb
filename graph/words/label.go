package words

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// Matches is the predicate with which a query searches: ?s stemma:matches "words".
const Matches = vocab.Stemma + "matches"

const (
	foaf       = "http://xmlns.com/foaf/0.1/"
	givenName  = foaf + "givenName"
	familyName = foaf + "familyName"
)

// Predicates returns the IRIs of the predicates whose literals are searched.
func Predicates() []string {
	return []string{
		vocab.DCTerms + "title",
		vocab.DCTerms + "alternative",
		"http://purl.org/dc/elements/1.1/title",
		foaf + "name",
		givenName,
		familyName,
		vocab.OAF + "acronym",
		vocab.SKOS + "prefLabel",
		vocab.SKOS + "altLabel",
		"http://www.w3.org/2000/01/rdf-schema#label",
		"http://schema.org/name",
		"https://schema.org/name",
	}
}

// IsNamePart reports whether the literals of a predicate make a label only together with others.
func IsNamePart(predicate string) bool { return predicate == givenName || predicate == familyName }

// Label is a title, a name or a caption of some subject.
type Label struct {
	Predicate, Text string
	// Graph is any number that tells the graphs of the subject's statements apart.
	Graph uint64
}

// maxNames bounds the ways in which the given and family names of one subject are paired.
const maxNames = 64

// JoinNames turns the literals that one subject has for the Predicates into its labels, and may overwrite them. A given
// and a family name in one graph become one label, because people search for both together.
func JoinNames(literals []Label) []Label {
	isPart := func(l Label) bool { return IsNamePart(l.Predicate) }
	if !slices.ContainsFunc(literals, isPart) {
		return literals
	}
	slices.SortFunc(literals, func(a, b Label) int { return cmp.Compare(a.Graph, b.Graph) })
	var labels, given, family []Label
	for i, literal := range literals {
		switch literal.Predicate {
		case givenName:
			given = append(given, literal)
		case familyName:
			family = append(family, literal)
		default:
			labels = append(labels, literal)
		}
		if i+1 == len(literals) || literals[i+1].Graph != literal.Graph {
			labels = appendNames(labels, given, family)
			given = given[:0]
			family = family[:0]
		}
	}
	return labels
}

func appendNames(labels, given, family []Label) []Label {
	pairs := len(given) * len(family)
	if pairs == 0 || pairs > maxNames {
		return append(append(labels, given...), family...)
	}
	for _, first := range given {
		for _, name := range family {
			name.Text = first.Text + " " + name.Text
			labels = append(labels, name)
		}
	}
	return labels
}
