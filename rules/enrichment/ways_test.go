package enrichment_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func randomClass(random *rand.Rand) string {
	letters := []string{"WA", "WB", "WC"}[random.IntN(3)]
	from := 1 + random.IntN(300)
	if random.IntN(4) == 0 {
		return fmt.Sprintf("%s %d - %[1]s %[3]d", letters, from, from+random.IntN(20))
	}
	return fmt.Sprint(letters, " ", from)
}

// randomRecords returns records of which some are repeated, and some have a BK field with or without a class.
func randomRecords(random *rand.Rand) string {
	var b strings.Builder
	for range 900 {
		ppn := fmt.Sprint(99_000_000+random.IntN(2000), "X")
		for check := 0; !pica.ValidPPN(ppn); check++ {
			ppn = fmt.Sprint(ppn[:8], check)
		}
		fmt.Fprintf(&b, "003@ $0%s\n", ppn)
		b.WriteString([]string{"", "", "045Q/01 $a42.11\n", "045Q/01 $9980000998\n"}[random.IntN(4)])
		for range random.IntN(4) {
			fmt.Fprintf(&b, "045R $a%s\n", randomClass(random))
		}
		b.WriteString("\n")
	}
	return b.String()
}

// outcomeOf returns the patch of an enrichment, and then its warnings and its graph.
func outcomeOf(t *testing.T, env rules.Env, opts enrichment.PatchOptions) []string {
	var lines, others []string
	env.Warn = func(_, detail string) { others = append(others, detail) }
	counts := Must(enrichment.Enrich(t.Context(), env, opts, func(u enrichment.Update) error {
		lines = append(lines, fmt.Sprint(u))
		return nil
	}))
	for _, q := range Collect(t, All(env.Store)) {
		if q.G.Value() == rules.Graph(enrichment.Rule) {
			others = append(others, q.String())
		}
	}
	if counts.Inherited == 0 || len(others) < int(counts.Added) {
		t.Fatalf("too little to compare: %+v, with %d facts and warnings", counts, len(others))
	}
	slices.Sort(others)
	return slices.Concat(lines, others, []string{fmt.Sprint(counts)})
}

// A single store is read through its indexes, and a union through queries. With little memory, tables lie on disk and
// caches are emptied all the time.
func TestAllWaysToEnrichAgree(t *testing.T) {
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 20))
		var mappings strings.Builder
		for i := range 400 {
			relation := []string{"exact", "narrow", "broad"}[random.IntN(3)]
			mappings.WriteString(jskos(fmt.Sprint(i), randomClass(random), relation, bkClasses[random.IntN(5)]))
		}
		env := setUp(t, "m.ndjson", mappings.String(), "a.pp", randomRecords(random), "b.pp", randomRecords(random))
		stores, _ := env.Source.(queries.Divisible).Parts()
		env.Store = stores[0]
		opts := enrichment.PatchOptions{Options: trustAll, All: seed > 0}
		opts.Strict = seed == 2

		want := outcomeOf(t, env, opts)
		small, union := env, env
		small.Memory = 64 << 10
		union.Source = &queries.Engine{Stores: []*graph.Store{env.Store, Store(t)}}
		for name, other := range map[string]rules.Env{"little memory": small, "a union": union} {
			if !slices.Equal(outcomeOf(t, other, opts), want) {
				t.Errorf("seed %d: %s gives another outcome", seed, name)
			}
		}

		var patch, written []byte
		Must(enrichment.Enrich(t.Context(), env, opts, func(u enrichment.Update) (err error) {
			patch, err = u.Patch.Append(patch, pica.Plain)
			return err
		}))
		Must(enrichment.EnrichAs(t.Context(), env, opts, pica.Plain, func(record []byte) error {
			written = append(written, record...)
			return nil
		}))
		if string(written) != string(patch) {
			t.Errorf("seed %d: EnrichAs writes another patch", seed)
		}
	}
}
