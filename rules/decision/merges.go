package decision

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// followMerges sets Now in some decisions.
func followMerges(ctx context.Context, source queries.Source, decisions []Decision) error {
	var entities []graph.Term
	for _, d := range decisions {
		entities = append(entities, d.Subject, d.Object)
	}
	survivors, err := Survivors(ctx, source, entities)
	if err != nil {
		return err
	}
	for i, d := range decisions {
		decisions[i].Now = Pair{survivors[d.Subject], survivors[d.Object]}
	}
	return nil
}

// Survivors returns for each entity the end of its merges in Meta or in OpenAlex. That is the entity itself if it was
// not merged, if its merges go round in a circle, or if the provenance or OpenAlex's merged ids are not loaded.
func Survivors(ctx context.Context, source queries.Source, entities []graph.Term) (map[graph.Term]graph.Term, error) {
	survivors := map[graph.Term]graph.Term{}
	var (
		ofMeta  []string
		records []graph.Term
	)
	for _, entity := range entities {
		_, isRepeat := survivors[entity]
		survivors[entity] = entity
		switch class := classOf(entity); {
		case isRepeat || class == "":
		case class == recordClass:
			records = append(records, entity)
		default:
			ofMeta = append(ofMeta, entity.Value())
		}
	}
	if err := addSurvivorsInMeta(ctx, source, ofMeta, survivors); err != nil {
		return nil, err
	}
	return survivors, addSurvivorsInOpenAlex(ctx, source, records, survivors)
}

func addSurvivorsInMeta(
	ctx context.Context, source queries.Source, iris []string, survivors map[graph.Term]graph.Term,
) error {
	if len(iris) == 0 {
		return nil
	}
	archive := &provenance.Archive{Source: source}
	err := archive.Require(ctx)
	if errors.Is(err, provenance.ErrNoProvenance) {
		return nil
	} else if err != nil {
		return err
	}
	return sequence.Drain(archive.Resolve(ctx, slices.Values(iris)), func(r provenance.Resolution) error {
		if r.Survivor != nil {
			survivors[graph.IRI(r.ID)] = graph.IRI(*r.Survivor)
		}
		return nil
	})
}

func addSurvivorsInOpenAlex(
	ctx context.Context, source queries.Source, records []graph.Term, survivors map[graph.Term]graph.Term,
) error {
	replacements := map[graph.Term]graph.Term{}
	for open := records; len(open) > 0; {
		next := map[graph.Term]bool{}
		err := library.Each(ctx, source, "replacements", "record", open, func(row []graph.Term) error {
			if _, isKnown := replacements[row[0]]; !isKnown {
				replacements[row[0].Clone()] = row[1].Clone()
				next[row[1].Clone()] = true
			}
			return nil
		})
		if err != nil {
			return err
		}
		open = slices.Collect(maps.Keys(next))
	}
	for _, record := range records {
		survivors[record] = endOfChain(record, replacements)
	}
	return nil
}

// endOfChain follows replacements from a record. A chain that is longer than they are many is a circle.
func endOfChain(record graph.Term, replacements map[graph.Term]graph.Term) graph.Term {
	current := record
	for range len(replacements) + 1 {
		next, isReplaced := replacements[current]
		if !isReplaced {
			return current
		}
		current = next
	}
	return record
}
