package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// DoubtCause is the cause of the warning that an answer rests on a source that is incomplete or mixed. It comes once
// for each source.
const DoubtCause = "source in doubt"

// doubtfulSource is a loaded source that is in doubt, with the fingerprints of its store.
type doubtfulSource struct {
	loaders.Source
	store *graph.Fingerprints
}

// eachSnapshot visits the present state of each store of a source.
func eachSnapshot(source queries.Source, visit func(*graph.Snapshot) error) error {
	stores, _ := partsOf(source)
	for _, store := range stores {
		snapshot, err := store.Snapshot()
		if err != nil {
			return err
		}
		if err := errors.Join(visit(snapshot), snapshot.Close()); err != nil {
			return err
		}
	}
	return nil
}

// doubtsOf returns what is in doubt in the stores of a source. Of a server nothing is known.
func doubtsOf(ctx context.Context, source queries.Source) (all []doubtfulSource, err error) {
	err = eachSnapshot(source, func(snapshot *graph.Snapshot) error {
		doubts, err := doubtsIn(ctx, snapshot)
		all = append(all, doubts...)
		return err
	})
	return all, err
}

func doubtsIn(ctx context.Context, snapshot *graph.Snapshot) (doubts []doubtfulSource, err error) {
	sources, err := loaders.DoubtfulSources(ctx, snapshot)
	if len(sources) == 0 || err != nil {
		return nil, err
	}
	fingerprints, err := snapshot.Fingerprints(ctx)
	for _, s := range sources {
		doubts = append(doubts, doubtfulSource{s, fingerprints})
	}
	return doubts, err
}

// SourceNotes returns the notes on the loaded source with a name, from all stores and quad tables of source.
func SourceNotes(ctx context.Context, source queries.Source, name string) (notes []loaders.SourceNote, err error) {
	_, others := partsOf(source)
	for _, other := range others {
		parts, err := tableOf(ctx, other)
		if err != nil {
			return nil, err
		}
		notes = append(notes, parts.notesOn(name)...)
	}
	err = eachSnapshot(source, func(snapshot *graph.Snapshot) error {
		sources, err := loaders.Sources(ctx, snapshot)
		for _, s := range sources {
			if s.Name == name {
				notes = append(notes, s.Notes...)
			}
		}
		return err
	})
	return notes, err
}

// WarnOfDoubts warns, through the handler of ctx, if the loaded source with a name is in doubt. It is for answers that
// come neither from a user's query, which has WarnIfStale, nor from a Derivation, which notes its doubts by itself.
func WarnOfDoubts(ctx context.Context, source queries.Source, name string) error {
	return warnOfDoubts(ctx, source, func(s doubtfulSource) bool { return s.Name == name })
}

func warnOfDoubts(ctx context.Context, source queries.Source, concerns func(doubtfulSource) bool) error {
	doubts, err := doubtsOf(ctx, source)
	for _, s := range doubts {
		if concerns(s) {
			warning.Report(ctx, DoubtCause, "this answer may rest on the source %s, which %s; see stemma status",
				s.Name, strings.Join(s.faults(), " and "))
		}
	}
	return err
}

// faultOf says in a few words what each doubt means for a source.
var faultOf = map[string]string{
	loaders.Incomplete: "is incomplete",
	loaders.Mixed:      "may mix releases",
	loaders.Outgrown:   "was selected for other PIDs",
}

func (s doubtfulSource) faults() (faults []string) {
	for _, note := range s.Notes {
		faults = append(faults, faultOf[note.Doubt])
	}
	return slices.Compact(faults)
}

// sampleGraphs has a graph of each group that is not named by its only graph.
var sampleGraphs = map[graph.Group]graph.Term{
	graph.DefaultGroup:        {},
	graph.MetaDataGroup:       graph.IRI(vocab.Meta + "br/"),
	graph.MetaProvenanceGroup: graph.IRI(vocab.Meta + "br/0601/prov/"),
	graph.OtherGroup:          graph.IRI("https://example.org/"),
}

// mayBeRead reports whether some reads may meet a quad of the source.
func (s doubtfulSource) mayBeRead(reads []queries.Read, strictDefaultGraph bool) bool {
	var listed []graph.Term
	for _, read := range reads {
		listed = append(listed, read.Graphs...)
	}
	for _, group := range s.Groups {
		sample, isSampled := sampleGraphs[group]
		if !isSampled {
			sample = graph.IRI(string(group))
		}
		predicates := s.store.Predicates(group)
		mayMeet := func(name graph.Term) bool {
			return graph.GroupOf(name) == group && inputs.MayRead(reads, name, predicates, strictDefaultGraph)
		}
		if mayMeet(sample) || slices.ContainsFunc(listed, mayMeet) {
			return true
		}
	}
	return false
}

// isAmong reports whether what a run has read, by group, includes a quad of the source.
func (s doubtfulSource) isAmong(read map[graph.Group]graph.Fingerprint) bool {
	return slices.ContainsFunc(s.Groups, func(group graph.Group) bool { return read[group].Quads != 0 })
}

// wasReadBy reports whether one of some runs read a quad of the source.
func (s doubtfulSource) wasReadBy(runs []judgedRun) bool {
	for _, run := range runs {
		if run.basis != nil && s.isAmong(run.basis.Read) {
			return true
		}
	}
	return false
}

// doubtsAbout returns a sentence for each doubt about the sources of which something was read.
func doubtsAbout(read map[graph.Group]graph.Fingerprint, doubts []doubtfulSource, kinds ...string) (all []string) {
	for _, s := range doubts {
		if !s.isAmong(read) {
			continue
		}
		for _, note := range s.Notes {
			if slices.Contains(kinds, note.Doubt) {
				all = append(all, fmt.Sprintf("the source %s %s: %v", s.Name, faultOf[note.Doubt], note))
			}
		}
	}
	return all
}

// stalingDoubts has the kinds of doubt whose change makes a graph stale, because facts such as the reason of an
// unmapped resource depend on them. That releases may be mixed changes no fact, so it is only warned of.
var stalingDoubts = []string{loaders.Incomplete, loaders.Outgrown}

// addDoubts makes a gap of each doubt about what some runs have read. The user hears each once. That a selection is
// outgrown matters only for some facts, so it is left to the rule.
func addDoubts(ctx context.Context, runs []*Derivation) {
	var said []string
	for _, d := range runs {
		for _, s := range d.doubts {
			reading := basis{Inputs: d.inputs.List(), Unrelated: d.rule.Unrelated}
			read := reading.measure(s.store, nil)
			for _, sentence := range doubtsAbout(read, []doubtfulSource{s}, loaders.Incomplete, loaders.Mixed) {
				d.gaps = append(d.gaps, sentence)
				if !slices.Contains(said, sentence) {
					said = append(said, sentence)
					warning.Report(ctx, GapCause, "%s", sentence)
				}
			}
		}
	}
}
