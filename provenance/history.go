package provenance

import (
	"bytes"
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
		IRI:         s.iri,
		Generated:   Time{s.time()},
		Agent:       first(s.agents),
		Source:      first(s.sources),
		Description: first(s.descriptions),
		DerivedFrom: append([]string{}, s.derivedFrom...),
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
	ctx = a.withWarn(ctx)
	f := a.newFetcher()
	defer f.close(&err)
	if err := f.loadNamed(ctx, entities, opts.Interval); err != nil {
		return nil, err
	}
	var allTimes []time.Time
	listed := map[string]bool{}
	for _, iri := range entities {
		if listed[iri] {
			continue
		}
		listed[iri] = true
		e := f.entities[iri]
		times := e.versionTimes(opts.Interval)
		histories = append(histories, e.history(times))
		allTimes = append(allTimes, times...)
	}
	related, err := f.related(ctx, histories, lastOfEachSecond(allTimes), opts)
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

// loadNamed fetches entities that the user named, and warns about their past in an interval.
// It fails if none of them has a snapshot.
func (f *fetcher) loadNamed(ctx context.Context, iris []string, in Interval) error {
	if err := f.loadPast(ctx, iris); err != nil {
		return err
	}
	hasSnapshots := func(iri string) bool { return f.entities[iri].snapshots != nil }
	if len(iris) > 0 && !slices.ContainsFunc(iris, hasSnapshots) {
		if err := f.archive.Require(ctx); err != nil {
			return err
		}
		return f.entities[iris[0]].unknownError()
	}
	for _, iri := range iris {
		e := f.entities[iri]
		if e.snapshots == nil && !e.isDescribed() {
			f.warnOnce(ctx, causeNoSnapshots, iri, "%v", e.unknownError())
		}
		f.warnOfPast(ctx, e, in)
	}
	return nil
}

func (e *entity) unknownError() error {
	return &UnknownError{Entity: e.iri, Present: e.isDescribed()}
}

// versionTimes returns the times at which the version in force at the start of an interval and those in it began.
func (e *entity) versionTimes(in Interval) (times []time.Time) {
	var start time.Time
	for _, s := range e.snapshots {
		t := s.time()
		switch {
		case !s.dated():
		case t.After(in.From):
			if in.has(t) {
				times = append(times, t)
			}
		case t.After(start):
			start = t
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

// history returns the versions of e at some ascending times.
func (e *entity) history(times []time.Time) History {
	h := History{Entity: e.iri}
	for _, s := range e.snapshots {
		h.Snapshots = append(h.Snapshots, s.public())
	}
	if len(times) == 0 {
		return h
	}
	endOfSecondBefore := times[0].Truncate(time.Second).Add(-time.Nanosecond)
	before := e.state(e.inForce(endOfSecondBefore))
	for _, t := range times {
		index := e.inForce(t)
		if index == beforeFirst {
			continue
		}
		state := e.state(index)
		h.Versions = append(h.Versions, Version{
			Time:       Time{t},
			Quads:      state,
			Snapshot:   e.snapshots[index].iri,
			Difference: Difference{Additions: without(state, before), Deletions: without(before, state)},
			Doubts:     e.doubts(index, t),
		})
		before = state
	}
	return h
}
