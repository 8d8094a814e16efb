package protocol

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// description returns the service description of the endpoint at an address.
func (e *Endpoint) description(address string) (triples []graph.Quad) {
	const sd = "http://www.w3.org/ns/sparql-service-description#"
	service := graph.IRI(address + "#service")
	say := func(predicate, object string) {
		triples = append(triples, graph.Quad{S: service, P: graph.IRI(predicate), O: graph.IRI(object)})
	}
	say(vocab.RDFType, sd+"Service")
	say(sd+"endpoint", address)
	say(sd+"supportedLanguage", sd+"SPARQL10Query")
	say(sd+"supportedLanguage", sd+"SPARQL11Query")
	if e.Token != "" {
		say(sd+"supportedLanguage", sd+"SPARQL11Update")
	}
	if !e.Engine.StrictDefaultGraph {
		say(sd+"feature", sd+"UnionDefaultGraph")
	}
	if e.Federated {
		say(sd+"feature", sd+"BasicFederatedQuery")
	}
	for _, format := range slices.Concat(solutionFormats, graphFormats) {
		if format.IRI != "" {
			say(sd+"resultFormat", format.IRI)
		}
	}
	return triples
}
