package provenance

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/stemma-graph/stemma/graph"
)

// edge is a merge: a snapshot of another entity derives from one of this entity's.
type edge struct{ earlier, later *snapshot }

// searchTime is how long a server may take to read all its merges.
const searchTime = 20 * time.Second

// loadEdges fetches the merges that absorbed the entities, whose snapshots must be there.
func (l *ledger) loadEdges(ctx context.Context, entities []string) error {
	entities = l.lacking(edgesPart, entities)
	wanted, names := map[string]bool{}, []string(nil)
	for _, entity := range entities {
		wanted[entity] = true
		names = append(names, l.likelySnapshots(entity)...)
	}
	var found []edge
	collect := func(row []graph.Term) {
		if row[0].IsIRI() {
			found = append(found, edge{later: l.snapshot(row[0].Value()), earlier: l.snapshot(row[1].Value())})
		}
	}
	err := l.ask(ctx, derivedFrom, iris(names), collect)
	if err == nil && l.Source.Local() {
		err = l.ask(ctx, derivedFromUnder, stems(entities), collect)
	} else if err == nil {
		l.searchUnexplained(ctx, entities, found, collect)
	}
	if err != nil {
		return err
	}
	var later []string
	for _, e := range found {
		later = append(later, e.later.iri)
	}
	if err := l.describe(ctx, later); err != nil {
		return err
	}
	for _, e := range found {
		r := l.records[e.earlier.entity]
		if wanted[e.earlier.entity] && e.later.entity != "" && e.later.entity != r.iri && !slices.Contains(r.edges, e) {
			r.edges = append(r.edges, e)
		}
	}
	return ctx.Err()
}

// likelySnapshots returns the IRIs from which a merge may derive, and which no search by stem would find.
func (l *ledger) likelySnapshots(entity string) (names []string) {
	last := 0
	for _, s := range l.records[entity].snapshots {
		last = s.number
		if newSnapshot(s.iri).entity != entity || last > maxTried {
			names = append(names, s.iri)
		}
	}
	for number := 1; !l.Source.Local() && number <= min(last, maxTried)+lookAhead; number++ {
		names = append(names, entity+infix+strconv.Itoa(number))
	}
	return names
}

// searchUnexplained has a server read through its merges for the entities whose
// own snapshots do not say how they ended. A large one cannot, which is noted.
func (l *ledger) searchUnexplained(ctx context.Context, entities []string, found []edge, collect func([]graph.Term)) {
	explained := map[string]bool{}
	for _, e := range found {
		explained[e.earlier.entity] = explained[e.earlier.entity] || e.later.entity != e.earlier.entity
	}
	entities = slices.DeleteFunc(slices.Clone(entities),
		func(entity string) bool { return explained[entity] || l.records[entity].endsDeleted() })
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	if l.ask(ctx, derivedFromUnder, stems(entities), collect) != nil {
		for _, entity := range entities {
			l.records[entity].unsure = true
		}
	}
}
