// Package defects finds what is amiss in the data of OpenCitations Meta: shared identifiers, broken lists of authors,
// several containers or embodiments, and circular citations.
//
// Each check is one query in the folder checks, which runs as it is on a store and on a server. This package decides
// which of them the loaded data allows, brings their rows together into defects, and words those. A defect is reported
// only if no further file of the dump could undo it; what could not be checked is a gap of the run. Graphs that rules
// have derived are never read.
package defects

import (
	"context"
	"embed"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// Rule names the graph in which the defects are kept. Each is one fact: its entity, its Predicate, and its detail.
const Rule = "meta-check"

var (
	//go:embed checks
	checkFiles embed.FS
	//go:embed sparql
	otherFiles embed.FS

	checkLibrary = queries.NewLibrary(checkFiles)
	library      = queries.NewLibrary(otherFiles)
)

// Queries returns the checks.
func Queries() []queries.Named { return checkLibrary.Named() }

// Predicate returns the IRI with which the defects of a kind are kept.
func Predicate(kind string) string { return vocab.Stemma + "defect:" + kind }

// Defect is something amiss in Meta's data.
type Defect struct {
	Kind string `json:"kind"`
	// Entity is an IRI. Of several that share a defect it is the first, and Detail names them all.
	Entity string `json:"entity"`
	Detail string `json:"detail"`
	// Query names the check, and Evidence has those of its rows that make up the defect, up to mostRows of them.
	Query    string `json:"query"`
	Evidence []Row  `json:"evidence"`
}

// Outcome sums up a run.
type Outcome struct {
	// Totals has the number of defects of each kind that has any.
	Totals map[string]int64
	// Checked and Unchecked are the kinds whose input was there, and was not.
	Checked, Unchecked []string
}

// sideBySide is the number of checks that run at a time. The last step of a query uses one core, which leaves room
// for another query.
const sideBySide = 2

// Find visits the defects of some kinds, in the order of Kinds. If the kinds are all that there are, the defects are
// also kept as env says. It fails with a rules.MissingError if the input of all the kinds is missing.
func Find(ctx context.Context, env rules.Env, kinds []string, visit func(Defect) error) (Outcome, error) {
	ctx = env.Context(ctx)
	chosen := slices.DeleteFunc(allChecks(), func(c check) bool { return !slices.Contains(kinds, c.kind) })
	if len(chosen) < len(allChecks()) {
		// A part of the defects must not pass for all of them.
		env.Store, env.Endpoint, env.Pending = nil, nil, nil
	}
	derivation, err := begin(ctx, env)
	if err != nil {
		return Outcome{}, err
	}
	defer derivation.Close()
	source := derivation.Source()
	plan, err := makePlan(ctx, source, chosen)
	if err != nil {
		return Outcome{}, err
	}
	for _, sentence := range plan.gaps {
		derivation.AddGap(ctx, sentence)
	}
	outcome := Outcome{Totals: map[string]int64{}, Unchecked: plan.unchecked}
	for _, c := range plan.checks {
		outcome.Checked = append(outcome.Checked, c.kind)
	}
	err = runChecks(ctx, source, env.Memory, plan.checks, func(d Defect) error {
		outcome.Totals[d.Kind]++
		if err := derivation.Add(d.Term(), Predicate(d.Kind), graph.String(d.Detail)); err != nil {
			return err
		}
		return visit(d)
	})
	if err != nil {
		return Outcome{}, err
	}
	return outcome, rules.Keep(ctx, env, derivation)
}

// Term returns the entity as a term.
func (d Defect) Term() graph.Term {
	label, isBlank := strings.CutPrefix(d.Entity, "_:")
	if isBlank {
		return graph.Blank(label)
	}
	return graph.IRI(d.Entity)
}

// UnrelatedGraphs returns the beginnings of the graphs of stemma's own that have no say in any check.
func UnrelatedGraphs() (beginnings []string) {
	for _, name := range []string{"rule:", "runs", "review", "openAlex", "openAIRE", "mappingTables", "marc", "file:"} {
		beginnings = append(beginnings, vocab.Stemma+name)
	}
	return beginnings
}

func begin(ctx context.Context, env rules.Env) (*rules.Derivation, error) {
	derived, err := interferingGraphs(ctx, env.Source)
	if err != nil {
		return nil, err
	}
	rule := rules.Rule{Name: Rule, Command: "stemma meta check", Evidence: library.Text("evidence"), Without: derived}
	for _, kind := range Kinds() {
		rule.Predicates = append(rule.Predicates, Predicate(kind))
	}
	rule.Unrelated = UnrelatedGraphs()
	var settings struct {
		Without []string `json:"without,omitempty"`
	}
	for _, name := range derived {
		settings.Without = append(settings.Without, name.Value())
	}
	return rules.Begin(ctx, env, rule, settings)
}

// runChecks runs the queries of some checks side by side, and visits their defects in the order of the checks.
func runChecks(
	ctx context.Context, source queries.Source, memory int64, checks []check, visit func(Defect) error,
) error {
	sorters := make([]*spill.Sorter, len(checks))
	for i := range sorters {
		// Twice as many checks as run may wait for their turn, and together they have a quarter of the memory.
		sorters[i] = NewBudget(ctx, memory, 4*2*sideBySide).NewSorter()
		defer sorters[i].Close()
	}
	eachCheck := func(emit func(int) error) error {
		for i := range checks {
			if err := emit(i); err != nil {
				return err
			}
		}
		return nil
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	collect := func(_, i int) (int, error) { return i, checks[i].collect(ctx, source, sorters[i]) }
	return sequence.InParallel(sideBySide, eachCheck, collect, func(i int) error {
		err := checks[i].eachDefect(sorters[i], visit)
		sorters[i].Close()
		if err != nil {
			stop() // the other queries need not finish
		}
		return err
	})
}

// NewBudget returns one of some equal shares of the memory, which is the default if it is 0.
func NewBudget(ctx context.Context, memory, shares int64) *spill.Budget {
	if memory == 0 {
		memory = graph.DefaultMemory
	}
	return &spill.Budget{Free: memory / shares, Context: ctx}
}
