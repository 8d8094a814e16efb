package graph

import "github.com/stemma-graph/stemma/graph/internal/catalog"

// Group names a set of graphs that the store counts, fingerprints and replaces as one. The name of a graph alone
// decides its group, so a source is known by its graphs however its quads came in.
//
// Each graph whose IRI starts with "urn:stemma:" is a group by itself, and that IRI is the group's name.
type Group string

// The groups of all other graphs.
const (
	// DefaultGroup is the default graph.
	DefaultGroup Group = catalog.DefaultName
	// MetaDataGroup has the data graphs of OpenCitations Meta, such as https://w3id.org/oc/meta/br/.
	MetaDataGroup Group = catalog.MetaDataName
	// MetaProvenanceGroup has the provenance graphs of Meta's entities.
	MetaProvenanceGroup Group = catalog.MetaProvenanceName
	// OtherGroup has the rest, and the graphs "urn:stemma:genid:…", which stand for blank nodes.
	OtherGroup Group = catalog.OtherName
)

// GroupOf returns the group of a graph. The zero Term is the default graph.
func GroupOf(graphName Term) Group { return Group(catalog.GroupName(graphName.t)) }
