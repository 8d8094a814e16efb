package provenance_test

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// countingCluster is a source that calls itself a cluster, and counts the SELECTs that it is asked.
type countingCluster struct {
	queries.Source
	selects int
}

func (c *countingCluster) OnCluster() bool { return true }

func (c *countingCluster) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	c.selects++
	return c.Source.Select(ctx, q)
}

// listed returns the merges of a source, and then its warnings.
func listed(t *testing.T, source queries.Source) (lines []string) {
	var warnings []string
	a := &provenance.Archive{Source: source, Warn: func(_, detail string) { warnings = append(warnings, detail) }}
	for _, m := range Collect(t, a.Merges(t.Context())) {
		lines = append(lines, fmt.Sprint(m))
	}
	slices.Sort(warnings)
	return append(lines, warnings...)
}

// untidyMerges returns snapshots that derive from any others, some of which are named in no usual way.
func untidyMerges(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 7))
	base := bases[seed%2]
	entity := func() int { return 1 + random.IntN(25) }
	kinds := []string{"merged", "deleted", "changed", "filler", "ended", "stub"}
	var lines, more strings.Builder
	for range 40 {
		own := entity()
		fmt.Fprintf(&lines, "%d/%d 0%d %s", own, 1+random.IntN(3), 1+random.IntN(9), kinds[random.IntN(len(kinds))])
		fmt.Fprintf(&lines, " %d/%d\n", []int{own, entity()}[random.IntN(2)], 1+random.IntN(3))
	}
	for i := range 4 {
		fmt.Fprintf(&lines, "%d\n", entity())
		fmt.Fprintf(&more, "<%s%d> <urn:stemma:said> true .\n", base, entity())
		fmt.Fprintf(&more, "<urn:odd:%d> prov:specializationOf <%s%d> ; prov:wasDerivedFrom <urn:odd:%d> .\n",
			i, base, 30+random.IntN(4), random.IntN(5))
	}
	return history(base, lines.String()) + more.String()
}

func TestAClusterListsTheMergesOfAStoreFromOneQuery(t *testing.T) {
	texts := []string{history(bases[0], cases), history(bases[1], cases)}
	for seed := range uint64(12) {
		texts = append(texts, untidyMerges(seed))
	}
	for i, text := range texts {
		source := local(TriG(t, text)).Source
		cluster := &countingCluster{Source: source}
		got, want := listed(t, cluster), listed(t, source)
		if !slices.Equal(got, want) || len(want) == 0 || cluster.selects != 1 {
			t.Errorf("input %d: %d queries gave\n%q, want\n%q", i, cluster.selects, got, want)
		}
	}
}
