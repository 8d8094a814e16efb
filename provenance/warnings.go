package provenance

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
)

// Every warning about an entity is given in this file, so that all the ways of asking about the past say the same.

// The causes of warnings.
const (
	causeNoSnapshots     = "no snapshots"
	causeNoData          = "no data"
	causeUncertain       = "uncertain"
	causeUnknownCreation = "unknown creation"
	causeContradiction   = "contradiction"
	causeNoPast          = "no past"
	causeMergesUnsure    = "merges not searched"
	causeRivalMerges     = "rival merges"
)

const deletedButPresent = "%s has data, although its provenance says that it was deleted"

// warningKey tells warnings apart: an entity or a graph gets one of each cause.
type warningKey struct{ cause, iri string }

// warnOnce reports a warning about an entity or a graph, unless it was given before.
func (f *fetcher) warnOnce(ctx context.Context, cause, iri, format string, args ...any) {
	key := warningKey{cause, iri}
	if f.warned[key] {
		return
	}
	if f.warned == nil {
		f.warned = map[warningKey]bool{}
	}
	if len(f.warned) < maxCached {
		f.warned[key] = true
	}
	warning.Report(ctx, cause, format, args...)
}

// warnOfPast reports all that puts the states of e in an interval in doubt. Its snapshots must have been fetched, and
// its data; but for an entity that has snapshots and no update query it is enough to know whether it has data.
func (f *fetcher) warnOfPast(ctx context.Context, e *entity, in Interval) {
	if !warning.Wanted(ctx) {
		return
	}
	if e.snapshots == nil {
		f.warnOfNoSnapshots(ctx, e)
		return
	}
	start := in.From
	first := e.inForce(start)
	last := e.inForce(in.end())
	if first == beforeFirst {
		if doubt := e.creationDoubt(); doubt != "" {
			f.warnOnce(ctx, causeUnknownCreation, e.iri,
				"the past of %s is uncertain: %s, so the time of its creation is not known", e.iri, doubt)
		}
	}
	if last == beforeFirst {
		return
	}
	if first == beforeFirst {
		first = slices.IndexFunc(e.snapshots, (*snapshot).dated)
		start = e.snapshots[first].time()
	}
	// The earliest state has the most snapshots to undo, and the latest depends most on the data.
	if doubts := e.damageAfter(first, start); doubts != nil {
		f.warnOnce(ctx, causeUncertain, e.iri, "the past of %s is uncertain at %v: %s",
			e.iri, Time{start}, strings.Join(doubts, ", "))
	}
	if e.lacksData(last) {
		f.warnOnce(ctx, causeNoData, e.iri,
			"%s has no data here, so its versions lack all that never changed; load its RDF data", e.iri)
	}
	if e.isDeletedButPresent(last) {
		f.warnOnce(ctx, causeContradiction, e.iri, deletedButPresent, e.iri)
	}
	if found := e.contradictionsAt(last); found != nil {
		f.warnOnce(ctx, causeContradiction, e.iri,
			"the data of %s contradicts its provenance: %s; the update queries are followed, "+
				"but load data and provenance of one release to be sure", e.iri, e.summarize(found))
	}
}

// warnOfNoSnapshots reports that e is left out, if anything is said about it. Its data must have been fetched.
func (f *fetcher) warnOfNoSnapshots(ctx context.Context, e *entity) {
	switch {
	case slices.ContainsFunc(e.data, isSpecialization): // it is a snapshot itself
	case !e.isDescribed():
	case e.data == nil && lookup.IsOwn(graph.IRI(e.iri)):
		// An IRI that stemma made up can have no snapshots, and says less to the user than its graph does.
		f.warnOfUntracked(ctx, e.untracked[0].G)
	default:
		f.warnOnce(ctx, causeNoSnapshots, e.iri, "%s has no snapshots, so it has no past and is left out", e.iri)
	}
}

// warnOfUntracked reports that a query asks for statements in a graph that no snapshots track.
func (f *fetcher) warnOfUntracked(ctx context.Context, name graph.Term) {
	f.warnOnce(ctx, causeNoPast, name.Value(),
		"statements in the graph %v match the query, but have no snapshots, so they are left out", name)
}

// warnOfProvenance reports that a query about the past asks for snapshots.
func (f *fetcher) warnOfProvenance(ctx context.Context) {
	f.warnOnce(ctx, causeNoPast, lookup.Infix,
		"snapshots have no past of their own, so they are left out; ask about them without a time")
}

// warnOfFate reports what Resolve would say about e. loadFates must have fetched it.
func (f *fetcher) warnOfFate(ctx context.Context, e *entity) {
	for _, w := range e.fate().warnings {
		f.warnOnce(ctx, w.Cause, e.iri, "%s", w.Detail)
	}
}

// How many snapshots are sampled for a look-up by object, and for a pass over everything.
const (
	lookUpSample = 32
	passSample   = lookup.MaxSample
)

// sampleSize returns a number of snapshots that adds little to the cost of matching patterns without a subject.
func sampleSize(patterns []graph.Quad) int {
	if slices.ContainsFunc(patterns, func(p graph.Quad) bool { return p.O.IsZero() }) {
		return passSample
	}
	return lookUpSample
}

// warnOfUnloadedData looks for entities without data among a sample of those with snapshots.
//
// A pattern without a subject never meets such an entity, although its data might have matched. Looking at all of
// them would turn each look-up into an audit. The sample finds the usual cause, which is that the provenance was
// loaded without the data.
func (f *fetcher) warnOfUnloadedData(ctx context.Context, sample int, in Interval) error {
	var iris []string
	err := f.reader.SomeEntities(ctx, sample, func(iri string) { iris = append(iris, iri) })
	if err != nil {
		return err
	}
	if err := f.loadHasData(ctx, iris); err != nil {
		return err
	}
	iris = f.where(iris, func(e *entity) bool { return !e.hasData })
	if err := f.loadPast(ctx, iris); err != nil {
		return err
	}
	for _, iri := range iris {
		if e := f.entities[iri]; e.lacksData(e.inForce(in.end())) {
			f.warnOfPast(ctx, e, in)
		}
	}
	return nil
}
