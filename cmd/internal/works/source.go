package works

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// source is where an entity is from. Their order is that in which their records are preferred.
type source int

const (
	meta source = iota
	openAlex
	openAIRE
	catalogue
	otherRDF
	index
	sourceCount
)

// sourceOf tells by the IRI, which a server has too. Meta's RDF and its CSV dump have the same.
func sourceOf(entity graph.Term) source {
	iri := entity.Value()
	switch {
	case strings.HasPrefix(iri, vocab.Meta):
		return meta
	case strings.HasPrefix(iri, vocab.OpenAlex):
		return openAlex
	case strings.HasPrefix(iri, vocab.OpenAIRE):
		return openAIRE
	case strings.HasPrefix(iri, vocab.PPN), strings.HasPrefix(iri, vocab.Stemma+"marc_"):
		return catalogue
	}
	if _, isLink := doiInLink(entity); isLink {
		return index
	}
	return otherRDF
}

// SourceName returns the name by which readers know the source of an entity.
func SourceName(entity graph.Term) string {
	return [sourceCount]string{
		meta: "Meta", openAlex: "OpenAlex", openAIRE: "OpenAIRE", catalogue: "Catalogue",
		otherRDF: "RDF", index: "Index",
	}[sourceOf(entity)]
}

// isAuthorOfProduct reports whether an entity is a place in the list of authors of one of OpenAIRE's products.
func isAuthorOfProduct(entity graph.Term) bool {
	id, isProduct := strings.CutPrefix(entity.Value(), vocab.OpenAIRE+"product:")
	return isProduct && strings.Contains(id, "/")
}
