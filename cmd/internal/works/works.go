// Package works reads one record of a work from whichever source has it: Meta's RDF or CSV dump, OpenAlex, OpenAIRE,
// the Index or a catalogue. People, institutions, topics and classes are read too, as far as the same fields fit them.
//
// A Record holds what one source has loaded about one entity. It is never a blend: other sources appear only in Same,
// and in that the work is retracted. What a rule has derived is left out. Everything is read through a queries.Source
// by look-ups, so the cost is that of the record, on a store of any size and on a server.
//
// Doubts, such as an order of authors that cannot be known, go to the handler of package warning.
package works

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

//go:embed sparql
var files embed.FS

var library = queries.NewLibrary(files)

// Reader reads records. It may be shared between goroutines.
type Reader struct {
	Source queries.Source
	// Archive, if set, tells what became of an OMID.
	Archive *provenance.Archive

	// AsInMeta is for rows that go back to Meta. Only RDF that was loaded as it is counts, identifiers keep their
	// spelling, and people follow the links between their roles as far as those go.
	AsInMeta bool
	// Mapped, if set, has the graph of map. With AsInMeta, Each then adds to a resource and to its venue the id of
	// the one OpenAlex record that each was mapped to, or with MultiMapped the ids of all.
	Mapped      queries.Source
	MultiMapped bool
}

// reading is the work of one call of a Reader.
type reading struct {
	Reader
	nodes map[graph.Term]node
	// store, if set, is read in the place of Source.
	store *storeReader
	// hasParts says that fetchParts has read all that the records need.
	hasParts bool
	// mapped has the OpenAlex records of some entities.
	mapped map[graph.Term][]graph.Term
	// isMappedWithOthers has those of the records to which several resources are mapped.
	isMappedWithOthers map[graph.Term]bool
}

// Read returns the record that an id names, in any form that package ids reads. The errors are those of that package.
//
// A merged id gives the record that it became. A persistent identifier gives the record of the source that says most
// (see preference), or several if that source has several.
func (r Reader) Read(ctx context.Context, id string) ([]Record, error) {
	work := &reading{Reader: r, nodes: map[graph.Term]node{}}
	entities, err := work.entitiesOf(ctx, id)
	if err != nil {
		return nil, err
	}
	var records []Record
	for _, entity := range entities {
		record, err := work.current(ctx, entity)
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return records, nil
}

// Of returns the record of exactly one entity. It follows no merge, and is empty if nothing is known.
func (r Reader) Of(ctx context.Context, entity graph.Term) (_ Record, err error) {
	store, err := r.openStore()
	if err != nil {
		return Record{}, err
	}
	if store != nil {
		defer func() { err = errors.Join(err, store.close()) }()
	}
	work := &reading{Reader: r, store: store, nodes: map[graph.Term]node{}}
	record, err := work.record(ctx, entity)
	if err != nil {
		return Record{}, err
	}
	err = work.addSame(ctx, entity, &record)
	return record, err
}

// Knows reports whether any record or citation has an identifier.
func (r Reader) Knows(ctx context.Context, p pid.PID) (bool, error) {
	work := &reading{Reader: r, nodes: map[graph.Term]node{}}
	holders, err := work.holders(ctx, ids.Readings(p))
	return len(holders) > 0, err
}

func (r *reading) entitiesOf(ctx context.Context, id string) ([]graph.Term, error) {
	entities, err := ids.Reader{Source: r.Source}.All(ctx, id)
	p, isPID := ids.PID(id)
	if isPID && p.Scheme == "doi" && (err == nil || errors.Is(err, ids.ErrNotFound)) {
		// The reader of ids stops at the Index's node for a DOI, which says least of all.
		holders, holdersErr := r.holders(ctx, ids.Readings(p))
		if len(holders) > 0 || holdersErr != nil {
			entities, err = holders, holdersErr
		}
	}
	if err != nil || len(entities) == 1 {
		return entities, err
	}
	return r.preferred(ctx, entities)
}

// preferred returns the one of some entities that has the best preference, and the others of its source.
func (r *reading) preferred(ctx context.Context, entities []graph.Term) ([]graph.Term, error) {
	err := r.fetch(ctx, entities...)
	if err != nil {
		return nil, err
	}
	best := slices.MinFunc(entities, func(a, b graph.Term) int { return r.preference(a) - r.preference(b) })
	// Records of one source that share an identifier may be different works, so none of them is hidden.
	chosen := []graph.Term{best}
	for _, entity := range entities {
		n := r.nodes[entity]
		isWhole := n.label() != "" && !n.has("oaf:status") && !isAuthorOfProduct(entity)
		if entity != best && sourceOf(entity) == sourceOf(best) && isWhole {
			chosen = append(chosen, entity)
		}
	}
	return chosen, nil
}

// preference orders the records of one work, the least first: by what they lack, and then by their source.
func (r *reading) preference(entity graph.Term) int {
	n := r.nodes[entity]
	lacks := 0
	switch {
	case len(n) == 0:
		lacks = 4
	case n.label() == "":
		lacks = 3
	case isAuthorOfProduct(entity), n.has("oaf:status"):
		lacks = 2
	case !n.has("stemma:authorship", "oaf:author", "pro:isDocumentContextFor"):
		lacks = 1
	}
	return lacks*int(sourceCount) + int(sourceOf(entity))
}

// current returns the record of an entity, or of what it was merged into.
func (r *reading) current(ctx context.Context, entity graph.Term) (Record, error) {
	fate, err := r.fateOf(ctx, entity)
	if err != nil {
		return Record{}, err
	}
	record, err := r.record(ctx, fate.survivor)
	if err == nil {
		err = r.addSame(ctx, fate.survivor, &record)
	}
	if err != nil {
		return Record{}, err
	}
	record.Deleted = fate.isDeleted
	if fate.survivor != entity {
		record.MergedFrom = entity.Value()
	}
	if len(r.nodes[fate.survivor]) > 0 || fate.isKnown || len(record.Same) > 0 {
		return record, nil
	}
	isCited, err := r.isInCitation(ctx, entity)
	if err == nil && !isCited {
		err = fmt.Errorf("%s %w that is loaded", ids.Plain(entity), ids.ErrNotFound)
	}
	return record, err
}
