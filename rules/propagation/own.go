package propagation

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// Construct is a user's own rule. It reads all graphs but its own and those of
// the users' rules that first ran after it, and adds what none of them has.
type Construct struct {
	Name  string
	Query *queries.Query
}

// ownAction is the provenance of the additions of a user's rule.
const ownAction = "user:rule"

// checkOwn refuses a user's rule that is no CONSTRUCT, or whose name has another meaning.
func (j *job) checkOwn() error {
	taken := slices.Concat(j.opts.Reserved, []string{Analysis}, Names())
	for _, run := range j.runs {
		if run.Analysis != Analysis {
			taken = append(taken, run.Rule, run.Analysis)
		}
	}
	for _, c := range j.opts.Own {
		if c.Query.Form() != queries.Construct {
			return fmt.Errorf("the rule %s must be a CONSTRUCT, not %s", c.Name, c.Query.Form())
		}
		if c.Name == "" || slices.Contains(taken, c.Name) {
			return fmt.Errorf("the name %q belongs to another rule; rename the file", c.Name)
		}
		taken = append(taken, c.Name)
	}
	return nil
}

// bearsOn reports whether the facts of r can change those of a user's rule, which may read them or conclude the same.
func (r rule) bearsOn(c Construct) bool {
	concluded := queries.Read{Scope: queries.InAllGraphs, P: c.Query.TemplatePredicates()}
	reads := append(c.Query.Reads(), concluded)
	return inputs.MayRead(reads, graph.IRI(rules.Graph(r.name)), []graph.Term{oaf(r.writes)}, false)
}

// readsAnything reports whether a query has a pattern for any predicate, or any class, in any graph.
func readsAnything(q *queries.Query) bool {
	read := inputs.Set{}
	read.Add(q.Reads())
	return slices.ContainsFunc(read.List(), func(in inputs.Input) bool { return in.Group == "" && in.IsOpen() })
}

// runsGraph describes the runs of the rules.
const runsGraph = vocab.Stemma + "runs"

// place returns the settings of a user's rule, which say where it stands among the others.
func (j *job) place(c Construct) runSettings {
	placed := runSettings{ProvenanceAction: ownAction}
	placed.Trust = j.settings.Trust
	placed.IgnoreInferred = j.settings.IgnoreInferred
	placed.Without = []string{rules.Graph(c.Name)}
	if placed.IgnoreInferred {
		placed.Without = append(placed.Without, openaire.InferredGraph)
	}
	if readsAnything(c.Query) {
		// It would take in the description of its own last run, and so never give the same twice.
		placed.Without = append(placed.Without, runsGraph)
	}
	for _, run := range j.runs {
		isOtherOwn := run.Analysis == Analysis && run.Rule != c.Name && !slices.Contains(Names(), run.Rule)
		switch {
		case !isOtherOwn:
		case slices.Contains(settingsOf(run).After, c.Name):
			placed.Without = append(placed.Without, rules.Graph(run.Rule))
		default:
			placed.After = append(placed.After, run.Rule)
		}
	}
	slices.Sort(placed.After)
	slices.Sort(placed.Without)
	return placed
}

// ownRun is the run of a user's rule.
type ownRun struct {
	*job
	name  string
	run   *rules.Derivation
	batch []graph.Quad
}

// applyOwn runs a user's rule after those that are pending, keeps its graph, and returns the number of its facts.
func (j *job) applyOwn(ctx context.Context, c Construct) (_ int64, err error) {
	if j.runs, err = j.env.States(ctx); err != nil {
		return 0, err
	}
	placed := j.place(c)
	described := rules.Rule{
		Name:     c.Name,
		Command:  "stemma propagate --rule " + c.Name + ".rq",
		Evidence: c.Query.String(),
	}
	for _, predicate := range c.Query.TemplatePredicates() {
		described.Predicates = append(described.Predicates, predicate.Value())
	}
	_, hasRun := j.lastRun(c.Name)
	for _, iri := range placed.Without {
		// Hiding a graph costs time, so its own is hidden only once it is there.
		if hasRun || iri != rules.Graph(c.Name) {
			described.Without = append(described.Without, graph.IRI(iri))
		}
	}
	o := &ownRun{job: j, name: c.Name}
	if o.run, err = beginRun(ctx, j.env, described, placed); err != nil {
		return 0, err
	}
	defer o.run.Close()
	for _, r := range builtIn {
		if r.bearsOn(c) {
			o.run.BuildOn(r.name)
		}
	}
	if j.draft != nil {
		err = o.insert(ctx, c.Query.OverAllGraphs(), described.Without)
	} else {
		err = o.apply(ctx, c.Query.OverAllGraphs())
	}
	if err != nil {
		return 0, err
	}
	return o.run.Count(), rules.Keep(ctx, j.env, o.run)
}

// apply adds the triples of a query here, a batch at a time.
func (o *ownRun) apply(ctx context.Context, q *queries.Query) error {
	err := sequence.Drain(o.run.Source().Triples(ctx, q), func(t graph.Quad) error { return o.add(ctx, t) })
	if err != nil {
		return err
	}
	return o.flush(ctx)
}

func (o *ownRun) errNamesGraphs() error {
	return fmt.Errorf("the rule %s has GRAPH in its template, but its facts go into a graph of its own", o.name)
}

func (o *ownRun) add(ctx context.Context, t graph.Quad) error {
	if !t.G.IsZero() {
		return o.errNamesGraphs()
	}
	o.batch = append(o.batch, graph.Quad{S: t.S.Clone(), P: t.P.Clone(), O: t.O.Clone()})
	if len(o.batch) < o.batchRows() {
		return nil
	}
	return o.flush(ctx)
}

// flush adds the triples of the batch that are in no graph that the rule sees.
func (o *ownRun) flush(ctx context.Context) error {
	present, err := o.findPresent(ctx)
	if err != nil {
		return err
	}
	for i, t := range o.batch {
		if present[strconv.Itoa(i)] {
			continue
		}
		if err := o.run.Add(t.S, t.P.Value(), t.O); err != nil {
			return err
		}
		if o.opts.Row == nil {
			continue
		}
		if err := o.opts.Row(o.addition(o.name, t)); err != nil {
			return err
		}
	}
	o.batch = o.batch[:0]
	return nil
}

// findPresent returns the numbers of the triples of the batch that are there already. No query can name a blank node.
func (o *ownRun) findPresent(ctx context.Context) (map[string]bool, error) {
	numbered := parameter{blocks: [][]string{{"number", "subject", "predicate", "object"}}}
	for i, t := range o.batch {
		if !t.S.IsBlank() && !t.O.IsBlank() {
			number := graph.Typed(strconv.Itoa(i), vocab.XSDInteger)
			numbered.rows = append(numbered.rows, []graph.Term{number, t.S, t.P, t.O})
		}
	}
	present := map[string]bool{}
	if numbered.rows == nil {
		return present, nil
	}
	q := boundQuery{query: library.Query("propagate-present")}.with(numbered)
	err := q.eachRow(ctx, o.run.Source(), func(row []graph.Term) error {
		present[row[0].Value()] = true
		return nil
	})
	return present, err
}
