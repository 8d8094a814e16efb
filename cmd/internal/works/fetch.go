package works

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// unread are predicates that can have very many values, and that no record shows.
var unread = []string{"cito:cites", "oaf:cites", "oaf:references", "oaf:isRelatedTo", "oaf:authorship", "oaf:provides"}

// nameOf returns the prefixed name of a predicate, or "" if no record shows it.
func nameOf(predicate graph.Term) string {
	name, isKnown := vocab.Shorten(predicate.Clone().Value())
	if !isKnown || slices.Contains(unread, name) {
		return ""
	}
	return name
}

// reads reports whether the statements of a graph count.
func (r Reader) reads(graphName graph.Term) bool {
	name, isOwn := strings.CutPrefix(graphName.Value(), vocab.Stemma)
	if !isOwn || graph.GroupOf(graphName) == graph.OtherGroup {
		return true
	}
	return !r.AsInMeta && !strings.HasPrefix(name, "rule:")
}

// fetch reads the nodes of those entities that have not been read. No query can name a blank node, so those stay empty.
func (r *reading) fetch(ctx context.Context, entities ...graph.Term) error {
	var wanted []graph.Term
	for _, entity := range entities {
		if _, isRead := r.nodes[entity]; entity.IsIRI() && !isRead {
			r.nodes[entity] = nil
			wanted = append(wanted, entity)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	if r.store != nil {
		return r.store.fetch(wanted, r.nodes)
	}
	names := map[graph.Term]string{}
	err := library.Each(ctx, r.Source, "facts", "entity", wanted, func(row []graph.Term) error {
		name, isNamed := names[row[1]]
		if !isNamed {
			name = nameOf(row[1])
			names[row[1].Clone()] = name
		}
		n, isWanted := r.nodes[row[0]]
		if isWanted && name != "" && r.reads(row[3]) {
			r.nodes[row[0].Clone()] = n.with(name, row[2].Clone())
		}
		return nil
	})
	for _, entity := range wanted {
		r.nodes[entity].sort()
	}
	return err
}

// follow reads and returns the values that some entities, which have been read, have for some predicates.
// Once all parts are read, there is nothing left to follow.
func (r *reading) follow(ctx context.Context, entities []graph.Term, predicates ...string) ([]graph.Term, error) {
	if r.hasParts {
		return nil, nil
	}
	var values []graph.Term
	for _, entity := range entities {
		n := r.nodes[entity]
		for _, predicate := range predicates {
			values = append(values, n.of(predicate)...)
		}
	}
	return values, r.fetch(ctx, values...)
}
