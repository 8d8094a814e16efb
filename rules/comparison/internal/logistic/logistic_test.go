package logistic_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stemma-graph/stemma/rules/comparison/internal/logistic"
)

// TestFitFindsTheWeightsThatMadeTheExamples has a last value that is always 0, whose weight must stay at its prior.
func TestFitFindsTheWeightsThatMadeTheExamples(t *testing.T) {
	want := []float64{-1, 3, -2, 7}
	random := rand.New(rand.NewPCG(1, 2))
	examples := make([]logistic.Example, 40_000)
	for i := range examples {
		values := []float32{1, random.Float32(), float32(random.IntN(2)), 0}
		isYes := random.Float64() < logistic.Probability(logistic.Sum(want, values))
		examples[i] = logistic.Example{Values: values, Yes: isYes, Share: 1}
	}
	free := logistic.Prior{Strength: 0.1}
	got, err := logistic.Fit(t.Context(), examples, []logistic.Prior{free, free, free, {Mean: 7, Strength: 1}})
	if err != nil {
		t.Fatal(err)
	}
	for i := range want {
		if math.Abs(got[i]-want[i]) > 0.1 {
			t.Fatalf("got %v", got)
		}
	}
}

func TestAValueThatDecidesAllHasAFiniteWeight(t *testing.T) {
	examples := []logistic.Example{{Values: []float32{1}, Yes: true, Share: 10}}
	got, err := logistic.Fit(t.Context(), examples, []logistic.Prior{{Strength: 1}})
	if err != nil {
		t.Fatal(err)
	}
	// At the best weight, the pull of the examples equals that of the prior.
	if math.Abs(10*(1-logistic.Probability(got[0]))-got[0]) > 1e-4 {
		t.Errorf("got %v", got)
	}
}
