package propagation

import (
	"context"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// climb runs the rounds of a parent rule. The frontier starts at the leaves and
// moves to their parents. The links to an organization climb when it is first
// on the frontier, and those that a round adds climb in the next.
func (s *step) climb(ctx context.Context, d draft) error {
	parents := map[string][]string{}
	frontier := entities{}
	seen := entities{}
	err := s.rows(ctx, s.file("hierarchy"), func(row []graph.Term) error {
		child := row[0].Clone().Value()
		parents[child] = append(parents[child], row[1].Clone().Value())
		frontier[child] = true
		return nil
	})
	for _, above := range parents {
		for _, parent := range above {
			delete(frontier, parent)
		}
	}
	anywhere := d.set("leaf", "")
	for round, last := 1, []facts(nil); err == nil && round <= s.used.Rounds && len(frontier)+len(last) > 0; round++ {
		if round > 1 {
			d = anywhere.edit("earlier", func(line string) string { return "VALUES ?organization {} " + line }).
				bind("organization", list(slices.Sorted(maps.Keys(frontier))).column(graph.IRI))
		}
		err = s.round(ctx, func(to *sieve) error {
			err := s.conclude(ctx, d, to, concluded)
			if err == nil {
				err = s.concludeFrom(ctx, anywhere, s.earlier(s.reads), frontier, to, concluded)
			}
			if err == nil {
				err = s.concludeFrom(ctx, anywhere, last, nil, to, concluded)
			}
			return err
		})
		last = nil
		if err == nil && s.added[round-1].Size() > 0 {
			last = s.added[round-1:]
		}
		maps.Copy(seen, frontier)
		next := entities{}
		for organization := range frontier {
			for _, parent := range parents[organization] {
				if !seen[parent] {
					next[parent] = true
				}
			}
		}
		frontier = next
	}
	return err
}
