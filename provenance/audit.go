package provenance

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Defect is something amiss in provenance.
type Defect struct {
	Kind   string `json:"kind"`
	Entity string `json:"entity"`
	// Snapshot is nil for an entity that has none.
	Snapshot *string `json:"snapshot"`
	Detail   string  `json:"detail"`
}

// DefectKinds returns the kinds of Defect.
func DefectKinds() []string {
	return []string{
		"time-without-zone", "time-without-datatype", "time-with-glued-datatype", "unreadable-time",
		"stub", "no-entity", "missing-first", "gap", "dangling-derivation", "filler", "doubled",
		"several-agents", "no-primary-source", "same-time", "time-out-of-order",
		"change-after-deletion", "deletion-without-update", "deleted-but-present",
		"data-without-provenance", "provenance-without-data",
		"unreadable-update", "typed-string", "data-contradicts-update",
	}
}

// Audit returns the defects of all entities, in order of entity.
func (a *Archive) Audit(ctx context.Context) iter.Seq2[Defect, error] {
	ctx = a.withWarn(ctx)
	return sequence.Pushed(func(emit func(Defect) error) (err error) {
		if err := a.Require(ctx); err != nil {
			return err
		}
		f := a.newFetcherWith(lookup.Options{NeedsZones: true})
		f.anyNames = true
		defer f.close(&err)
		expectsData, err := f.reader.HasData(ctx)
		if err != nil {
			return err
		}
		if !expectsData {
			warning.Report(ctx, causeNoData,
				"no entity with snapshots has data here, so provenance without data is not reported")
		}
		workers := auditWorkers(a.memory())
		inventory, err := f.reader.NewInventory(workers)
		if err != nil {
			return err
		}
		if inventory != nil {
			defer func() { err = errors.Join(err, inventory.Close()) }()
			audit := storeAudit{archive: a, inventory: inventory, workers: workers, expectsData: expectsData}
			return audit.run(ctx, emit)
		}
		find := func(add func(iri string) error) error { return f.allEntities(ctx, add) }
		return f.inOrder(ctx, find, func(batch []string) error { return f.audit(ctx, batch, expectsData, emit) })
	})
}

// allEntities adds every subject, with each numbered snapshot replaced by its entity.
func (f *fetcher) allEntities(ctx context.Context, add func(iri string) error) error {
	return f.reader.AllSubjects(ctx, func(iri string) error {
		if owner, _ := splitSnapshotIRI(iri); owner != "" {
			return add(owner)
		}
		return add(iri)
	})
}

func (f *fetcher) audit(ctx context.Context, iris []string, expectsData bool, emit func(Defect) error) error {
	if err := f.loadPast(ctx, iris); err != nil {
		return err
	}
	if err := f.describeSources(ctx, iris); err != nil {
		return err
	}
	for _, iri := range iris {
		a := auditor{fetcher: f, entity: f.entities[iri]}
		a.checkEntity(expectsData)
		if err := emitAll(a.defects, emit); err != nil {
			return err
		}
	}
	return nil
}

// auditor gathers defects, of one entity at a time.
type auditor struct {
	fetcher *fetcher
	entity  *entity
	defects []Defect
}

func (a *auditor) report(kind string, s *snapshot, format string, args ...any) {
	a.add(kind, s, fmt.Sprintf(format, args...))
}

func (a *auditor) add(kind string, s *snapshot, detail string) {
	// A copy, so that a defect that is kept does not keep the snapshots of its batch.
	iri := s.iri
	a.defects = append(a.defects, Defect{Kind: kind, Entity: a.entity.iri, Snapshot: &iri, Detail: detail})
}

func isSpecialization(q graph.Quad) bool { return q.P.Value() == lookup.SpecializationOf }

// describesEntity reports whether a quad is data, rather than provenance or what a server says about itself.
func describesEntity(q graph.Quad) bool {
	name := q.G.Value()
	isOfServer := strings.Contains(name, "openlinksw.com/") ||
		strings.Contains(name, "/DAV/") ||
		strings.HasPrefix(name, "http://www.w3.org/") ||
		strings.HasSuffix(name, "/sparql")
	return !isOfServer && !strings.HasSuffix(name, "/prov/")
}

func (a *auditor) checkEntity(expectsData bool) {
	e := a.entity
	if e.snapshots == nil {
		if slices.ContainsFunc(e.data, describesEntity) && !slices.ContainsFunc(e.data, isSpecialization) {
			defect := Defect{Kind: "data-without-provenance", Entity: e.iri, Detail: "it has no snapshot"}
			a.defects = append(a.defects, defect)
		}
		return
	}
	for i, s := range e.snapshots {
		a.checkTimes(s)
		if s.dated() {
			a.checkProperties(s)
			a.checkUpdates(s)
		} else {
			a.report("stub", s, "it has no time of generation")
		}
		a.checkOrder(i)
	}
	last := e.snapshots[len(e.snapshots)-1]
	if e.endsDeleted() && e.hasData {
		a.report("deleted-but-present", last, "it is a deletion, but the entity has data")
	}
	if expectsData && !e.endsDeleted() && !e.hasData {
		a.report("provenance-without-data", last, "it is no deletion, but the entity has no data")
	}
	if !e.hasUpdates() {
		return
	}
	for _, c := range e.reconcile().contradictions {
		a.report("data-contradicts-update", e.snapshots[c.index], "it %s", c.evidence())
	}
}

// checkTimes reports each kind of odd time once.
func (a *auditor) checkTimes(s *snapshot) {
	var reported []string
	for _, t := range s.oddTimes {
		if kind := oddTimeKind(t.Value()); !slices.Contains(reported, kind) {
			reported = append(reported, kind)
			a.report(kind, s, "%.80q", t.Value())
		}
	}
}

func oddTimeKind(text string) string {
	_, err := ParseTime(text, nil)
	switch {
	case err != nil:
		return "unreadable-time"
	case strings.Contains(text, "^^"):
		return "time-with-glued-datatype"
	case hasZone(text):
		return "time-without-datatype"
	}
	return "time-without-zone"
}

func (a *auditor) checkProperties(s *snapshot) {
	if !s.namesEntity {
		a.report("no-entity", s, "it has no specializationOf")
	}
	if s.isFiller() && !s.isDeletion() && a.fetcher.absorbedAt(s) == nil {
		a.report("filler", s, "it has no update query and records no merge")
	}
	if properties := s.doubled(); properties != nil {
		a.report("doubled", s, "it has several values of %s", strings.Join(properties, ", "))
	}
	if len(s.agents) > 1 {
		a.report("several-agents", s, "%s", strings.Join(s.agents, ", "))
	}
	if s.number == 1 && s.sources == nil {
		a.report("no-primary-source", s, "a first snapshot has no hadPrimarySource")
	}
	for _, name := range s.derivedFrom {
		if !a.fetcher.snapshot(name).described {
			a.report("dangling-derivation", s, "it derives from %s, which exists nowhere", name)
		}
	}
}

func (a *auditor) checkUpdates(s *snapshot) {
	if _, err := s.parse(); err != nil {
		firstLine, _, _ := strings.Cut(err.Error(), "\n")
		a.report("unreadable-update", s, "%s", firstLine)
	}
	hasTypedString := func(update string) bool {
		return strings.Contains(update, "^^<"+vocab.XSDString+">") || strings.Contains(update, "^^xsd:string")
	}
	if slices.ContainsFunc(s.updates, hasTypedString) {
		a.report("typed-string", s, `its update query has "x"^^xsd:string, which some servers do not match with "x"`)
	}
}

// checkOrder checks a snapshot against the one before it.
func (a *auditor) checkOrder(index int) {
	e := a.entity
	s := e.snapshots[index]
	if e.deletes(index) && s.dated() && s.updates == nil {
		a.report("deletion-without-update", s, "what it deleted is not recorded")
	}
	if index == 0 {
		if s.number > 1 {
			a.report("missing-first", s, "the snapshots start at %d", s.number)
		}
		return
	}
	before := e.snapshots[index-1]
	if s.number > before.number+1 {
		a.report("gap", s, "it follows snapshot %d", before.number)
	}
	if !s.dated() || !before.dated() {
		return
	}
	if s.time().Equal(before.time()) {
		a.report("same-time", s, "snapshot %d has the same time, %v", before.number, Time{s.time()})
	}
	if s.time().Before(before.time()) {
		a.report("time-out-of-order", s, "it is earlier than snapshot %d", before.number)
	}
	if e.deletes(index-1) && !s.restores() {
		a.report("change-after-deletion", s, "it follows a deletion, and is no restoration")
	}
}

// restores reports whether s says that it restores its entity, or inserts its class.
func (s *snapshot) restores() bool {
	edits, _ := s.parse()
	for _, edit := range edits {
		if edit.Insert && edit.Quad.P.Value() == vocab.RDFType {
			return true
		}
	}
	return s.says("restored")
}
