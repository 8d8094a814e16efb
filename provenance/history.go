package provenance

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
)

// Quads are in JSON as N-Quads without the dot.
type Quads []graph.Quad

// Strings returns the quads as in JSON.
func (quads Quads) Strings() []string {
	texts := make([]string, len(quads))
	for i, q := range quads {
		texts[i] = q.String()
	}
	return texts
}

// MarshalJSON implements json.Marshaler.
func (quads Quads) MarshalJSON() ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(quads.Strings())
	return b.Bytes(), err
}

// Snapshot is what provenance says of one version. A doubled one shows its earliest times and its first texts.
type Snapshot struct {
	IRI         string   `json:"-"`
	Generated   Time     `json:"generatedAtTime"`
	Invalidated Time     `json:"invalidatedAtTime"`
	Agent       *string  `json:"wasAttributedTo"`
	Source      *string  `json:"hadPrimarySource"`
	Description *string  `json:"description"`
	Update      *string  `json:"hasUpdateQuery"`
	DerivedFrom []string `json:"wasDerivedFrom"`
}

func (s *snapshot) public() Snapshot {
	first := func(texts []string) *string {
		if texts == nil {
			return nil
		}
		return &texts[0]
	}
	p := Snapshot{
		s.iri,
		Time{s.time()},
		Time{},
		first(s.agents),
		first(s.sources),
		first(s.descriptions),
		nil,
		append([]string{}, s.derivedFrom...),
	}
	if s.invalidated != nil {
		p.Invalidated = Time{slices.MinFunc(s.invalidated, time.Time.Compare)}
	}
	if s.updates != nil {
		p.Update = new(strings.Join(s.updates, " ; "))
	}
	return p
}

// Version is the state of an entity from a time on.
type Version struct {
	Time  Time
	Quads Quads
	// Snapshot is the IRI of the snapshot in force.
	Snapshot string
	// Difference is from the version before, whether or not that was asked for.
	Difference
	// Doubts says why the state is uncertain, if it is.
	Doubts []string
}

// History is the versions of an entity, oldest first and at most one to a second.
type History struct {
	Entity   string
	Versions []Version
	// Snapshots are all that it has, in order.
	Snapshots []Snapshot
	// Relation says how it came to be included, or is "" for an entity that was asked for.
	Relation Relation
}

// HistoryOptions says which versions are wanted, and of what else.
type HistoryOptions struct {
	// Interval selects the version in force at its start and those that begin in it.
	Interval
	// Related are followed, each on its own, for Depth steps, or all the way if that is 0.
	Related []Relation
	Depth   int
}

// History returns the histories of entities, and then of those related to
// them, in the states that these had at the entities' times.
func (a *Archive) History(
	ctx context.Context, entities []string, opts HistoryOptions,
) (histories []History, err error) {
	l := a.ledger()
	defer func() { err = l.closing(err) }()
	if err := l.loadKnown(ctx, entities); err != nil {
		return nil, err
	}
	var all []time.Time
	for i, entity := range entities {
		if slices.Index(entities, entity) == i {
			times := l.records[entity].times(opts.Interval)
			histories = append(histories, l.records[entity].history(times))
			all = append(all, times...)
		}
	}
	related, err := l.related(ctx, histories, lastOfEachSecond(all), opts)
	return append(histories, related...), err
}

// UnknownError says that an entity has no snapshots.
type UnknownError struct {
	Entity string
	// Present says that it has data.
	Present bool
}

func (e *UnknownError) Error() string {
	if e.Present {
		return e.Entity + " has data but no snapshots; load its provenance"
	}
	return e.Entity + " has neither data nor snapshots here"
}

func (l *ledger) loadPast(ctx context.Context, entities []string) error {
	if err := l.loadSnapshots(ctx, entities); err != nil {
		return err
	}
	return l.loadData(ctx, entities)
}

// loadKnown is loadPast, and an error if none of the entities has a history.
func (l *ledger) loadKnown(ctx context.Context, entities []string) error {
	if err := l.loadPast(ctx, entities); err != nil {
		return err
	}
	var unknown []error
	for _, entity := range entities {
		switch r := l.records[entity]; {
		case r.snapshots == nil:
			unknown = append(unknown, &UnknownError{entity, r.quads != nil})
		case r.quads == nil && !r.endsDeleted():
			l.warn("no data", "%s has no data here, so its versions hold only what was deleted later", entity)
		}
	}
	if len(unknown) > 0 && len(unknown) == len(entities) {
		return cmp.Or(l.Require(ctx), unknown[0])
	}
	for _, err := range unknown {
		l.warn("no snapshots", "%v", err)
	}
	return nil
}

// times returns the times at which the versions in an interval began.
func (r *record) times(in Interval) (times []time.Time) {
	var start time.Time
	for _, s := range r.snapshots {
		if t := s.time(); s.dated() && !t.After(in.From) && t.After(start) {
			start = t
		} else if s.dated() && t.After(in.From) && in.has(t) {
			times = append(times, t)
		}
	}
	if !start.IsZero() {
		times = append(times, start)
	}
	return lastOfEachSecond(times)
}

// lastOfEachSecond sorts times, and keeps one of those that are written alike.
func lastOfEachSecond(times []time.Time) []time.Time {
	slices.SortFunc(times, func(a, b time.Time) int { return b.Compare(a) })
	times = slices.CompactFunc(times, func(a, b time.Time) bool { return a.Unix() == b.Unix() })
	slices.Reverse(times)
	return times
}

func (r *record) history(times []time.Time) History {
	h := History{Entity: r.iri}
	for _, s := range r.snapshots {
		h.Snapshots = append(h.Snapshots, s.public())
	}
	var before Quads
	for i, t := range times {
		if i == 0 {
			before = r.state(r.inForce(t.Truncate(time.Second).Add(-1)))
		}
		if at := r.inForce(t); at >= 0 {
			v := Version{Time: Time{t}, Quads: r.state(at), Snapshot: r.snapshots[at].iri, Doubts: r.doubts(at)}
			v.Difference = Difference{without(v.Quads, before), without(before, v.Quads)}
			before = v.Quads
			h.Versions = append(h.Versions, v)
		}
	}
	return h
}

// without returns the quads of a that are not in b, which is sorted.
func without(a, b Quads) Quads {
	return slices.DeleteFunc(slices.Clone(a), func(q graph.Quad) bool {
		_, found := slices.BinarySearchFunc(b, q, compareQuads)
		return found
	})
}

// warnDoubts warns if the state of r at a snapshot is uncertain.
func (l *ledger) warnDoubts(r *record, index int) {
	if doubts := r.doubts(index); doubts != nil {
		l.warn("uncertain", "the past of %s is uncertain: %s", r.iri, strings.Join(doubts, ", "))
	}
}
