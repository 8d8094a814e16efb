package comparison

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/stemma-graph/stemma/rules/comparison/internal/feature"
	"github.com/stemma-graph/stemma/rules/comparison/internal/logistic"
)

// Match says how probable it is that two records describe the same publication, and why.
type Match struct {
	// Probability assumes that matches are as common as among the pairs on which the model was trained.
	Probability float64 `json:"probability"`
	// Same says that Probability is at least one half.
	Same bool `json:"same"`
	// Model is "books" or "articles", whichever the records were weighed as.
	Model string `json:"model"`
	// Base and the weights of Evidence add up to the natural logarithm of the odds for a match, but for rounding.
	Base float64 `json:"base"`
	// Evidence has each field that the model weighs, those that moved the probability most coming first.
	Evidence []Evidence `json:"evidence"`
}

// Evidence is what one field says about a pair.
type Evidence struct {
	// Field is "title", "authors", "year", "publisher", "venue", "pages", "edition" or "volume".
	Field string `json:"field"`
	// Finding is "same", "similar", "differs", or "missing" if a record lacks the field.
	Finding string `json:"finding"`
	// Weight speaks for a match if it is above 0, and against one if it is below.
	Weight float64 `json:"weight"`
}

// Reasons returns the evidence in a line, such as "title same +5.20, year differs -3.10, authors missing".
func (m Match) Reasons() string {
	var line []byte
	for i, e := range m.Evidence {
		if i > 0 {
			line = append(line, ", "...)
		}
		line = append(line, e.Field+" "+e.Finding...)
		if e.Weight != 0 {
			line = fmt.Appendf(line, " %+.2f", e.Weight)
		}
	}
	return string(line)
}

// weighing is a pair that was measured. It is cheaper than the Match that it can give.
type weighing struct {
	feature.Measures
	weights *weights
	logOdds float64
}

// weigh measures a pair. A nil model is the built-in one, which also stands in for a kind that a model lacks.
func (m *Model) weigh(origin, target *keyed) weighing {
	a, b := origin.profile(), target.profile()
	k := kindOf(a, b)
	w := weighing{Measures: feature.Measure(a, b)}
	if m != nil {
		w.weights = m.byKind[k]
	}
	if w.weights == nil {
		w.weights = BuiltinModel().byKind[k]
	}
	w.logOdds = w.weights.base
	for i, f := range k.features() {
		w.logOdds += w.weights.values[i] * float64(w.Values[f.ID])
	}
	return w
}

// probability has four decimals, and stops short of 0 and 1 because nothing is certain.
func (w *weighing) probability() float64 {
	return min(max(rounded(logistic.Probability(w.logOdds), 4), 0.0001), 0.9999)
}

func (w *weighing) isSame() bool { return w.probability() >= 0.5 }

func (w *weighing) match() Match {
	evidence := make([]Evidence, 0, feature.FieldCount)
	features := w.weights.kind.features()
	for i, f := range features {
		if i == 0 || f.Field != features[i-1].Field {
			evidence = append(evidence, Evidence{Field: f.Field.String(), Finding: w.Findings[f.Field].String()})
		}
		evidence[len(evidence)-1].Weight += w.weights.values[i] * float64(w.Values[f.ID])
	}
	for i := range evidence {
		evidence[i].Weight = rounded(evidence[i].Weight, 2)
	}
	heaviestFirst := func(a, b Evidence) int { return cmp.Compare(math.Abs(b.Weight), math.Abs(a.Weight)) }
	slices.SortStableFunc(evidence, heaviestFirst)
	return Match{
		Probability: w.probability(),
		Same:        w.isSame(),
		Model:       w.weights.kind.String(),
		Base:        w.weights.base,
		Evidence:    evidence,
	}
}

// rounded rounds to some decimals. It never returns the negative zero, which JSON would show.
func rounded(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	whole := math.Round(x * scale)
	if whole == 0 {
		return 0
	}
	return whole / scale
}
