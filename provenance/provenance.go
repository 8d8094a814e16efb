// Package provenance reads the snapshots of the OpenCitations Data Model. It tells what became of merged entities,
// what anything was at a past time, and what is amiss.
//
// The data holds only the present. Each change left a snapshot with an update query, and the past is found by undoing
// those. Where snapshots or data are missing, damaged or at odds, an answer is still given, with a warning. All the
// methods that show the past give the same warnings about an entity, to Archive.Warn or else to the handler that
// package warning put into the context.
package provenance

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries"
)

// ErrNoProvenance says that a question needs snapshots, and the source has none.
var ErrNoProvenance = errors.New("there is no provenance")

// Archive answers questions about the past of a source. It may be shared between goroutines.
type Archive struct {
	Source queries.Source
	// Zone is the zone of times that name none. The default is UTC; Meta wrote them in Europe/Rome.
	Zone *time.Location
	// TextIndex names the index that finds update queries on endpoints faster than a filter does. If it is not set,
	// that of Virtuoso, Blazegraph or Fuseki is found by itself.
	TextIndex TextIndex
	// Warn, if set, is told when an answer is uncertain or leaves something out. If it is nil, the handler in the
	// context of each call is told, so that requests which share an Archive each get their own warnings.
	Warn func(cause, detail string)
}

// TextIndex is a server's index of the words in literals.
type TextIndex string

// The indexes that need no name.
const (
	Virtuoso   TextIndex = "virtuoso"
	Blazegraph TextIndex = "blazegraph"
	Fuseki     TextIndex = "fuseki"
	// QLever is the ql:has-word statements that time-agnostic-library writes.
	QLever TextIndex = "qlever"
)

// GraphDB returns the index of a Lucene connector.
func GraphDB(connector string) TextIndex { return TextIndex("graphdb:" + connector) }

// withWarn returns the context in which an exported method works: one whose warnings go to Warn, if that is set.
func (a *Archive) withWarn(ctx context.Context) context.Context { return warning.WithFunc(ctx, a.Warn) }

// Queries returns the queries that this package runs.
func Queries() []queries.Named { return lookup.Queries() }

// Require returns ErrNoProvenance if the source has no snapshot at all.
func (a *Archive) Require(ctx context.Context) (err error) {
	f := a.newFetcher()
	defer f.close(&err)
	found, err := f.reader.HasProvenance(a.withWarn(ctx))
	if err == nil && !found {
		return ErrNoProvenance
	}
	return err
}

// WithSnapshots returns those of some IRIs that are entities with snapshots, in the order given. The past of such an
// entity is worked out from its present, so a change to its data that adds no snapshot changes its past too.
func (a *Archive) WithSnapshots(ctx context.Context, iris []string) (entities []string, err error) {
	ctx = a.withWarn(ctx)
	f := a.newFateFetcher()
	defer f.close(&err)
	for batch := range slices.Chunk(iris, batchSize) {
		f.trim()
		if err := f.loadSnapshots(ctx, batch); err != nil {
			return nil, err
		}
		for _, iri := range batch {
			if f.entities[iri].snapshots != nil {
				entities = append(entities, iri)
			}
		}
	}
	return entities, nil
}
