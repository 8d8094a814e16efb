package propagation

import (
	"context"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// This file runs the rules in place: on a source that derives graphs where its data lies, such as a Spark cluster.
//
// There each rule's graph is written into a draft as soon as the rule has run. So a later rule needs no second query
// for what earlier ones added. Its one file runs over their graphs too, as
//
//	INSERT { GRAPH <the rule's graph> { template } } USING <loaded graphs> USING <earlier graphs> WHERE { pattern }
//
// Facts are read back only for a caller who wants the rows.

// Graphs in the draft for what a rule works out on the way. The rules that use them never run at the same time: they
// are community-project and the users' own. Named like the graphs of rules, they cost a cluster nothing to drop, and
// no rule's graph has a slash.
var (
	concludedGraph = graph.IRI(rules.Graph("scratch") + "/concluded")
	standInsGraph  = graph.IRI(rules.Graph("scratch") + "/standIns")
)

// inPlaceQuery returns the rule's file with a suffix over all that the rule sees, once the earlier rules are done. A
// graph to which this job gave no facts is left out, because the draft may still have those of its last run.
func (s *step) inPlaceQuery(suffix string) boundQuery {
	graphs := s.used.loadedGraphs()
	for _, b := range slices.Concat(s.awaitEarlier(), []*step{s}) {
		if b.hasFacts() {
			graphs = append(graphs, graph.IRI(rules.Graph(b.name)))
		}
	}
	return ruleFile(s.name+suffix, graphs).with(s.settingParameters()...)
}

// insertOnce runs a rule that needs nothing but its query.
func (s *step) insertOnce(ctx context.Context) error { return s.insert(ctx, s.inPlaceQuery("")) }

// insert adds what a query concludes, as one round.
func (s *step) insert(ctx context.Context, b boundQuery) error {
	q, err := b.whole()
	if err != nil {
		return err
	}
	if err := s.run.Insert(ctx, q); err != nil {
		return err
	}
	s.count.Added = s.run.Count()
	return s.readRound(ctx, graph.IRI(rules.Graph(s.name)))
}

// insertAndConfirm runs a rule whose graph also repeats the facts that were there already.
func (s *step) insertAndConfirm(ctx context.Context) error {
	rule := s.inPlaceQuery("")
	onlyNew, err := rule.whole()
	if err != nil {
		return err
	}
	all, err := rule.with(flag("onlyNew", false)).whole()
	if err != nil {
		return err
	}
	if err := s.run.Insert(ctx, all); err != nil || s.run.Count() == 0 {
		return err
	}
	if err := s.draft.Insert(ctx, concludedGraph, onlyNew); err != nil {
		return err
	}
	measured, err := s.draft.Measure(ctx, concludedGraph)
	if err != nil {
		return err
	}
	s.count.Added = measured[0].Quads
	s.count.Confirmed = s.run.Count() - s.count.Added
	if err := s.readRound(ctx, concludedGraph); err != nil {
		return err
	}
	return s.draft.Drop(ctx, concludedGraph)
}

// climbInPlace runs the rounds of a parent rule. In each round after the first, all links climb that lead to an
// organization which the frontier has reached by then. Those that have climbed before add nothing.
func (s *step) climbInPlace(ctx context.Context) error {
	if err := s.insertOnce(ctx); err != nil || s.used.Rounds <= 1 {
		return err
	}
	parents, err := s.readHierarchy(ctx)
	if err != nil {
		return err
	}
	frontier := parents.leaves()
	reached := entities{}
	hasAdded := s.count.Added > 0
	for round := 2; round <= s.used.Rounds; round++ {
		frontier = parents.above(frontier, reached)
		if len(frontier) == 0 && !hasAdded {
			return nil
		}
		maps.Copy(reached, frontier)
		organizations := list(slices.Sorted(maps.Keys(reached))).terms(graph.IRI)
		before := s.count.Added
		if err := s.insert(ctx, s.inPlaceQuery("-higher").with(values("organization", organizations...))); err != nil {
			return err
		}
		hasAdded = s.count.Added > before
	}
	return nil
}

// readRound reads the facts of a graph that no earlier round had, if the rule's rows are wanted.
func (s *step) readRound(ctx context.Context, name graph.Term) error {
	if s.opts.Row == nil || s.role != asked || s.count.Added == 0 {
		return nil
	}
	found := s.newConclusions()
	defer found.sorter.Close()
	take := func(t graph.Quad) error { return found.add(t.S.Value(), t.O.Value(), fresh) }
	if err := eachTripleOf(ctx, s.draft, name, take); err != nil {
		return err
	}
	if err := found.addEarlier(s.added); err != nil {
		return err
	}
	into := s.newFacts()
	return found.each(func(pair []byte, isNew bool) error {
		if !isNew {
			return nil
		}
		return into.Write(pair)
	})
}

// eachTripleOf visits the triples of a graph.
func eachTripleOf(ctx context.Context, source queries.Source, name graph.Term, visit func(graph.Quad) error) error {
	return sequence.Drain(source.Triples(ctx, ruleFile("triples", []graph.Term{name}).query), visit)
}
