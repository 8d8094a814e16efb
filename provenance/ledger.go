package provenance

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// record is the provenance of one entity.
type record struct {
	iri       string
	present   bool        // it has data now
	snapshots []*snapshot // those that are described, in order
	edges     []edge
	// unsure says that a server could not be searched for all its merges.
	unsure bool
	quads  []graph.Quad // its data now
	// has says which parts were fetched.
	has [parts]bool
}

// The parts of a record.
const (
	snapshotsPart = iota
	presencePart
	edgesPart
	dataPart
	parts
)

// ledger fetches the records of many entities at once, and keeps them.
type ledger struct {
	*Archive
	*desk
	records   map[string]*record
	snapshots map[string]*snapshot
	fetched   map[string]bool // snapshots that were asked for
	thorough  bool
	// brief leaves out all but the last snapshot of an entity that has data, which is all that its fate depends on.
	brief bool
}

func (a *Archive) ledger() *ledger {
	return &ledger{
		Archive:   a,
		desk:      newDesk(a.Source),
		records:   map[string]*record{},
		snapshots: map[string]*snapshot{},
		fetched:   map[string]bool{},
	}
}

// fateLedger returns one that can tell only fates, and is quicker at it.
func (a *Archive) fateLedger() *ledger {
	l := a.ledger()
	for _, s := range l.shelves {
		s.fatesOnly = true
	}
	return l
}

// maxRecords is how many records a ledger keeps from one step of a long task to the next.
const maxRecords = 20_000

// trim forgets everything if it is much. No record may be in use.
func (l *ledger) trim() {
	if len(l.records) > maxRecords {
		clear(l.records)
		clear(l.snapshots)
		clear(l.fetched)
	}
}

// lacking returns the entities of which a part was not fetched, and takes it that it will be.
func (l *ledger) lacking(part int, entities []string) (lacking []string) {
	for _, entity := range entities {
		if l.records[entity] == nil {
			l.records[entity] = &record{iri: entity}
		}
		if r := l.records[entity]; !r.has[part] {
			r.has[part] = true
			lacking = append(lacking, entity)
		}
	}
	return lacking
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
	return l.ask(ctx, snapshotFacts, missing, func(row []graph.Term) {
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

// load fetches what tells the fate of the entities.
func (l *ledger) load(ctx context.Context, entities []string) error {
	err := l.ask(ctx, entitiesPresent, iris(l.lacking(presencePart, entities)), func(row []graph.Term) {
		if r := l.records[row[0].Value()]; r != nil {
			r.present = true
		}
	})
	if err == nil {
		err = l.loadSnapshots(ctx, entities)
	}
	if err != nil {
		return err
	}
	return l.loadEdges(ctx,
		slices.DeleteFunc(slices.Clone(entities), func(entity string) bool { return l.records[entity].present }))
}

func (l *ledger) loadSnapshots(ctx context.Context, entities []string) error {
	entities = l.lacking(snapshotsPart, entities)
	names, err := l.findSnapshots(ctx, entities)
	if err != nil {
		return err
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		s := l.snapshot(name)
		if r := l.records[s.entity]; s.described && r != nil && !slices.Contains(r.snapshots, s) {
			r.snapshots = append(r.snapshots, s)
		}
	}
	for _, entity := range entities {
		sortSnapshots(l.records[entity].snapshots)
	}
	return nil
}

// loadData fetches the present quads of the entities.
func (l *ledger) loadData(ctx context.Context, entities []string) error {
	entities = l.lacking(dataPart, entities)
	err := l.ask(ctx, entityData, iris(entities), func(row []graph.Term) {
		if r := l.records[row[0].Value()]; r != nil && !isOurs(row[1]) && !isOurs(row[3]) {
			r.quads = append(r.quads, graph.Quad{S: graph.IRI(r.iri), P: row[1], O: row[2], G: row[3]})
		}
	})
	for _, entity := range entities {
		l.records[entity].quads = withoutEchoes(l.records[entity].quads)
	}
	return err
}

// isOurs reports whether a graph or predicate is stemma's own, and so no part of an entity's state.
func isOurs(t graph.Term) bool { return strings.HasPrefix(t.Value(), vocab.Stemma) }

// withoutEchoes drops repeats, and the copy without a graph that a server's default graph shows of a quad.
func withoutEchoes(quads []graph.Quad) []graph.Quad {
	slices.SortFunc(quads, compareQuads)
	quads = slices.Compact(quads)
	kept := quads[:0]
	for i, q := range quads {
		if !q.G.IsZero() || i+1 == len(quads) || tripleOf(quads[i+1]) != q {
			kept = append(kept, q)
		}
	}
	return kept
}

// withoutEarlier drops each snapshot of an entity with data that a later one follows in names.
func (l *ledger) withoutEarlier(names []string) []string {
	kept := names[:0]
	for i, name := range names {
		if s := l.snapshot(name); i+1 < len(names) && l.records[s.entity] != nil && l.records[s.entity].present {
			if next := l.snapshot(names[i+1]); s.number > 0 && next.entity == s.entity && next.number > s.number {
				continue
			}
		}
		kept = append(kept, name)
	}
	return kept
}

// lookAhead is how many numbers past the last known snapshot are tried on a server.
const lookAhead = 8

// maxTried is the highest. An absurd number is a fault, not a reason to try all below it.
const maxTried = 10_000

// findSnapshots returns, fetched, all IRIs that may be snapshots of the entities.
func (l *ledger) findSnapshots(ctx context.Context, entities []string) (names []string, err error) {
	collect := func(row []graph.Term) {
		if row[0].IsIRI() {
			names = append(names, row[0].Value())
		}
	}
	unnumbered := entities
	if l.Source.Local() {
		err = l.ask(ctx, snapshotsUnder, stems(entities), collect)
	}
	// An entity's snapshots are all named one way. Only an audit does not take that on trust.
	if names != nil && !l.thorough {
		numbered := make(map[string]bool, len(entities))
		for _, name := range names {
			numbered[l.snapshot(name).entity] = true
		}
		unnumbered = slices.DeleteFunc(slices.Clone(entities), func(entity string) bool { return numbered[entity] })
	}
	if err == nil {
		err = l.ask(ctx, snapshotsOf, iris(unnumbered), collect)
	}
	if err != nil {
		return nil, err
	}
	if l.Source.Local() {
		if l.brief {
			names = l.withoutEarlier(names)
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
			for ; tried[entity] < min(last[entity], maxTried)+lookAhead; tried[entity]++ {
				names = append(names, entity+infix+strconv.Itoa(tried[entity]+1))
			}
		}
		if err := l.describe(ctx, names); err != nil || from == len(names) {
			return names, err
		}
	}
}
