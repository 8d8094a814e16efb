package works

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// fate is what became of an entity.
type fate struct {
	// survivor is the end of its merges, or itself.
	survivor  graph.Term
	isDeleted bool
	// isKnown says that the data has a trace of it.
	isKnown bool
}

func (r *reading) fateOf(ctx context.Context, entity graph.Term) (fate, error) {
	if sourceOf(entity) == meta && r.Archive != nil {
		return r.fateInMeta(ctx, entity)
	}
	var passed []graph.Term
	for current := entity; !slices.Contains(passed, current); {
		passed = append(passed, current)
		next, err := r.replacement(ctx, current)
		if err != nil || next.IsZero() {
			n := r.nodes[current]
			isDeleted := n.has("stemma:deleted") || n.is("oaf:status", "oaf:Deleted")
			return fate{survivor: current, isDeleted: isDeleted, isKnown: current != entity}, err
		}
		current = next
	}
	warnOfCycle(ctx, entity)
	return fate{survivor: entity, isKnown: true}, nil
}

// replacement returns the record into which OpenAlex or OpenAIRE has merged another, or zero.
func (r *reading) replacement(ctx context.Context, entity graph.Term) (next graph.Term, err error) {
	err = r.fetch(ctx, entity)
	if err != nil || sourceOf(entity) != openAIRE {
		return r.nodes[entity].first("dcterms:isReplacedBy"), err
	}
	duplicate := []graph.Term{entity}
	err = library.Each(ctx, r.Source, "merged-into", "duplicate", duplicate, func(row []graph.Term) error {
		if next.IsZero() && row[0] != entity {
			next = row[0].Clone()
		}
		return nil
	})
	return next, err
}

func (r *reading) fateInMeta(ctx context.Context, entity graph.Term) (fate, error) {
	f := fate{survivor: entity}
	resolutions := r.Archive.Resolve(ctx, slices.Values([]string{entity.Value()}))
	err := sequence.Drain(resolutions, func(resolution provenance.Resolution) error {
		for _, text := range resolution.Warnings {
			warning.Report(ctx, "doubtful merge", "%s", text)
		}
		status := resolution.Status
		if resolution.Survivor != nil {
			f.survivor = graph.IRI(*resolution.Survivor)
			status = *resolution.SurvivorStatus
		}
		if status == provenance.Cycle {
			warnOfCycle(ctx, entity)
		}
		f.isDeleted = status == provenance.Deleted
		f.isKnown = resolution.Status != provenance.Unknown
		return nil
	})
	if errors.Is(err, provenance.ErrNoProvenance) {
		return f, nil
	}
	return f, err
}

func warnOfCycle(ctx context.Context, entity graph.Term) {
	warning.Report(ctx, "doubtful merge", "the merges of %s go round in a circle, so it is shown itself",
		ids.Plain(entity))
}
