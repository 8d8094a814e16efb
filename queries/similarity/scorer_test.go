package similarity_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries/similarity"
)

func TestScorerThatHasGivenUpDoesNotScore(t *testing.T) {
	done := make(chan struct{})
	a, b := strings.Repeat("ab ", 200), strings.Repeat("ba ", 300)
	scorer := similarity.Scorer{Done: done}
	ratios := []func(a, b string) int{scorer.Ratio, scorer.PartialRatio, scorer.BestPartialRatio, scorer.TokenSortRatio}
	var scores []int
	for _, ratio := range ratios {
		scores = append(scores, ratio(a, b))
	}
	close(done)
	for i, ratio := range ratios {
		if got := ratio(a, b); got >= scores[i] {
			t.Errorf("ratio %d gave %d after giving up, and %d before", i, got, scores[i])
		}
	}
}
