package oaf

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// A link such as isProducedBy can be embedded in the record of a product, or be a record of its own. The first goes
// when the product is replaced and the second stays, but both give the same statement. So a store must tell them apart.
//
// As long as no such link has come as a relation, all are embedded and nothing need be noted. From then on, each link
// that came only embedded has a mark. A store that does not say which holds has no marks, and so loses no link.

// The two values of the source's state.
const (
	stateWithoutMarks = `{"marks":false}`
	stateWithMarks    = `{"marks":true}`
)

// embeds is the predicate of a mark, which leads from the product to the other end of the link.
var embeds = graph.IRI(vocab.Stemma + "embeds")

// linkPredicates are those of the links that can be embedded, and linkKinds the kinds that they lead to.
var (
	linkPredicates = irisIn(vocab.OAF, "isHostedBy isProducedBy hasAuthorInstitution community")
	linkKinds      = []openaire.Kind{openaire.Datasource, openaire.Project, openaire.Organization, openaire.Community}
)

// linkOrigin says why the entry log has a link. Of several origins, the least decides whether the link gets a mark.
type linkOrigin byte

const (
	relatedLink  linkOrigin = iota // it came as a relation
	embeddedLink                   // it came in the record of its product
	droppedLink                    // the earlier copy of that record had it
	storedLink                     // a store without marks had it
)

// linkPredicateTo returns the predicate of an embedded link to an entity, or zero.
func linkPredicateTo(entity graph.Term) graph.Term {
	i := slices.Index(linkKinds, kindIn(entity))
	if i < 0 {
		return graph.Term{}
	}
	return linkPredicates[i]
}

// canBeEmbedded reports whether a statement is a link that the record of a product can give.
func canBeEmbedded(q *graph.Quad) bool {
	if !q.O.IsIRI() {
		return false
	}
	i := slices.Index(linkPredicates, q.P)
	return i >= 0 && kindIn(q.O) == linkKinds[i] && kindIn(q.S) == openaire.Product
}

// markOf returns the quad which says that a link is embedded.
func markOf(link graph.Quad) graph.Quad {
	link.P = embeds
	return link
}

// isEmbedded reports whether a link that the store had, and that can be embedded, came only so.
func (e *earlier) isEmbedded(link graph.Quad) bool { return !e.hasMarks || e.has(markOf(link)) }

// embeddedLinksOf returns the links that came only in the record of a product.
func (e *earlier) embeddedLinksOf(product graph.Term) (links []graph.Quad) {
	if !e.hasMarks {
		for _, predicate := range linkPredicates {
			links = append(links, e.find(product, predicate, graph.Term{})...)
		}
		return links
	}
	for _, link := range e.find(product, embeds, graph.Term{}) {
		link.P = linkPredicateTo(link.O)
		if !link.P.IsZero() {
			links = append(links, link)
		}
	}
	return links
}
