package web

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type branch struct {
	*enrichment.Node
	Targets, Link, Below string
	Branches             []branch
}

type gap struct {
	enrichment.Gap
	Link string
}

// trust returns the operator's choice of mappings, or else that of the last enrichment.
func (s *server) trust(ctx context.Context) (opts enrichment.Options, err error) {
	if s.Trust != nil {
		return *s.Trust, nil
	}
	runs, err := rules.Runs(ctx, s.engine)
	if i := slices.IndexFunc(runs, func(r rules.Run) bool { return r.Rule == "bk-enrich" }); i >= 0 {
		err = json.Unmarshal([]byte(runs[i].Settings), &opts)
	}
	return opts, err
}

// maxBranches is the most classes on a page. The RVK has nearly a million.
const maxBranches = 3000

func (s *server) coverage(ctx context.Context, sec *section, plain bool) (chart, error) {
	opts, err := s.trust(ctx)
	if err != nil {
		return chart{}, err
	}
	if _, ok := notation.Normalize(sec.Class); sec.Class != "" && !ok {
		return chart{}, refuse(http.StatusBadRequest, "%.40q is not an RVK notation", sec.Class)
	}
	tree, err := enrichment.Coverage(
		ctx,
		rules.Env{Source: s.engine, Memory: s.engine.Memory},
		enrichment.CoverageOptions{Options: opts, Class: sec.Class, Expand: true},
	)
	if _, missing := errors.AsType[*rules.MissingError](err); missing {
		return chart{}, nil
	} else if err != nil {
		return chart{}, err
	}
	depth := 0
	for level, shown := tree.Roots, 0; level != nil && (depth == 0 || shown+len(level) <= maxBranches); depth++ {
		var next []*enrichment.Node
		for _, n := range level {
			next = append(next, n.Children...)
		}
		level, shown = next, shown+len(level)
	}
	sec.Tree = branches(tree.Roots, depth, plain)
	for _, g := range tree.Gaps[:min(len(tree.Gaps), sampleRows)] {
		sec.Gaps = append(sec.Gaps, gap{g, classLink(g.Notation, plain)})
	}
	var tallies []tally
	for _, root := range tree.Roots {
		counts := map[enrichment.Status]int64{}
		for n := range (&enrichment.Tree{Roots: []*enrichment.Node{root}}).All() {
			counts[n.Status]++
		}
		for status, n := range counts {
			tallies = append(tallies, tally{graph.String(root.Notation), graph.String(string(status)), n})
		}
	}
	return newChart("Classes by their mappings", "class", tallies, func(class, _ graph.Term) string {
		if plain || class.IsZero() {
			return ""
		}
		return link("/analysis/coverage", "class", class.Value()) + "#tree"
	}), nil
}

func classLink(text string, plain bool) string {
	if plain {
		return ""
	}
	return entityLink(graph.IRI(notation.New(notation.RVK, text).IRI()))
}

func branches(nodes []*enrichment.Node, depth int, plain bool) (all []branch) {
	for _, n := range nodes {
		b := branch{Node: n, Link: classLink(n.Notation, plain)}
		targets := []string(nil)
		for _, m := range n.Mappings {
			targets = append(targets, m.Relation.Sign()+" "+strings.Join(m.To, "+"))
		}
		b.Targets = strings.Join(slices.Compact(targets), "  ")
		if depth > 1 {
			b.Branches = branches(n.Children, depth-1, plain)
		} else if n.Children != nil && !plain {
			b.Below = link("/analysis/coverage", "class", n.Notation)
		}
		all = append(all, b)
	}
	return all
}
