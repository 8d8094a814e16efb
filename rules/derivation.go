package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/derive"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// Rule describes a rule to Begin.
type Rule struct {
	// Name names the rule and its Graph.
	Name string
	// Analysis owns the graph: no other analysis can replace it, and Undo drops all the rules of one analysis
	// together. The default is Name.
	Analysis string
	// Command is what a user types to run the rule, unless Env.Command is set. The default is "stemma" and Analysis.
	Command string
	// Evidence is the text of a CONSTRUCT that gives the statements from which a fact follows. It takes the fact in
	// a VALUES block for ?subject, ?predicate and ?object.
	Evidence string
	// EvidenceIsRule says that Evidence is instead a CONSTRUCT that gives the facts themselves. The evidence for one is
	// then what its pattern matches.
	EvidenceIsRule bool
	// Predicates are the IRIs of all the predicates that its facts can have. A query for others is not warned when
	// the graph is stale. None stands for any.
	Predicates []string
	// Without are graphs that its queries leave out, as by queries.Query.Without. To keep them from counting as
	// input, and out of the evidence, name them in the Notes of the settings too.
	Without []graph.Term
	// Unrelated has the beginnings of the IRIs of stemma's own graphs that have no say in the rule, although they use
	// predicates that it asks for in all graphs. A change to them does not make its graph stale.
	Unrelated []string
	// Labels are further properties of the run, by the IRI of their predicate.
	Labels map[string]graph.Term
}

// Derivation is a run of a rule while it collects its facts. Only its Source may be shared between goroutines.
type Derivation struct {
	env      Env
	rule     Rule
	settings string
	facts    *derive.Triples    // nil if they will not be kept
	inserted *graph.Fingerprint // of the facts in the draft, if they came by Insert
	count    int64
	gaps     []string
	isKept   bool // and so no longer the caller's to close

	// before is the store as it was before the first query, or nil if the store is not all that is read.
	before *graph.Fingerprints
	// onTable is the quad table as it was then, if that is all that is read and keeps the graph.
	onTable *tableState
	// doubts has the loaded sources that were in doubt then, whether it reads them or not.
	doubts []doubtfulSource
	// replaces has the predicates of the graph that is there now and of the new one. None stands for any.
	replaces []graph.Term

	mu      sync.Mutex // guards what follows
	inputs  inputs.Set
	unknown string // why its age cannot be known
	builtOn []string
	// saw has the pending changes whose graphs it read, by rule.
	saw map[string]change
}

// Begin starts a run of a rule, whose settings are kept as JSON. The rule must not depend on its own last result.
// Begin fails with an OwnerError if Keep would. Close the Derivation when done, kept or not.
func Begin[S any](ctx context.Context, env Env, rule Rule, settings S) (*Derivation, error) {
	if rule.Name == "" {
		return nil, errors.New("a rule needs a name")
	}
	rule.Analysis = cmp.Or(rule.Analysis, rule.Name)
	rule.Command = cmp.Or(rule.Command, "stemma "+rule.Analysis)
	text, err := derive.Marshal(settings)
	if err != nil {
		return nil, fmt.Errorf("the settings of the rule %s: %w", rule.Name, err)
	}
	d := &Derivation{env: env, rule: rule, settings: string(text), inputs: inputs.Set{}, saw: map[string]change{}}
	if d.doubts, err = doubtsOf(ctx, env.Source); err != nil {
		return nil, err
	}
	if !env.Keeps() {
		return d, nil
	}
	kept, err := env.keptState(ctx)
	if err != nil {
		return nil, err
	}
	if err := d.checkOwner(env.Pending.applyTo(kept.runs)); err != nil {
		return nil, err
	}
	if kept.table != nil && !env.keepsElsewhere() {
		d.onTable = &kept
	}
	if env.Store != nil && queries.OnlyStore(env.Source) == env.Store {
		if d.before, err = fingerprintsOf(ctx, env.Store); err != nil {
			return nil, err
		}
	}
	d.replaces = d.replacedPredicates()
	d.facts = derive.NewTriples(derive.Budget(env.Memory))
	return d, nil
}

// keptState returns the state of the place where graphs are kept.
func (env Env) keptState(ctx context.Context) (tableState, error) {
	if drafted := env.Pending.openedDraft(); drafted != nil {
		return drafted.before, nil
	}
	if !targetOf(env).exists() {
		return tableState{}, nil
	}
	return readState(ctx, targetOf(env).source())
}

func fingerprintsOf(ctx context.Context, store *graph.Store) (*graph.Fingerprints, error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	fingerprints, err := snapshot.Fingerprints(ctx)
	return fingerprints, errors.Join(err, snapshot.Close())
}

// replacedPredicates returns the value for d.replaces. Only a store tells for certain what the old graph has.
func (d *Derivation) replacedPredicates() []graph.Term {
	if d.before == nil || len(d.rule.Predicates) == 0 {
		return nil
	}
	predicates := d.before.Predicates(groupOf(d.rule.Name))
	for _, predicate := range d.rule.Predicates {
		predicates = append(slices.Clip(predicates), graph.IRI(predicate))
	}
	return predicates
}

// Source returns what the rule is to ask its queries of: the Env's Source with the pending graphs in place. All that
// the queries may read counts as the input of the rule, and of the others that are given. When that changes, their
// graphs are stale.
func (d *Derivation) Source(others ...*Derivation) queries.Source {
	return &ruleSource{env: d.env, readers: append([]*Derivation{d}, others...), without: d.rule.Without}
}

// BuildOn makes the graph of another rule an input of this one, which has its facts from elsewhere than its Source.
// If the other is pending or is kept together with this one, its new graph is meant. It need not have run.
func (d *Derivation) BuildOn(rule string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.inputs[inputs.Input{Group: groupOf(rule)}] = true
	d.builtOn = append(d.builtOn, rule)
}

// noteQuery is told of each query that is asked for the rule, with the pending changes that its answer shows.
func (d *Derivation) noteQuery(q *queries.Query, reads []queries.Read, shown []change) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.inputs.Add(reads)
	if !q.DependsOnlyOnData() {
		d.unknown = isVolatile
	}
	for _, c := range shown {
		d.saw[c.rule] = c
	}
}

// Add adds a fact. Each must be added only once.
func (d *Derivation) Add(subject graph.Term, predicate string, object graph.Term) error {
	if d.inserted != nil {
		return fmt.Errorf("the rule %s has inserted facts, and cannot add others", d.rule.Name)
	}
	d.count++
	if d.facts == nil {
		return nil
	}
	return d.facts.Add(subject, graph.IRI(predicate), object)
}

// Count returns the number of facts so far.
func (d *Derivation) Count() int64 { return d.count }

// GapCause is the cause of the warnings that AddGap gives.
const GapCause = "incomplete input"

// AddGap says that the rule lacked a part of its input, in a sentence that tells what is in doubt and what to load.
// The sentence is a warning now, and is kept with the run, so that Why and States repeat it.
func (d *Derivation) AddGap(ctx context.Context, sentence string) {
	if !slices.Contains(d.gaps, sentence) {
		d.gaps = append(d.gaps, sentence)
		warning.Report(ctx, GapCause, "%s", sentence)
	}
}

// Close removes the scratch file of the facts, unless Keep has taken it over.
func (d *Derivation) Close() {
	if d.facts != nil && !d.isKept {
		d.facts.Close()
	}
}

// OwnerError says that a rule's name is taken by a rule of another analysis, whose graph stays as it is.
type OwnerError struct {
	// Rule is the name. Owner is the analysis that has it, and Claimant the one that was refused.
	Rule, Owner, Claimant string
}

// Error implements error.
func (e *OwnerError) Error() string {
	return fmt.Sprintf("the graph of the rule %[1]s belongs to %[2]s, so %[3]s cannot replace it; "+
		"drop it with stemma undo %[1]s, and if it is a rule of your own, rename its file and run it again",
		e.Rule, e.Owner, e.Claimant)
}

func (d *Derivation) checkOwner(existing []description) error {
	old, found := find(existing, d.rule.Name)
	if found && old.Analysis != d.rule.Analysis {
		return &OwnerError{Rule: d.rule.Name, Owner: old.Analysis, Claimant: d.rule.Analysis}
	}
	return nil
}
