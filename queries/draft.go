package queries

import (
	"context"
	"iter"

	"github.com/stemma-graph/stemma/graph"
)

// Drafter is a Source that can derive graphs where its data lies, as a Spark cluster can. It is optional, like the
// interfaces in optional.go.
type Drafter interface {
	// NewDraft returns a Draft with no changes yet, or nil if this Source cannot make one. Unless mayCommit is set,
	// the Draft writes nothing beside the data, and refuses to commit.
	NewDraft(ctx context.Context, mayCommit bool) (Draft, error)
}

// Draft is some changes to the named graphs of a Source, which nobody else sees before Commit. As a Source it shows the
// data with the changes that have returned. Goroutines may change different graphs at the same time.
//
// After a change has failed, only Close may be called.
type Draft interface {
	Source
	// Insert adds the triples of a CONSTRUCT to a graph, as INSERT { GRAPH name { template } } WHERE { pattern } does.
	// They do not pass through this process, unless a part of the query can only run here.
	Insert(ctx context.Context, name graph.Term, construct *Query) error
	// Add adds quads from this process. Each names its graph.
	Add(ctx context.Context, quads iter.Seq2[graph.Quad, error]) error
	// Drop removes all quads of a graph, which need not have any.
	Drop(ctx context.Context, name graph.Term) error
	// Measure returns a fingerprint for each of some graphs. Quads is the number of its distinct triples. Digest
	// depends on those triples alone, and can be compared only with that of another Draft of the same kind.
	Measure(ctx context.Context, names ...graph.Term) ([]graph.Fingerprint, error)
	// Commit makes all the changes, or none. It fails if somebody else has changed one of the same graphs meanwhile.
	Commit(ctx context.Context) error
	// Close forgets the changes that were not committed, and frees their space.
	Close() error
}
