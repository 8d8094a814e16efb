package provenance

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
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
	return strings.Fields(
		`time-without-zone time-without-datatype time-with-glued-datatype unreadable-time stub no-entity
		missing-first gap dangling-derivation filler doubled several-agents no-primary-source same-time time-out-of-order
		change-after-deletion deletion-without-update deleted-but-present data-without-provenance provenance-without-data
		unreadable-update typed-string`,
	)
}

func isSpecialization(q graph.Quad) bool { return q.P.Value() == vocab.Prov+"specializationOf" }

// Audit returns the defects of all entities, in order of entity.
func (a *Archive) Audit(ctx context.Context) iter.Seq2[Defect, error] {
	return sequence.Pushed(func(emit func(Defect) error) (err error) {
		if err := a.Require(ctx); err != nil {
			return err
		}
		l := a.ledger()
		l.thorough = true
		defer func() { err = l.closing(err) }()
		withData, err := a.Source.Ask(ctx, library.Query("has-data"))
		if err != nil {
			return err
		}
		if !withData {
			a.warn("no data", "no entity with snapshots has data here, so provenance without data is not reported")
		}
		find := func(add func(string) error) error {
			return sequence.Drain(a.Source.Select(ctx, library.Query("all-subjects")), func(row []graph.Term) error {
				if s := newSnapshot(row[0].Value()); s.entity != "" {
					return add(s.entity)
				}
				return add(row[0].Value())
			})
		}
		return l.inOrder(find, func(batch []string) error {
			err := l.loadPast(ctx, batch)
			if err == nil {
				err = l.describeSources(ctx, batch)
			}
			for _, entity := range batch {
				audit := auditor{l, l.records[entity], func(d Defect) {
					if err == nil {
						err = emit(d)
					}
				}}
				audit.entity(withData)
			}
			return err
		})
	})
}

// auditor checks one entity.
type auditor struct {
	l    *ledger
	r    *record
	emit func(Defect)
}

func (a auditor) report(is bool, kind string, s *snapshot, format string, args ...any) {
	if is {
		a.emit(Defect{kind, a.r.iri, &s.iri, fmt.Sprintf(format, args...)})
	}
}

// isData reports whether a quad describes an entity, rather than a snapshot or the server that holds it.
func isData(q graph.Quad) bool {
	return !strings.Contains(q.G.Value(), "openlinksw.com/") && !strings.Contains(q.G.Value(), "/DAV/") && !strings.HasPrefix(q.G.Value(), "http://www.w3.org/") &&
		!strings.HasSuffix(q.G.Value(), "/sparql") &&
		!strings.HasSuffix(q.G.Value(), "/prov/")
}

func (a auditor) entity(withData bool) {
	r := a.r
	if r.snapshots == nil {
		if slices.ContainsFunc(r.quads, isData) && !slices.ContainsFunc(r.quads, isSpecialization) {
			a.emit(Defect{Kind: "data-without-provenance", Entity: r.iri, Detail: "it has no snapshot"})
		}
		return
	}
	for i, s := range r.snapshots {
		a.times(s)
		a.snapshot(s)
		a.place(i)
	}
	last := r.snapshots[len(r.snapshots)-1]
	a.report(r.endsDeleted() && r.quads != nil, "deleted-but-present", last,
		"it is a deletion, but the entity has data")
	a.report(withData && !r.endsDeleted() && r.quads == nil, "provenance-without-data", last,
		"it is no deletion, but the entity has no data")
}

func (a auditor) times(s *snapshot) {
	var seen []string
	for _, t := range s.oddTimes {
		kind := "time-without-zone"
		switch _, err := ParseTime(t.Value(), nil); {
		case err != nil:
			kind = "unreadable-time"
		case strings.Contains(t.Value(), "^^"):
			kind = "time-with-glued-datatype"
		case hasZone(t.Value()):
			kind = "time-without-datatype"
		}
		a.report(!slices.Contains(seen, kind), kind, s, "%.80q", t.Value())
		seen = append(seen, kind)
	}
}

func (a auditor) snapshot(s *snapshot) {
	if !s.dated() {
		a.report(true, "stub", s, "it has no time of generation")
		return
	}
	a.report(!s.named, "no-entity", s, "it has no specializationOf")
	a.report(s.isFiller() && !s.isDeletion() && a.l.absorbedAt(s) == nil, "filler", s,
		"it has no update query and records no merge")
	a.report(s.doubled() != nil, "doubled", s, "it has several values of %s", strings.Join(s.doubled(), ", "))
	a.report(len(s.agents) > 1, "several-agents", s, "%s", strings.Join(s.agents, ", "))
	a.report(s.number == 1 && s.sources == nil, "no-primary-source", s, "a first snapshot has no hadPrimarySource")
	for _, name := range s.derivedFrom {
		a.report(!a.l.snapshot(name).described, "dangling-derivation", s, "it derives from %s, which exists nowhere",
			name)
	}
	s.parse()
	if s.unreadable != nil {
		cause, _, _ := strings.Cut(s.unreadable.Error(), "\n")
		a.report(true, "unreadable-update", s, "%s", cause)
	}
	typed := slices.ContainsFunc(s.updates, func(u string) bool {
		return strings.Contains(u, "^^<"+vocab.XSDString+">") || strings.Contains(u, "^^xsd:string")
	})
	a.report(typed, "typed-string", s, `its update query has "x"^^xsd:string, which some servers do not match with "x"`)
}

// place checks a snapshot against those before it.
func (a auditor) place(index int) {
	r, s := a.r, a.r.snapshots[index]
	a.report(r.deletes(index) && s.dated() && s.updates == nil, "deletion-without-update", s,
		"what it deleted is not recorded")
	if index == 0 {
		a.report(s.number > 1, "missing-first", s, "the snapshots start at %d", s.number)
		return
	}
	before := r.snapshots[index-1]
	a.report(s.number > before.number+1, "gap", s, "it follows snapshot %d", before.number)
	if !s.dated() || !before.dated() {
		return
	}
	a.report(s.time().Equal(before.time()), "same-time", s, "snapshot %d has the same time, %v",
		before.number, Time{s.time()})
	a.report(s.time().Before(before.time()), "time-out-of-order", s, "it is earlier than snapshot %d", before.number)
	a.report(r.deletes(index-1) && !s.restores(), "change-after-deletion", s,
		"it follows a deletion, and is no restoration")
}

// restores reports whether s says that it restores its entity, or inserts its class.
func (s *snapshot) restores() bool {
	for _, e := range s.parse() {
		if e.Insert && e.Quad.P.Value() == vocab.RDFType {
			return true
		}
	}
	return slices.ContainsFunc(s.descriptions, func(d string) bool { return strings.Contains(d, "restored") })
}
