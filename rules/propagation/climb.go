package propagation

import (
	"context"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

// climb runs the rounds of a parent rule. The frontier starts at the leaves and
// moves to their parents. The links to an organization climb when it is first
// on the frontier, and those that a round adds climb in the next.
func (s *step) climb(ctx context.Context) error {
	parents, err := s.readHierarchy(ctx)
	if err != nil {
		return err
	}
	frontier := parents.leaves()
	visited := entities{}
	loadedLinks := s.query("") // it finds the leaves by itself
	addedLinks := s.query("-added")
	var lastRound []facts
	for round := 1; round <= s.used.Rounds && len(frontier)+len(lastRound) > 0; round++ {
		if round > 1 {
			organizations := list(slices.Sorted(maps.Keys(frontier))).terms(graph.IRI)
			loadedLinks = s.query("-higher").with(values("organization", organizations...))
		}
		err := s.round(ctx, func(to *conclusions) error {
			if err := s.conclude(ctx, loadedLinks, to, fresh); err != nil {
				return err
			}
			if err := s.concludeFrom(ctx, addedLinks, s.earlier(s.reads), frontier, to, fresh); err != nil {
				return err
			}
			return s.concludeFrom(ctx, addedLinks, lastRound, nil, to, fresh)
		})
		if err != nil {
			return err
		}
		lastRound = nil
		if added := s.added[round-1]; added.Size() > 0 {
			lastRound = []facts{added}
		}
		maps.Copy(visited, frontier)
		frontier = parents.above(frontier, visited)
	}
	return nil
}

// climbEvidence returns the evidence of a parent rule. After several rounds it may rest on the rule's own facts.
func (s *step) climbEvidence() boundQuery {
	graphs := s.seenGraphs()
	hasOneRound := s.used.Rounds <= 1
	if !hasOneRound {
		graphs = append(graphs, graph.IRI(rules.Graph(s.name)))
	}
	return ruleFile(s.name, graphs).with(flag("onlyNew", false), flag("onlyLeaves", hasOneRound))
}

// parentsOf has the parents of each organization that has any.
type parentsOf map[string][]string

func (s *step) readHierarchy(ctx context.Context) (parentsOf, error) {
	parents := parentsOf{}
	err := s.file("hierarchy").eachRow(ctx, s.source, func(row []graph.Term) error {
		child := row[0].Clone().Value()
		parents[child] = append(parents[child], row[1].Clone().Value())
		return nil
	})
	return parents, err
}

// leaves returns the organizations that have a parent and no child.
func (p parentsOf) leaves() entities {
	leaves := entities{}
	for child := range p {
		leaves[child] = true
	}
	for _, parents := range p {
		for _, parent := range parents {
			delete(leaves, parent)
		}
	}
	return leaves
}

// above returns the parents of some organizations, less those that were visited.
func (p parentsOf) above(organizations, visited entities) entities {
	next := entities{}
	for organization := range organizations {
		for _, parent := range p[organization] {
			if !visited[parent] {
				next[parent] = true
			}
		}
	}
	return next
}
