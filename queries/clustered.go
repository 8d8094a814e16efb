package queries

import (
	"context"

	"github.com/stemma-graph/stemma/graph/quadtable"
)

// Clustered is a Source that may be a cluster. There each query is a job that reads whole files, however little it asks
// for, so a few large queries cost far less than many small ones. It is optional, like the interfaces in optional.go.
type Clustered interface {
	// OnCluster reports whether one cluster answers all queries.
	OnCluster() bool
}

// OnCluster reports whether a source is Clustered and says that it is a cluster.
func OnCluster(source Source) bool {
	clustered, ok := source.(Clustered)
	return ok && clustered.OnCluster()
}

// Tabled is a Source that may be a quad table, whose parts tell what it holds and when that changes.
type Tabled interface {
	// TableParts returns the parts if the Source shows just what one quad table has, and else nil.
	TableParts(ctx context.Context) ([]quadtable.Part, error)
}

// TableParts implements Tabled.
func (e *Engine) TableParts(ctx context.Context) ([]quadtable.Part, error) {
	if !e.OnCluster() {
		return nil, nil
	}
	return e.OnlyEndpoint().TableParts(ctx)
}
