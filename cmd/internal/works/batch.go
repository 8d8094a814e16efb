package works

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
)

// The causes of the warnings that only Each gives.
const (
	// LeftOutCause is for what is loaded, and has no place in a row.
	LeftOutCause = "left out"
	// MultiMappedCause is for a resource whose OpenAlex ids are left out, because it has several.
	MultiMappedCause = "multi-mapped"
)

// mostPlaces is about how many places in lists of people are held at a time. One paper may have thousands of authors.
const mostPlaces = 4096

// Each visits the record of each of a few hundred entities, in their order. It asks for all of them at once, and so
// costs far less than Read. It follows no merge, and leaves out Same and Retracted.
func (r Reader) Each(ctx context.Context, entities []graph.Term, visit func(Record) error) (err error) {
	store, err := r.openStore()
	if err != nil {
		return err
	}
	if store != nil {
		defer func() { err = errors.Join(err, store.close()) }()
	}
	own := &reading{Reader: r, store: store, nodes: make(map[graph.Term]node, len(entities))}
	if err := own.fetch(ctx, entities...); err != nil {
		return err
	}
	for len(entities) > 0 {
		count, places := 0, 0
		for count < len(entities) && places < mostPlaces {
			places += len(own.nodes[entities[count]].all(placeLinks...))
			count++
		}
		// A place has an agent, and a work some identifiers and containers.
		part := &reading{Reader: r, store: store, nodes: make(map[graph.Term]node, 2*places+8*count)}
		for _, entity := range entities[:count] {
			part.nodes[entity] = own.nodes[entity]
		}
		if err := part.eachRecord(ctx, entities[:count], visit); err != nil {
			return err
		}
		entities = entities[count:]
	}
	return ctx.Err()
}

func (r *reading) eachRecord(ctx context.Context, entities []graph.Term, visit func(Record) error) error {
	if err := r.fetchParts(ctx, entities); err != nil {
		return err
	}
	r.hasParts = true
	for _, entity := range entities {
		record, err := r.record(ctx, entity)
		if err != nil {
			return err
		}
		if r.AsInMeta && !record.IsVolumeOrIssue() {
			r.warnOfRow(ctx, entity)
		}
		if err := visit(record); err != nil {
			return err
		}
	}
	return nil
}

// IsVolumeOrIssue reports whether the record is of a part of a journal, for which Meta's dumps have no row.
func (r Record) IsVolumeOrIssue() bool {
	return r.Type == "journal volume" || r.Type == "journal issue"
}

// fetchParts reads all that the records of some entities show, a level at a time.
func (r *reading) fetchParts(ctx context.Context, entities []graph.Term) error {
	if _, err := r.follow(ctx, entities, recordLinks...); err != nil {
		return err
	}
	if err := r.fetchPeople(ctx, entities); err != nil {
		return err
	}
	var containers []graph.Term
	level := entities
	for range deepestNesting {
		above, err := r.follow(ctx, level, "frbr:partOf", "dcterms:isPartOf")
		if err != nil {
			return err
		}
		level = sortedSet(above)
		containers = append(containers, level...)
	}
	if _, err := r.follow(ctx, containers, "datacite:hasIdentifier"); err != nil || r.Mapped == nil {
		return err
	}
	r.mapped = map[graph.Term][]graph.Term{}
	isNoIRI := func(t graph.Term) bool { return !t.IsIRI() }
	resources := slices.DeleteFunc(sortedSet(slices.Concat(entities, containers)), isNoIRI)
	err := library.Each(ctx, r.Mapped, "mapped", "resource", resources, func(row []graph.Term) error {
		r.mapped[row[0].Clone()] = sortedSet(append(r.mapped[row[0]], row[1].Clone()))
		return nil
	})
	if err != nil {
		return err
	}
	r.isMappedWithOthers = map[graph.Term]bool{}
	return library.Each(ctx, r.Mapped, "mapped-with-others", "resource", resources, func(row []graph.Term) error {
		r.isMappedWithOthers[row[1].Clone()] = true
		return nil
	})
}

// writtenID returns an identifier entity as scheme:value, and false if it is not loaded or would not be one token.
func (r *reading) writtenID(identifier graph.Term) (string, bool) {
	n := r.nodes[identifier]
	scheme, value := localName(n.text("datacite:usesIdentifierScheme")), n.text("literal:hasLiteralValue")
	if scheme == "" || value == "" || strings.ContainsAny(value, " \t\r\n") {
		return "", false
	}
	return scheme + ":" + value, true
}

// appendWrittenIDs appends the identifiers of an entity as Meta's RDF spells them, and then those that map has found.
func (r *reading) appendWrittenIDs(all []string, entity graph.Term) []string {
	add := func(id string) {
		if !slices.Contains(all, id) {
			all = append(all, id)
		}
	}
	for _, identifier := range r.nodes[entity].of("datacite:hasIdentifier") {
		if id, ok := r.writtenID(identifier); ok {
			add(id)
		}
	}
	records := r.mapped[entity]
	if len(records) == 1 || r.MultiMapped {
		for _, record := range records {
			add("openalex:" + strings.TrimPrefix(record.Value(), vocab.OpenAlex))
		}
	}
	return all
}

// warnOfRow says what the row of a resource lacks, apart from people.
func (r *reading) warnOfRow(ctx context.Context, entity graph.Term) {
	n := r.nodes[entity]
	for _, predicate := range []string{"dcterms:title", "prism:publicationDate", "frbr:partOf", "frbr:embodiment"} {
		if len(n.of(predicate)) > 1 {
			warning.Report(ctx, LeftOutCause, "%s has several values of %s, and its row has only the first",
				ids.Plain(entity), predicate)
		}
	}
	pages := n.first("frbr:embodiment")
	if !pages.IsZero() && len(r.nodes[pages]) == 0 {
		warning.Report(ctx, MissingCause, "the pages of %s are not loaded; load the re folder of the Meta dump",
			ids.Plain(entity))
	}
	holders := []graph.Term{entity}
	container := n.first("frbr:partOf")
	for !container.IsZero() && !slices.Contains(holders, container) {
		if len(r.nodes[container]) == 0 {
			warning.Report(ctx, MissingCause, "%s lies in %s, which is not loaded, so its row has no venue; "+
				"load the whole br folder of the Meta dump", ids.Plain(entity), ids.Plain(container))
		}
		holders = append(holders, container)
		if !r.nodes[container].has("fabio:hasSequenceIdentifier") {
			break // it is the venue
		}
		container = r.nodes[container].first("frbr:partOf")
	}
	for _, role := range n.of("pro:isDocumentContextFor") {
		holders = append(holders, r.nodes[role].first("pro:isHeldBy"))
	}
	r.warnOfIdentifiers(ctx, entity, holders)
	r.warnOfMapped(ctx, entity)
}

// warnOfMapped tells of the ids from map that a row lacks, and of those that would make Meta merge it with another.
func (r *reading) warnOfMapped(ctx context.Context, entity graph.Term) {
	if len(r.mapped[entity]) > 1 && !r.MultiMapped {
		warning.Report(ctx, MultiMappedCause, "map found %d OpenAlex records for %s, and none of their ids is added; "+
			"see stemma multimapped, or give --openalex all", len(r.mapped[entity]), ids.Plain(entity))
		return
	}
	for _, record := range r.mapped[entity] {
		if r.isMappedWithOthers[record] {
			warning.Report(ctx, "shared OpenAlex id", "map found %s for %s and for another resource, "+
				"so Meta would take their rows for one; see stemma meta duplicates",
				ids.Plain(record), ids.Plain(entity))
		}
	}
}

// warnOfIdentifiers tells of the identifiers that the row of a resource lacks. holders are the entities in the row.
func (r *reading) warnOfIdentifiers(ctx context.Context, entity graph.Term, holders []graph.Term) {
	isAnyMissing := false
	for _, holder := range holders {
		for _, identifier := range r.nodes[holder].of("datacite:hasIdentifier") {
			_, isWritten := r.writtenID(identifier)
			if len(r.nodes[identifier]) == 0 {
				isAnyMissing = true
			} else if !isWritten {
				warning.Report(ctx, LeftOutCause, "the row of %s lacks %s, which has no scheme, no value, or a space "+
					"in its value", ids.Plain(entity), ids.Plain(identifier))
			}
		}
	}
	if isAnyMissing {
		warning.Report(ctx, MissingCause, "some identifiers in the row of %s are not loaded; "+
			"load the id folder of the Meta dump", ids.Plain(entity))
	}
}
