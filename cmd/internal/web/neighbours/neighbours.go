// Package neighbours lists what an entity is linked to, with bounded work. A class or a publisher has millions of
// links, and its page must cost no more for that, so links are counted up to a limit and only a few are decoded.
//
// One store is read through its indexes. Any other source is asked with SPARQL, and has a lower limit. Below that
// limit both ways find the same links, though not in the same order.
package neighbours

import (
	"context"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// The most links of one Way that are counted.
const (
	MostInStore   = 200_000
	MostElsewhere = 5_000
)

// Way is a predicate with a direction.
type Way struct {
	Predicate graph.Term
	// Incoming says that the entity is the object.
	Incoming bool
}

// Link is a statement, seen from one of its ends.
type Link struct {
	// Other is the other end, which may be a literal.
	Other graph.Term
	// Graphs are the named graphs that have the statement.
	Graphs []graph.Term
}

// Group is the links of an entity that go one Way.
type Group struct {
	Way
	// Count counts a statement once, however many graphs have it. IsCut says that the counting was stopped.
	Count int
	IsCut bool
	// Links are those that were asked for.
	Links []Link
}

// Reader reads one state of a source, for one goroutine.
type Reader interface {
	// All returns the Groups of one direction, each with its first links. If isWhole is false, some may be missing.
	All(ctx context.Context, entity graph.Term, incoming bool, most int) (groups []Group, isWhole bool, err error)
	// Page returns one Group, with the links that follow the first skip. Its Count is 0 if there are none at all.
	Page(ctx context.Context, entity graph.Term, way Way, skip, most int) (Group, error)
	// Step returns the different other ends of the first links that some entities have, and whether there are more.
	Step(ctx context.Context, entities []graph.Term, way Way, most int) (ends []graph.Term, isCut bool, err error)
	Close() error
}

// Open returns a Reader of all graphs of a source. Close it when done.
func Open(source queries.Source) (Reader, error) {
	store := queries.OnlyStore(source)
	if store == nil {
		return queryReader{source}, nil
	}
	snapshot, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	return &storeReader{snapshot: snapshot, cursor: snapshot.Cursor()}, nil
}
