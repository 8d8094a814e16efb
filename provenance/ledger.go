package provenance

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/stemma-graph/stemma/graph"
)

// record is the provenance of one entity.
type record struct {
	iri       string
	present   bool        // it has data now
	snapshots []*snapshot // those that are described, in order
	edges     []edge
	// unsure says that a server could not be searched for all its merges.
	unsure bool
}

// edge is a merge: a snapshot of another entity derives from one of this entity's.
type edge struct{ earlier, later *snapshot }

// ledger fetches the records of many entities at once, and keeps them.
type ledger struct {
	*Archive
	records   map[string]*record
	snapshots map[string]*snapshot
	fetched   map[string]bool // snapshots that were asked for
}

func (a *Archive) ledger() *ledger {
	return &ledger{a, map[string]*record{}, map[string]*snapshot{}, map[string]bool{}}
}

func (l *ledger) snapshot(iri string) *snapshot {
	if l.snapshots[iri] == nil {
		l.snapshots[iri] = newSnapshot(iri)
	}
	return l.snapshots[iri]
}

// describe fetches the snapshots that were not fetched yet.
func (l *ledger) describe(ctx context.Context, names []string) error {
	var missing []graph.Term
	for _, name := range names {
		if !l.fetched[name] {
			l.fetched[name], missing = true, append(missing, graph.IRI(name))
		}
	}
	return l.ask(ctx, "snapshot-facts", "snapshot", missing, func(row []graph.Term) {
		l.snapshot(row[0].Value()).add(row[1].Value(), row[2], l.Zone)
	})
}

func stems(entities []string) []graph.Term {
	terms := make([]graph.Term, len(entities))
	for i, entity := range entities {
		terms[i] = graph.String(entity + infix)
	}
	return terms
}

// load fetches the records that it does not have yet.
func (l *ledger) load(ctx context.Context, entities []string) error {
	fresh := map[string]*record{}
	entities = slices.DeleteFunc(slices.Clone(entities), func(entity string) bool {
		if l.records[entity] != nil {
			return true
		}
		l.records[entity] = &record{iri: entity}
		fresh[entity] = l.records[entity]
		return false
	})
	err := l.ask(ctx, "entities-present", "entity", iris(entities), func(row []graph.Term) {
		if r := fresh[row[0].Value()]; r != nil {
			r.present = true
		}
	})
	if err != nil {
		return err
	}
	names, err := l.findSnapshots(ctx, entities)
	if err != nil {
		return err
	}
	slices.Sort(names)
	names = slices.Compact(names)
	for _, name := range names {
		if s := l.snapshot(name); s.described && fresh[s.entity] != nil {
			fresh[s.entity].snapshots = append(fresh[s.entity].snapshots, s)
		}
	}
	for _, r := range fresh {
		sortSnapshots(r.snapshots)
	}
	gone := slices.DeleteFunc(entities, func(entity string) bool { return fresh[entity].present })
	return l.findEdges(ctx, gone, names)
}

// lookAhead is how many numbers past the last known snapshot are tried on a server.
const lookAhead = 8

// findSnapshots returns, fetched, all IRIs that may be snapshots of the entities.
func (l *ledger) findSnapshots(ctx context.Context, entities []string) (names []string, err error) {
	collect := func(row []graph.Term) {
		if row[0].IsIRI() {
			names = append(names, row[0].Value())
		}
	}
	if err := l.ask(ctx, "snapshots-of", "entity", iris(entities), collect); err != nil {
		return nil, err
	}
	if l.Source.Local() {
		if err := l.ask(ctx, "snapshots-under", "stem", stems(entities), collect); err != nil {
			return nil, err
		}
		return names, l.describe(ctx, names)
	}
	// A server has no index of prefixes, so stubs are found by trying numbers.
	tried, last := map[string]int{}, map[string]int{}
	for from := 0; ; {
		for _, name := range names[from:] {
			if s := l.snapshot(name); s.described || !l.fetched[name] {
				last[s.entity] = max(last[s.entity], s.number)
			}
		}
		from = len(names)
		for _, entity := range entities {
			// An absurd number is a fault, not a reason to try all below it.
			for ; tried[entity] < min(last[entity], 10_000)+lookAhead; tried[entity]++ {
				names = append(names, entity+infix+strconv.Itoa(tried[entity]+1))
			}
		}
		if err := l.describe(ctx, names); err != nil || from == len(names) {
			return names, err
		}
	}
}

// searchTime is how long a server may take to read all its merges.
const searchTime = 20 * time.Second

func (l *ledger) findEdges(ctx context.Context, entities, names []string) error {
	wanted := map[string]bool{}
	for _, entity := range entities {
		wanted[entity] = true
	}
	var found []edge
	collect := func(row []graph.Term) {
		if row[0].IsIRI() {
			found = append(found, edge{later: l.snapshot(row[0].Value()), earlier: l.snapshot(row[1].Value())})
		}
	}
	// Locally the search by stem finds all but those with unusual IRIs.
	names = slices.DeleteFunc(names, func(name string) bool {
		entity := l.snapshot(name).entity
		return !wanted[entity] || l.Source.Local() && newSnapshot(name).entity == entity
	})
	err := l.ask(ctx, "derived-from", "earlier", iris(names), collect)
	if err == nil && l.Source.Local() {
		err = l.ask(ctx, "derived-from-under", "stem", stems(entities), collect)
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
		if r := l.records[e.earlier.entity]; wanted[e.earlier.entity] && e.later.entity != "" && e.later.entity != r.iri && !slices.Contains(r.edges, e) {
			r.edges = append(r.edges, e)
		}
	}
	return ctx.Err()
}

// searchUnexplained has a server read through its merges for the entities whose
// own snapshots do not say how they ended. A large one cannot, which is noted.
func (l *ledger) searchUnexplained(ctx context.Context, entities []string, found []edge, collect func([]graph.Term)) {
	explained := map[string]bool{}
	for _, e := range found {
		explained[e.earlier.entity] = explained[e.earlier.entity] || e.later.entity != e.earlier.entity
	}
	entities = slices.DeleteFunc(slices.Clone(entities), func(entity string) bool { return explained[entity] || l.records[entity].endsDeleted() })
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	if l.ask(ctx, "derived-from-under", "stem", stems(entities), collect) != nil {
		for _, entity := range entities {
			l.records[entity].unsure = true
		}
	}
}
