package catalog

import (
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Group is a set of graphs, which their names alone determine. A graph that is a group by itself lends the group its
// id. The other groups have numbers below dict.PageTerms, which no term has.
type Group index.ID

// The groups that are not a single named graph. Their numbers are stored.
const (
	DefaultGroup Group = iota + 1
	MetaDataGroup
	MetaProvenanceGroup
	OtherGroup
)

// The names of those groups. Any other group is named by the IRI of its graph.
const (
	DefaultName        = "default"
	MetaDataName       = "meta-data"
	MetaProvenanceName = "meta-provenance"
	OtherName          = "other"
)

var groupNames = [...]string{
	DefaultGroup:        DefaultName,
	MetaDataGroup:       MetaDataName,
	MetaProvenanceGroup: MetaProvenanceName,
	OtherGroup:          OtherName,
}

// blankNodePrefix starts the IRIs that stand for blank nodes on a server. There may be any number of them.
const blankNodePrefix = vocab.Stemma + "genid:"

// Terms finds the term of an id.
type Terms interface {
	Term(id index.ID) (dict.Term, error)
}

// IsSingle reports whether g is one named graph, whose id is then index.ID(g).
func (g Group) IsSingle() bool { return g > OtherGroup }

// Name returns the name of g.
func (g Group) Name(terms Terms) (string, error) {
	if !g.IsSingle() {
		return groupNames[g], nil
	}
	graph, err := terms.Term(index.ID(g))
	return strings.Clone(graph.Text), err
}

// GroupName returns the name of the group of a graph.
func GroupName(graph dict.Term) string {
	const anyID = dict.PageTerms
	group := GroupOf(graph, anyID)
	if group.IsSingle() {
		return graph.Text
	}
	return groupNames[group]
}

// GroupOf returns the group of a graph that has an id. The rule is part of the disk format.
func GroupOf(graph dict.Term, id index.ID) Group {
	switch {
	case graph.Kind == dict.None:
		return DefaultGroup
	case graph.Kind != dict.IRI || strings.HasPrefix(graph.Text, blankNodePrefix):
		return OtherGroup
	case strings.HasPrefix(graph.Text, vocab.Stemma):
		return Group(id)
	}
	path, inMeta := strings.CutPrefix(graph.Text, vocab.Meta)
	switch {
	case inMeta && strings.HasSuffix(path, "/prov/"):
		return MetaProvenanceGroup
	case inMeta && strings.HasSuffix(path, "/") && strings.Count(path, "/") == 1:
		return MetaDataGroup
	}
	return OtherGroup
}

// GroupOfID returns the group of the graph with an id. It asks terms only for an id that is not inline.
func GroupOfID(id index.ID, terms Terms) (Group, error) {
	switch {
	case id == dict.DefaultGraph:
		return DefaultGroup, nil
	case dict.IsProvenanceGraph(id):
		return MetaProvenanceGroup, nil
	case dict.IsInline(id):
		return OtherGroup, nil
	}
	graph, err := terms.Term(id)
	return GroupOf(graph, id), err
}
