package propagation

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Construct is a user's own rule. It reads all graphs but its own and those of
// the users' rules that first ran after it, and adds what none of them has.
type Construct struct {
	Name  string
	Query *queries.Query
}

// reserved are the names that undo gives another meaning.
var reserved = []string{analysis, "map", "multimapped", "unmapped"}

func (j *job) checkOwn(own []Construct) error {
	taken := slices.Concat(reserved, Names())
	for _, r := range j.runs {
		if recordOf(r).Analysis != analysis {
			taken = append(taken, r.Rule)
		}
	}
	for _, c := range own {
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

func recordOf(run derive.Record) (r record) {
	if json.Unmarshal([]byte(run.Settings), &r) != nil {
		return record{} // that of another analysis
	}
	return r
}

// place returns the record of a user's rule, which says where it stands among the others.
func (j *job) place(name string) record {
	r := record{settings: settings{Trust: j.settings.Trust, IgnoreInferred: j.settings.IgnoreInferred}}
	r.Without = []string{derive.Graph(name).Value()}
	if r.IgnoreInferred {
		r.Without = append(r.Without, openaire.InferredGraph)
	}
	for _, run := range j.runs {
		switch other := recordOf(run); {
		case other.Analysis != analysis || run.Rule == name || slices.Contains(Names(), run.Rule):
		case slices.Contains(other.After, name):
			r.Without = append(r.Without, derive.Graph(run.Rule).Value())
		default:
			r.After = append(r.After, run.Rule)
		}
	}
	slices.Sort(r.After)
	slices.Sort(r.Without)
	return r
}

// applyOwn runs a user's rule after the pending ones, which have run but are not yet kept.
func (j *job) applyOwn(ctx context.Context, c Construct, pending []*derive.Run) (_ *derive.Run, err error) {
	r := j.place(c.Name)
	pending = slices.DeleteFunc(slices.Clone(pending),
		func(p *derive.Run) bool { return slices.Contains(r.Without, derive.Graph(p.Rule).Value()) })
	var hidden []graph.Term
	for _, run := range j.kept {
		g := derive.Graph(run.Rule)
		if slices.Contains(r.Without, g.Value()) ||
			slices.ContainsFunc(pending, func(p *derive.Run) bool { return p.Rule == run.Rule }) {
			hidden = append(hidden, g)
		}
	}
	if r.IgnoreInferred {
		hidden = append(hidden, graph.IRI(openaire.InferredGraph))
	}
	source, release, err := derive.Overlay(ctx, j.env, pending)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, release()) }()
	run, err := j.begin(c.Name, ownAction, r, c.Query.String())
	if err != nil {
		return nil, err
	}
	j.runs = append(slices.DeleteFunc(j.runs, func(old derive.Record) bool { return old.Rule == c.Name }), run.Record)
	var batch []graph.Quad
	for t, err := range source.Triples(ctx, c.Query.OverAllGraphs().Without(hidden...)) {
		batch = append(batch, graph.Quad{S: t.S.Clone(), P: t.P.Clone(), O: t.O.Clone()})
		if err == nil && len(batch) == j.batch() {
			batch, err = batch[:0], j.addNew(ctx, source, hidden, run, batch)
		}
		if err != nil {
			return run, err
		}
	}
	return run, j.addNew(ctx, source, hidden, run, batch)
}

// addNew adds the triples that are in no graph but the hidden ones.
func (j *job) addNew(
	ctx context.Context, source queries.Source, hidden []graph.Term, run *derive.Run, triples []graph.Quad,
) error {
	var rows [][]graph.Term
	for i, t := range triples {
		if !t.S.IsBlank() && !t.O.IsBlank() {
			rows = append(rows, []graph.Term{graph.Typed(strconv.Itoa(i), vocab.XSDInteger), t.S, t.P, t.O})
		}
	}
	present := map[string]bool{}
	if rows != nil {
		q, err := library.Query("propagate-present").Without(
			hidden...).Bind([]string{"number", "subject", "predicate", "object"}, rows)
		if err != nil {
			return err
		}
		for row, err := range source.Select(ctx, q) {
			if err != nil {
				return err
			}
			present[row[0].Value()] = true
		}
	}
	for i, t := range triples {
		if present[strconv.Itoa(i)] {
			continue
		}
		err := run.Add(t.S, t.P.Value(), t.O)
		if err == nil && j.opts.Row != nil {
			err = j.opts.Row(j.addition(run.Rule, t))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
