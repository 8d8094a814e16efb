package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// State says whether the graph of a rule still follows from the data.
type State struct {
	// Rule, Analysis, Time and Settings are those of its Run, and Facts is its Count.
	Rule     string `json:"rule"`
	Analysis string `json:"analysis"`
	Time     string `json:"time"`
	Facts    int64  `json:"facts"`
	Settings string `json:"-"`
	// Stale says that running the rule again may give another graph. Because is then the reason, as a clause.
	Stale   bool   `json:"stale"`
	Because string `json:"because"`
	// AgeUnknown says that it counts as stale only because there is no way to tell.
	AgeUnknown bool `json:"age_unknown,omitempty"`
	// Command runs it again.
	Command string `json:"command"`
	// Gaps are the sentences that Derivation.AddGap was given.
	Gaps []string `json:"gaps,omitempty"`
}

// Warning returns a sentence that says why the graph is stale and what to run, or "" if it is not.
func (s State) Warning() string {
	switch {
	case !s.Stale:
		return ""
	case s.AgeUnknown:
		return fmt.Sprintf("the graph of the rule %s may be stale: %s; run %s again", s.Rule, s.Because, s.Command)
	}
	return fmt.Sprintf("the graph of the rule %s is stale: %s; run %s again", s.Rule, s.Because, s.Command)
}

// Why the age of a run can be unknown.
const (
	hasNoBasis       = "it was not derived in this store by this release, and any flags that it was given were not kept"
	liesOnServer     = "a server does not tell when its data changes"
	readOtherSources = "it read other sources than this store"
	isVolatile       = "its query asks a SERVICE or the time, or makes random values"
)

// States returns the state of each rule that has run on a source, by rule. It scans no data.
//
// A graph is stale if it was edited, if anything that its queries may read has changed, or if it builds on a graph that
// is stale. Only a store or a quad table can vouch for a graph, and only for one that was derived from it alone.
func States(ctx context.Context, source queries.Source) ([]State, error) {
	runs, err := judgeSource(ctx, source, true)
	return statesOf(runs), err
}

// States returns the states for an analysis that wants to know which graphs it can build on: a pending graph is fresh,
// one that builds on a pending change is stale, and so is any that was derived from only a part of the Source.
func (env Env) States(ctx context.Context) ([]State, error) {
	runs, err := judgeSource(ctx, env.Source, true)
	if err != nil {
		return nil, err
	}
	if queries.OnlyStore(env.Source) == nil && !queries.OnCluster(env.Source) {
		for i := range runs {
			runs[i].markUnknown("it was derived from only a part of the sources")
		}
	}
	for _, c := range env.Pending.list() {
		runs = withPending(runs, c)
	}
	spreadStaleness(runs)
	return statesOf(runs), nil
}

// withPending returns the runs with a pending change made.
func withPending(runs []judgedRun, c change) []judgedRun {
	isOld := func(r judgedRun) bool { return r.Rule == c.rule }
	isSame := false
	if c.derivation != nil {
		i := slices.IndexFunc(runs, isOld)
		isSame = i >= 0 && runs[i].isIntact && runs[i].Digest == c.derivation.digest()
	}
	runs = slices.DeleteFunc(runs, isOld)
	for i, r := range runs {
		if !isSame && r.basis != nil && r.basis.buildsOn(c.rule) {
			runs[i].markStale("its input has changed: the graph of " + c.rule)
		}
	}
	if c.derivation != nil {
		runs = append(runs, judgedRun{description: describe(c.derivation.properties(now()))})
	}
	return runs
}

// judgedRun is a run with the verdict on its age.
type judgedRun struct {
	description
	basis      *basis // nil if there is none
	because    string // "" if it is fresh
	ageUnknown bool
	isIntact   bool // its graph is known to be as it was written
	isRemote   bool
}

// markStale and markUnknown keep the first reason that they are given.
func (r *judgedRun) markStale(because string) { r.because = cmp.Or(r.because, because) }

func (r *judgedRun) markUnknown(because string) {
	if r.because == "" {
		r.because = "its age is unknown, as " + because
		r.ageUnknown = true
	}
}

func (r judgedRun) state() State {
	command := cmp.Or(r.command, "stemma "+r.Analysis)
	if r.basis != nil {
		command = cmp.Or(r.basis.Command, command)
	}
	return State{
		Rule: r.Rule, Analysis: r.Analysis, Time: r.Time, Facts: r.Count, Settings: r.Settings,
		Stale: r.because != "", Because: r.because, AgeUnknown: r.ageUnknown,
		Command: command, Gaps: r.gaps,
	}
}

func statesOf(runs []judgedRun) (states []State) {
	for _, r := range runs {
		states = append(states, r.state())
	}
	slices.SortStableFunc(states, func(a, b State) int { return strings.Compare(a.Rule, b.Rule) })
	return states
}

func descriptionsOf(runs []judgedRun) []description {
	descriptions := make([]description, len(runs))
	for i, r := range runs {
		descriptions[i] = r.description
	}
	return descriptions
}

func partsOf(source queries.Source) (stores []*graph.Store, others []queries.Source) {
	if divisible, ok := source.(queries.Divisible); ok {
		return divisible.Parts()
	}
	return nil, []queries.Source{source}
}

// judgeSource returns the runs in the stores of a source and, if askOthers is set, in its other parts.
func judgeSource(ctx context.Context, source queries.Source, askOthers bool) (runs []judgedRun, err error) {
	stores, others := partsOf(source)
	for _, store := range stores {
		judged, err := judgeStore(ctx, store)
		if err != nil {
			return nil, err
		}
		runs = append(runs, judged...)
	}
	if !askOthers {
		return runs, nil
	}
	for _, other := range others {
		state, err := readState(ctx, other)
		if err != nil {
			return runs, err
		}
		if state.table != nil {
			runs = append(runs, state.judge()...)
			continue
		}
		for _, d := range state.runs {
			run := judgedRun{description: d, isRemote: !other.Local()}
			if run.isRemote {
				run.markUnknown(liesOnServer)
			}
			run.markUnknown("this source does not tell when its data changes")
			runs = append(runs, run)
		}
	}
	return runs, nil
}

func judgeStore(ctx context.Context, store *graph.Store) (_ []judgedRun, err error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, snapshot.Close()) }()
	return judgeSnapshot(ctx, snapshot)
}

func judgeSnapshot(ctx context.Context, snapshot *graph.Snapshot) ([]judgedRun, error) {
	stated := statements{}
	for q, err := range snapshot.Quads(ctx, graph.Quad{G: runsGraph}) {
		if err != nil {
			return nil, err
		}
		stated.add(q.S, q.P, q.O)
	}
	descriptions := stated.descriptions()
	if len(descriptions) == 0 {
		return nil, nil
	}
	notes, err := snapshot.Notes(notePrefix)
	if err != nil {
		return nil, err
	}
	doubts, err := doubtsIn(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	runs := make([]judgedRun, len(descriptions))
	for i, d := range descriptions {
		runs[i] = judgedRun{description: d, basis: basisOf(d, notes)}
		if runs[i].basis == nil {
			runs[i].markUnknown(hasNoBasis)
			continue
		}
		// This is asked only here, because a store of format 1, which has no notes, would be scanned for it.
		fingerprints, err := snapshot.Fingerprints(ctx)
		if err != nil {
			return nil, err
		}
		runs[i].judge(fingerprints, doubts, descriptions)
	}
	spreadStaleness(runs)
	return runs, nil
}

// judge compares a run's basis with the store as it is.
func (r *judgedRun) judge(store *graph.Fingerprints, doubts []doubtfulSource, all []description) {
	own := groupOf(r.Rule)
	r.isIntact = store.OfGroup(own) == r.basis.Own
	if !r.isIntact {
		r.markStale("it was edited after the rule ran")
		if len(r.predicates) > 0 {
			r.predicates = slices.Concat(r.predicates, store.Predicates(own))
		}
	}
	if r.basis.Unknown != "" {
		r.markUnknown(r.basis.Unknown)
		return
	}
	if changed := r.basis.changedGroups(store, hiddenFrom(r.description, all)); len(changed) > 0 {
		r.markStale("its input has changed: " + nameGroups(changed))
	}
	if !slices.Equal(r.basis.Doubts, doubtsAbout(r.basis.Read, doubts, stalingDoubts...)) {
		r.markStale("what is known to be missing from its sources has changed")
	}
}

// spreadStaleness marks the runs that build on a stale one, through any number of steps.
func spreadStaleness(runs []judgedRun) {
	for hasSpread := true; hasSpread; {
		hasSpread = false
		for i, r := range runs {
			if r.because != "" || r.basis == nil {
				continue
			}
			at := slices.IndexFunc(runs, func(o judgedRun) bool { return o.because != "" && r.basis.buildsOn(o.Rule) })
			if at >= 0 {
				earlier := runs[at].state()
				runs[i].markStale(fmt.Sprintf("it builds on the stale graph of %s (%s)", earlier.Rule, earlier.Command))
				hasSpread = true
			}
		}
	}
}
