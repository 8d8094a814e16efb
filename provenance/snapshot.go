package provenance

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries"
)

// snapshot is what is known of one. Two writes under one number can give any property several values.
type snapshot struct {
	iri    string
	entity string
	number int
	// fetched says that its facts were asked for, and described that there were any. One that is only known as the
	// source of another is not described.
	fetched, described bool
	// namesEntity says that it has a prov:specializationOf.
	namesEntity bool

	generated, invalidated []time.Time
	// The texts are sorted and distinct.
	descriptions    []string
	derivedFrom     []string
	updates         []string
	agents, sources []string
	// oddTimes are its times that are not an xsd:dateTime with a zone.
	oddTimes []graph.Term

	// parse sets these.
	parsed     bool
	edits      []queries.Edit
	parseError error
}

// splitSnapshotIRI returns the entity and the number in the IRI of a snapshot, or "" and 0 if it is named otherwise.
func splitSnapshotIRI(iri string) (entity string, number int) { return lookup.SplitSnapshotIRI(iri) }

// isSnapshotIRI reports whether an IRI is surely no entity's.
func isSnapshotIRI(iri string) bool { return strings.Contains(iri, lookup.Infix) }

func newSnapshot(iri string) *snapshot {
	entity, number := splitSnapshotIRI(iri)
	return &snapshot{iri: iri, entity: entity, number: number}
}

// add takes in a fact, which may have come before. A time without a zone is in zone.
func (s *snapshot) add(fact lookup.Fact, zone *time.Location) {
	s.described = true
	text := fact.Object.Value()
	switch fact.Predicate {
	case lookup.SpecializationOf:
		s.entity = text
		s.namesEntity = true
	case lookup.GeneratedAtTime:
		s.generated = s.withTime(s.generated, fact.Object, zone)
	case lookup.InvalidatedAtTime:
		s.invalidated = s.withTime(s.invalidated, fact.Object, zone)
	case lookup.WasDerivedFrom:
		s.derivedFrom = withText(s.derivedFrom, text)
	case lookup.Description:
		s.descriptions = withText(s.descriptions, text)
	case lookup.WasAttributedTo:
		s.agents = withText(s.agents, text)
	case lookup.HadPrimarySource:
		s.sources = withText(s.sources, text)
	case lookup.HasUpdateQuery:
		s.updates = withText(s.updates, text)
	}
}

// withTime adds the time in a literal to a set of times, and notes if it is written oddly.
func (s *snapshot) withTime(times []time.Time, literal graph.Term, zone *time.Location) []time.Time {
	t, err := ParseTime(literal.Value(), zone)
	if err != nil || literal.Datatype() != vocab.XSDDateTime || !hasZone(literal.Value()) {
		s.oddTimes = append(s.oddTimes, literal)
		slices.SortFunc(s.oddTimes, compareTerms) // facts come in any order
	}
	if err != nil || slices.ContainsFunc(times, t.Equal) {
		return times
	}
	return append(times, t)
}

// withText adds a text to a sorted set.
func withText(texts []string, text string) []string {
	at, found := slices.BinarySearch(texts, text)
	if found {
		return texts
	}
	return slices.Insert(texts, at, text)
}

// dated reports whether s has a time. One without is a stub, and is no version.
func (s *snapshot) dated() bool { return len(s.generated) > 0 }

// time returns the earliest time of s, or zero.
func (s *snapshot) time() time.Time {
	if !s.dated() {
		return time.Time{}
	}
	return slices.MinFunc(s.generated, time.Time.Compare)
}

// latestTime returns the latest time of s, or zero. It differs from time if s was written twice.
func (s *snapshot) latestTime() time.Time {
	if !s.dated() {
		return time.Time{}
	}
	return slices.MaxFunc(s.generated, time.Time.Compare)
}

// isDeletion reports whether s was invalidated at its own time, or is described as a deletion.
func (s *snapshot) isDeletion() bool {
	for _, t := range s.generated {
		if slices.ContainsFunc(s.invalidated, t.Equal) {
			return true
		}
	}
	return s.saysDeleted()
}

var deletedWording = regexp.MustCompile(`(?i)\b(?:has been|was|entity) deleted\b|(?:^|\s)deleted\W*$`)

// saysDeleted tries plain searches first, because they settle nearly all descriptions at a fraction of the cost.
func (s *snapshot) saysDeleted() bool {
	for _, text := range s.descriptions {
		if strings.HasSuffix(text, " has been deleted.") {
			return true
		}
		if strings.HasSuffix(text, "' has been created.") || strings.HasSuffix(text, "' has been modified.") {
			continue
		}
		if strings.Contains(strings.ToLower(text), "deleted") && deletedWording.MatchString(text) {
			return true
		}
	}
	return false
}

// says reports whether a description of s has a word.
func (s *snapshot) says(word string) bool {
	return slices.ContainsFunc(s.descriptions, func(text string) bool { return strings.Contains(text, word) })
}

// isFiller reports whether s changes nothing and records no merge.
func (s *snapshot) isFiller() bool { return s.number > 1 && len(s.updates) == 0 && !s.says("merged") }

// doubled returns the properties that two writes under one number have given several values.
func (s *snapshot) doubled() (properties []string) {
	check := func(property string, values int) {
		if values > 1 {
			properties = append(properties, property)
		}
	}
	check("generatedAtTime", len(s.generated))
	check("invalidatedAtTime", len(s.invalidated))
	check("hasUpdateQuery", len(s.updates))
	check("hadPrimarySource", len(s.sources))
	check("description", len(s.descriptions))
	return properties
}

// parse returns what the update queries do to the entity, in order, and the error of the first that cannot be read.
// Triples about other subjects are no part of the entity's state.
func (s *snapshot) parse() ([]queries.Edit, error) {
	if s.parsed {
		return s.edits, s.parseError
	}
	s.parsed = true
	isAboutOther := func(edit queries.Edit) bool { return edit.Quad.S != graph.IRI(s.entity) }
	for _, update := range s.updates {
		edits, err := queries.ParseEdits(update)
		s.edits = append(s.edits, slices.DeleteFunc(edits, isAboutOther)...)
		s.parseError = cmp.Or(s.parseError, err)
	}
	return s.edits, s.parseError
}

// sortSnapshots orders the snapshots of an entity by number. If one has none in its IRI, they are all numbered by time.
func sortSnapshots(snapshots []*snapshot) {
	slices.SortFunc(snapshots, func(a, b *snapshot) int {
		return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(a.iri, b.iri))
	})
	if len(snapshots) == 0 || snapshots[0].number > 0 {
		return
	}
	slices.SortStableFunc(snapshots, func(a, b *snapshot) int { return a.time().Compare(b.time()) })
	for i, s := range snapshots {
		s.number = i + 1
	}
}
