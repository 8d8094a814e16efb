// Package logistic fits a logistic regression: weights such that the weighted sum of an example's values is the
// logarithm of the odds that its answer is yes. The same examples in the same order give the same weights.
package logistic

import (
	"context"
	"math"
	"slices"
)

// Example is a case whose answer is known.
type Example struct {
	Values []float32
	Yes    bool
	// Share is how much the example counts, where an ordinary one has 1.
	Share float64
}

// Prior is what is believed of a weight before any example is seen. Examples move the weight away from Mean, the less
// the greater Strength is, which must be above 0. So a weight is finite even if its value decides all examples.
type Prior struct{ Mean, Strength float64 }

// Probability turns a logarithm of odds into a probability.
func Probability(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// Sum returns the weighted sum of some values.
func Sum(weights []float64, values []float32) (sum float64) {
	for i, value := range values {
		sum += weights[i] * float64(value)
	}
	return sum
}

// Fit returns the most probable weights, one for each prior, by Newton's method.
func Fit(ctx context.Context, examples []Example, priors []Prior) ([]float64, error) {
	const maxSteps, leastGain = 100, 1e-9
	weights := make([]float64, len(priors))
	cost := costOf(weights, examples, priors)
	for range maxSteps {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		step := solve(derivatives(weights, examples, priors))
		before := cost
		// A whole step may overshoot while the weights are far from the best.
		for length := 1.0; length > 1e-6; length /= 2 {
			moved := slices.Clone(weights)
			for i := range moved {
				moved[i] -= length * step[i]
			}
			movedCost := costOf(moved, examples, priors)
			if movedCost < cost {
				weights, cost = moved, movedCost
				break
			}
		}
		if before-cost < leastGain {
			break
		}
	}
	return weights, nil
}

// costOf returns the negative logarithm of the probability of some weights, but for a constant.
func costOf(weights []float64, examples []Example, priors []Prior) (cost float64) {
	for _, e := range examples {
		against := Sum(weights, e.Values)
		if e.Yes {
			against = -against
		}
		// This is log(1 + exp(against)), in a form that cannot overflow.
		cost += e.Share * (max(against, 0) + math.Log1p(math.Exp(-math.Abs(against))))
	}
	for i, prior := range priors {
		distance := weights[i] - prior.Mean
		cost += prior.Strength * distance * distance / 2
	}
	return cost
}

// derivatives returns the second and the first derivatives of the cost. Of the symmetric matrix, only the diagonal and
// what lies below it are filled in.
func derivatives(weights []float64, examples []Example, priors []Prior) (second [][]float64, first []float64) {
	first = make([]float64, len(priors))
	second = make([][]float64, len(priors))
	for i, prior := range priors {
		first[i] = prior.Strength * (weights[i] - prior.Mean)
		second[i] = make([]float64, i+1)
		second[i][i] = prior.Strength
	}
	for _, e := range examples {
		p := Probability(Sum(weights, e.Values))
		miss := p
		if e.Yes {
			miss = p - 1
		}
		for i, value := range e.Values {
			if value == 0 {
				continue
			}
			first[i] += e.Share * miss * float64(value)
			scale := e.Share * p * (1 - p) * float64(value)
			for j := range second[i] {
				second[i][j] += scale * float64(e.Values[j])
			}
		}
	}
	return second, first
}

// solve returns the x for which matrix times x is b, by Cholesky's method. It overwrites both. The matrix is given by
// its lower half, and is positive definite because each prior has a strength.
func solve(matrix [][]float64, b []float64) []float64 {
	for i, row := range matrix {
		for j := range row {
			for k := range j {
				row[j] -= row[k] * matrix[j][k]
			}
			if j == i {
				row[j] = math.Sqrt(row[j])
			} else {
				row[j] /= matrix[j][j]
			}
		}
		for k := range i {
			b[i] -= row[k] * b[k]
		}
		b[i] /= row[i]
	}
	for i := len(b) - 1; i >= 0; i-- {
		for k := i + 1; k < len(b); k++ {
			b[i] -= matrix[k][i] * b[k]
		}
		b[i] /= matrix[i][i]
	}
	return b
}
