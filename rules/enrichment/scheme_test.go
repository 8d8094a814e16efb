package enrichment

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// smallScratch has room for little, so that tables lie on disk.
func smallScratch(t *testing.T) *scratch {
	s := newScratch(t.Context(), 64<<10)
	t.Cleanup(func() {
		testenv.Check(t, s.failure())
		s.close()
	})
	return s
}

// inferredRVK returns an RVK of some classes without stated parents.
func inferredRVK(t *testing.T, classes []string) *hierarchy {
	s := smallScratch(t)
	sources := s.newGrouping()
	for _, class := range classes {
		sources.add(class, "")
	}
	return newHierarchy(&loadedScheme{scheme: builtInSchemes()[0], loaded: &table{scratch: s}}, sources)
}

func TestInferredParentsAreThoseOnRecord(t *testing.T) {
	// The derived file has the attested parents, of which the rule misses one, and otherwise inferred ones.
	for _, name := range []string{"rvk-attested.ndjson", "rvk-derived.ndjson.gz"} {
		store := testenv.Store(t, testenv.Shared(t, "enrichment/rvk/"+name))
		source := &queries.Engine{Stores: []*graph.Store{store}}
		rvk, _, _, err := readSchemes(t.Context(), source, testenv.Must(Options{}.pair(nil)), smallScratch(t))
		testenv.Check(t, err)
		stated := map[string]string{}
		for class, parents := range rvk.loaded.all {
			stated[class] = (&hierarchy{loadedScheme: rvk}).chooseParent(parents)
		}
		inferred := inferredRVK(t, slices.AppendSeq(slices.Collect(maps.Keys(stated)), maps.Values(stated)))
		var missed []string
		for class, parent := range stated {
			if got := inferred.parent(class); got != parent {
				missed = append(missed, fmt.Sprintf("%s: %s, not %s", class, got, parent))
			}
		}
		if len(stated) < 49 || len(missed) > 1 {
			t.Errorf("%s: %d of %d differ: %.900q", name, len(missed), len(stated), missed)
		}
	}
}

func TestParentSearchAgreesWithAFullScan(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	class := func() string {
		point := func() string {
			return fmt.Sprint("WA ", random.IntN(20), []string{"", "", "a", ".5", " B1"}[random.IntN(5)])
		}
		return []string{point(), point() + " - " + point()}[random.IntN(2)]
	}
	for range 200 {
		var known []string
		for range 30 {
			known = append(known, class())
		}
		r := inferredRVK(t, known)
		for _, child := range append(known, class(), class()) {
			span, _ := notation.SpanOf(child)
			want, best := "", notation.Span{}
			for _, other := range sortedSet(known) {
				if s, _ := notation.SpanOf(other); !s.Faulty && s != span && s.Contains(span) && s.Compare(best) > 0 {
					want, best = other, s
				}
			}
			if got := r.parent(child); got != want {
				t.Fatalf("the parent of %s among %q is %q, want %q", child, known, got, want)
			}
		}
	}
}
