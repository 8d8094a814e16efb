package web

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
)

// citations are those of a work, both ways. The sources overlap, so each record of the work has its own lists, and
// their totals are never added up.
type citations struct {
	Directions []citationDirection
	// Notes say why, or by how much, the totals may be too low.
	Notes []string
	// AreLoaded says that the data has any citation at all.
	AreLoaded bool
}

// citationDirection is the works that cite a work, or those that it cites.
type citationDirection struct {
	Caption string
	Lists   []citationList
	// Merged leads to the named query that gives each work of all the lists once. It needs a DOI.
	Merged string
}

type citationList struct {
	*linkGroup
	// Record is the one that has these citations. It is nil for the entity of the page.
	Record *otherRecord
}

// mostCitedRecords bounds the records of a work whose citations are counted.
const mostCitedRecords = 12

// citations returns nil for what is no work and has none.
func (v *visit) citations(ctx context.Context, others []otherRecord, absorbed []*namedTerm) (*citations, error) {
	records := append([]otherRecord{{namedTerm: v.names.of(v.entity)}}, others...)
	for _, other := range absorbed {
		if !slices.ContainsFunc(records, func(r otherRecord) bool { return r.Term == other.Term }) {
			records = append(records, otherRecord{namedTerm: other})
		}
	}
	c := &citations{}
	if len(records) > mostCitedRecords {
		note := fmt.Sprintf("Only %d of its %d records were looked at.", mostCitedRecords, len(records))
		c.Notes = append(c.Notes, note)
		records = records[:mostCitedRecords]
	}
	for _, incoming := range []bool{true, false} {
		direction, err := v.citationLists(ctx, records, incoming)
		if err != nil {
			return nil, err
		}
		c.Directions = append(c.Directions, direction)
		c.AreLoaded = c.AreLoaded || len(direction.Lists) > 0
	}
	if !c.AreLoaded && !v.isWork() {
		return nil, nil
	}
	if err := v.addStatedCounts(ctx, c, records); err != nil {
		return nil, err
	}
	return c, v.addCitationNotes(ctx, c)
}

// addStatedCounts tells what OpenAlex has counted in all its data, which shows how much of that is loaded.
func (v *visit) addStatedCounts(ctx context.Context, c *citations, records []otherRecord) error {
	for _, record := range records {
		counts, _, err := v.reader.Step(ctx, []graph.Term{record.Term}, outwards("stemma:citedByCount"), 1)
		if err != nil {
			return err
		}
		for _, count := range counts {
			c.Notes = append(c.Notes, fmt.Sprintf("OpenAlex's own count of the works that cite %s is %s.",
				ids.Plain(record.Term), count.Value()))
		}
	}
	return nil
}

func (v *visit) citationLists(ctx context.Context, records []otherRecord, incoming bool) (citationDirection, error) {
	d, queryName := citationDirection{Caption: "Cites"}, "references-of"
	if incoming {
		d.Caption, queryName = "Cited by", "citations-of"
	}
	for _, record := range records {
		groups, err := v.citationsOf(ctx, record.Term, incoming)
		if err != nil {
			return d, err
		}
		for _, group := range groups {
			list := citationList{linkGroup: group}
			if record.Term != v.entity {
				list.Record = &record
			}
			d.Lists = append(d.Lists, list)
		}
	}
	for _, id := range v.record.IDs {
		doi, isDOI := strings.CutPrefix(id, "doi:")
		if isDOI && d.Merged == "" && len(d.Lists) > 1 {
			d.Merged = link("/query", "name", queryName, "value", doi)
		}
	}
	return d, nil
}

// citationsOf returns a list for each way in which one record has citations.
func (v *visit) citationsOf(ctx context.Context, record graph.Term, incoming bool) (lists []*linkGroup, err error) {
	stated := 0
	for _, predicate := range []string{"cito:cites", "oaf:cites"} {
		way := neighbours.Way{Predicate: termOf(predicate), Incoming: incoming}
		group, err := v.reader.Page(ctx, record, way, 0, mostIncoming)
		if err != nil {
			return nil, err
		}
		if group.Count > 0 {
			lists = append(lists, v.show(record, group, mostIncoming))
			stated = group.Count
		}
	}
	// The Index's RDF has a node for each citation. Its CSV, with details, gives these beside cito:cites.
	ownEnd, otherEnd := "cito:hasCitingEntity", "cito:hasCitedEntity"
	if incoming {
		ownEnd, otherEnd = otherEnd, ownEnd
	}
	nodes, err := v.reader.Page(ctx, record, inwards(ownEnd), 0, mostIncoming)
	if err != nil || nodes.Count == 0 || nodes.Count == stated {
		return lists, err
	}
	var first []graph.Term
	for _, l := range nodes.Links {
		first = append(first, l.Other)
	}
	ends, _, err := v.reader.Step(ctx, first, outwards(otherEnd), mostIncoming)
	list := v.list("", totalOf(nodes.Count, nodes.IsCut), ends)
	if nodes.Count > len(ends) {
		list.More = pageOfLinks(record, nodes.Way, 1)
	}
	return append(lists, list), err
}

func (v *visit) addCitationNotes(ctx context.Context, c *citations) (err error) {
	if !c.AreLoaded {
		c.AreLoaded, err = v.engine.Ask(ctx, library.Query("has-citations").OverAllGraphs())
	}
	for _, store := range v.engine.Stores {
		notes, notesErr := notesOnCitations(ctx, store)
		c.Notes = append(c.Notes, notes...)
		err = errors.Join(err, notesErr)
	}
	return err
}

// notesOnCitations tells of the sources of a store that have more citations than were loaded.
func notesOnCitations(ctx context.Context, store *graph.Store) (notes []string, err error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	sources, err := loaders.Sources(ctx, snapshot)
	for _, source := range sources {
		hasCitations := source.Name == "index" || source.Name == "openaire" || slices.Contains(source.With, "citations")
		if slices.Contains(slices.Concat(source.Without, source.WithInPart), "citations") {
			notes = append(notes, "Records of "+source.Name+" were loaded without their citations; "+
				"load its files again with --with citations.")
		}
		isPartial := func(note loaders.SourceNote) bool { return note.IsSelection || note.Doubt != "" }
		if hasCitations && slices.ContainsFunc(source.Notes, isPartial) {
			notes = append(notes, "The source "+source.Name+" is a selection or in doubt, "+
				"so citations may be missing; see stemma status.")
		}
	}
	return notes, errors.Join(err, snapshot.Close())
}
