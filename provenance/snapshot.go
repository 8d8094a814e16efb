package provenance

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// infix stands between an entity's IRI and the number of its snapshot.
const infix = "/prov/se/"

const hasUpdateQuery = "https://w3id.org/oc/ontology/hasUpdateQuery"

// snapshot is what is known of one. Two writes under one number can give any property several values.
type snapshot struct {
	iri    string
	entity string
	number int
	// described is false for one that is only known as the source of another.
	described bool

	generated, invalidated []time.Time
	descriptions           []string
	derivedFrom            []string
	updates                []string
	agents, sources        []string
	// oddTimes are its times that are not an xsd:dateTime with a zone.
	oddTimes []graph.Term
	// named says that it names its entity.
	named bool

	parsed     bool
	edits      []queries.Edit // of its entity
	unreadable error          // an update query
}

// newSnapshot takes the entity and the number from the IRI, as far as it has them.
func newSnapshot(iri string) *snapshot {
	s := &snapshot{iri: iri}
	if at := strings.LastIndex(iri, infix); at >= 0 {
		if n, err := strconv.Atoi(iri[at+len(infix):]); err == nil && n > 0 {
			s.entity = iri[:at]
			s.number = n
		}
	}
	return s
}

func (s *snapshot) add(predicate string, object graph.Term, zone *time.Location) {
	s.described = true
	addTime := func(times *[]time.Time) {
		t, err := ParseTime(object.Value(), zone)
		if err == nil && !slices.ContainsFunc(*times, t.Equal) {
			*times = append(*times, t)
		}
		if err != nil || object.Datatype() != vocab.XSDDateTime || !hasZone(object.Value()) {
			s.oddTimes = append(s.oddTimes, object)
		}
	}
	addText := func(texts *[]string) {
		if at, found := slices.BinarySearch(*texts, object.Value()); !found {
			*texts = slices.Insert(*texts, at, object.Value())
		}
	}
	switch predicate {
	case vocab.Prov + "specializationOf":
		s.entity = object.Value()
		s.named = true
	case vocab.Prov + "generatedAtTime":
		addTime(&s.generated)
	case vocab.Prov + "invalidatedAtTime":
		addTime(&s.invalidated)
	case vocab.Prov + "wasDerivedFrom":
		addText(&s.derivedFrom)
	case vocab.DCTerms + "description":
		addText(&s.descriptions)
	case vocab.Prov + "wasAttributedTo":
		addText(&s.agents)
	case vocab.Prov + "hadPrimarySource":
		addText(&s.sources)
	case hasUpdateQuery:
		addText(&s.updates)
	}
}

func (s *snapshot) dated() bool { return len(s.generated) > 0 }

// time returns the earliest time of s, or zero.
func (s *snapshot) time() time.Time {
	if !s.dated() {
		return time.Time{}
	}
	return slices.MinFunc(s.generated, time.Time.Compare)
}

var saysDeleted = regexp.MustCompile(`(?i)\b(?:has been|was|entity) deleted\b|(?:^|\s)deleted\W*$`)

func (s *snapshot) isDeletion() bool {
	return slices.ContainsFunc(s.generated,
		func(t time.Time) bool { return slices.ContainsFunc(s.invalidated, t.Equal) }) ||
		s.saysDeleted()
}

func (s *snapshot) saysDeleted() bool {
	return slices.ContainsFunc(s.descriptions, func(d string) bool {
		return strings.HasSuffix(d, " has been deleted.") ||
			strings.Contains(strings.ToLower(d), "deleted") && saysDeleted.MatchString(d)
	})
}

// isFiller reports whether s changes nothing and records no merge.
func (s *snapshot) isFiller() bool {
	return s.number > 1 && len(s.updates) == 0 &&
		!slices.ContainsFunc(s.descriptions, func(d string) bool { return strings.Contains(d, "merged") })
}

// doubled returns the properties that two writes under one number have given several values.
func (s *snapshot) doubled() (properties []string) {
	counts := [...]int{len(s.generated), len(s.invalidated), len(s.updates), len(s.sources), len(s.descriptions)}
	for i, name := range [...]string{"generatedAtTime", "invalidatedAtTime", "hasUpdateQuery", "hadPrimarySource", "description"} {
		if counts[i] > 1 {
			properties = append(properties, name)
		}
	}
	return properties
}

// parse reads the update queries, once. Triples about other subjects are no part of the entity's state.
func (s *snapshot) parse() []queries.Edit {
	for i := 0; i < len(s.updates) && !s.parsed; i++ {
		edits, err := queries.ParseEdits(s.updates[i])
		s.edits = append(
			s.edits,
			slices.DeleteFunc(edits, func(e queries.Edit) bool { return e.Quad.S != graph.IRI(s.entity) })...)
		s.unreadable = cmp.Or(s.unreadable, err)
	}
	s.parsed = true
	return s.edits
}

// sortSnapshots orders the snapshots of an entity by number. If one has none in
// its IRI, they are all numbered by time.
func sortSnapshots(snapshots []*snapshot) {
	slices.SortFunc(snapshots,
		func(a, b *snapshot) int { return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(a.iri, b.iri)) })
	if len(snapshots) == 0 || snapshots[0].number > 0 {
		return
	}
	slices.SortStableFunc(snapshots, func(a, b *snapshot) int { return a.time().Compare(b.time()) })
	for i, s := range snapshots {
		s.number = i + 1
	}
}
