// Package vocabulary lists the predicates and classes of the data, for completion in the shell and the workbench.
//
// It answers at once. A store is asked only for its statistics, and a server gets a few seconds, so the lists may be
// incomplete. Use them for suggestions, never for figures.
package vocabulary

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

const (
	// mostEntries bounds what is taken from one store or server.
	mostEntries = 2000
	serverTime  = 3 * time.Second
)

// Entry is a predicate or a class.
type Entry struct {
	IRI string `json:"iri"`
	// Quads is the number of statements that use it. It is 0 if a server has it, for servers are not asked to count.
	Quads int64 `json:"quads,omitempty"`
}

// Predicates returns those of a source, the most used first. Beside an error it returns what it did find.
func Predicates(ctx context.Context, source queries.Divisible) ([]Entry, error) {
	return list(ctx, source, "?subject ?entry ?object", predicatePatterns)
}

// Classes is Predicates for the objects of rdf:type.
func Classes(ctx context.Context, source queries.Divisible) ([]Entry, error) {
	return list(ctx, source, "?subject a ?entry", classPatterns)
}

// patternFinder returns, by the id of each entry of a store, the pattern of the quads that use it.
type patternFinder func(*graph.Snapshot, *graph.Cursor) (map[graph.ID]graph.Pattern, error)

func predicatePatterns(snapshot *graph.Snapshot, _ *graph.Cursor) (map[graph.ID]graph.Pattern, error) {
	patterns := map[graph.ID]graph.Pattern{}
	for _, predicate := range snapshot.Predicates(mostEntries) {
		patterns[predicate] = graph.Pattern{0, predicate, 0, 0}
	}
	return patterns, nil
}

func classPatterns(snapshot *graph.Snapshot, cursor *graph.Cursor) (map[graph.ID]graph.Pattern, error) {
	rdfType, err := snapshot.Lookup(graph.IRI(vocab.RDFType))
	if err != nil || rdfType == 0 {
		return nil, err
	}
	patterns := map[graph.ID]graph.Pattern{}
	allIDs := graph.IDRange{From: 1, To: math.MaxInt64}
	for _, class := range cursor.AppendFirstObjects(nil, rdfType, allIDs, mostEntries) {
		patterns[class] = graph.Pattern{0, rdfType, class, 0}
	}
	return patterns, cursor.Err()
}

func list(ctx context.Context, source queries.Divisible, triple string, find patternFinder) ([]Entry, error) {
	quads := map[string]int64{}
	var faults []error
	stores, servers := source.Parts()
	for _, store := range stores {
		faults = append(faults, countInStore(ctx, store, find, quads))
	}
	for _, server := range servers {
		faults = append(faults, findOnServer(ctx, server, triple, quads))
	}
	entries := []Entry{}
	for iri, count := range quads {
		entries = append(entries, Entry{IRI: iri, Quads: count})
	}
	slices.SortFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(b.Quads, a.Quads), cmp.Compare(a.IRI, b.IRI))
	})
	return entries, errors.Join(faults...)
}

func countInStore(ctx context.Context, store *graph.Store, find patternFinder, quads map[string]int64) (err error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return err
	}
	cursor := snapshot.Cursor()
	defer func() { err = errors.Join(err, cursor.Close(), snapshot.Close()) }()
	patterns, err := find(snapshot, cursor)
	if err != nil {
		return err
	}
	for id, pattern := range patterns {
		term, err := snapshot.Term(id)
		if err != nil {
			return err
		}
		count, err := cursor.Count(ctx, pattern)
		if err != nil {
			return err
		}
		if term.IsIRI() {
			quads[term.Clone().Value()] += count
		}
	}
	return nil
}

func findOnServer(ctx context.Context, server queries.Source, triple string, quads map[string]int64) error {
	ctx, cancel := context.WithTimeout(ctx, serverTime)
	defer cancel()
	// A round number of rows would look like a server's cap, and be fetched in pages.
	text := fmt.Sprintf("SELECT DISTINCT ?entry { %s } LIMIT %d", triple, mostEntries-1)
	rows := server.Select(ctx, queries.Named{Text: text}.MustParse())
	return sequence.Drain(rows, func(row []graph.Term) error {
		if row[0].IsIRI() {
			quads[row[0].Clone().Value()] = 0
		}
		return nil
	})
}
