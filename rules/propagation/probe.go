package propagation

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// probe is the question whether a pattern matches in the loaded graphs.
type probe struct {
	pattern        string
	ignoreInferred bool
}

func (s *step) probeFor(in input) probe {
	p := probe{pattern: in.pattern, ignoreInferred: s.used.IgnoreInferred}
	if p.pattern != "" {
		return p
	}
	var branches []string
	for _, relation := range s.supplementRelations() {
		branches = append(branches, fmt.Sprintf("{ ?s %v ?o }", relation))
	}
	p.pattern = cmp.Or(strings.Join(slices.Compact(branches), " UNION "), fmt.Sprintf("?s %v ?o", none))
	return p
}

// query parses a query over the graphs of the probe.
func (p probe) query(text string) (*queries.Query, error) {
	q, err := queries.Parse(text, "")
	if err != nil {
		return nil, err
	}
	used := settings{IgnoreInferred: p.ignoreInferred}
	return over(q, used.loadedGraphs()).whole()
}

// probeAll answers the probes of all steps beforehand, if they run in place. Each query costs a cluster a job.
func (j *job) probeAll(ctx context.Context, steps []*step) error {
	if j.draft == nil {
		return nil
	}
	j.loaded = map[probe]bool{}
	byGraphs := map[bool][]probe{}
	for _, s := range steps {
		for _, in := range s.needs {
			p := s.probeFor(in)
			if s.role >= refreshed && !slices.Contains(byGraphs[p.ignoreInferred], p) {
				byGraphs[p.ignoreInferred] = append(byGraphs[p.ignoreInferred], p)
			}
		}
	}
	for _, probes := range byGraphs {
		if err := j.probeTogether(ctx, probes); err != nil {
			return err
		}
	}
	return nil
}

// probeTogether answers some probes of the same graphs with one query, which gives the numbers of those that match.
func (j *job) probeTogether(ctx context.Context, probes []probe) error {
	branches := make([]string, len(probes))
	byNumber := map[string]probe{}
	for i, p := range probes {
		branches[i] = fmt.Sprintf(`{ SELECT ("%d" AS ?number) { %s } LIMIT 1 }`, i, p.pattern)
		byNumber[strconv.Itoa(i)] = p
	}
	q, err := probes[0].query("SELECT ?number { " + strings.Join(branches, " UNION ") + " }")
	if err != nil {
		return err
	}
	return sequence.Drain(j.draft.Select(ctx, q), func(row []graph.Term) error {
		j.loaded[byNumber[row[0].Value()]] = true
		return nil
	})
}
