package comparison

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/stemma-graph/stemma/rules/comparison/internal/feature"
	"github.com/stemma-graph/stemma/rules/comparison/internal/logistic"
)

const (
	// maxTrainingPairs bounds the memory of a Trainer, which holds some 400 bytes for a pair.
	maxTrainingPairs = 500_000
	// leastOfEach is how many matches, and how many other pairs, a kind needs to be fitted.
	leastOfEach = 5
	// folds is the number of parts for cross-validation.
	folds = 5
	// reducedShare is how much the copy of a pair with hidden fields counts.
	reducedShare = 0.1
	// freeStrength holds a weight near 0, and presumedStrength near what was presumed.
	freeStrength, presumedStrength = 0.2, 5
	// weightDecimals is few enough that the last bits of a processor's arithmetic do not show.
	weightDecimals = 2
)

// hiddenFields are taken in turn from a copy of each pair. Labelled records mostly have the same fields, so without
// the copies nothing would say what a field is worth when others are missing.
var hiddenFields = [][]feature.Field{
	{feature.Authors},
	{feature.Year},
	{feature.Publisher, feature.Venue},
	{feature.Pages, feature.Edition},
	{feature.Authors, feature.Venue, feature.Pages, feature.Edition, feature.Volume},
	{feature.Authors, feature.Venue, feature.Pages, feature.Edition, feature.Volume, feature.Publisher},
	{feature.Authors, feature.Venue, feature.Pages, feature.Edition, feature.Volume, feature.Publisher, feature.Year},
}

// Trainer fits a Model to labelled pairs. It sees neither the ids nor the PIDs of records. The same pairs in the same
// order give the same model. The zero value has no pairs.
type Trainer struct {
	byKind [kindCount][]trainingPair
	count  int
}

// trainingPair has the values of a pair's features, after a 1 for the base.
type trainingPair struct {
	whole, reduced []float32
	same           bool
}

// Add adds a pair.
func (t *Trainer) Add(p LabelledPair) error {
	if t.count == maxTrainingPairs {
		return fmt.Errorf("there are more than %d pairs; a sample of them will give the same model", maxTrainingPairs)
	}
	t.count++
	a, b := feature.NewProfile(&p.Origin), feature.NewProfile(&p.Target)
	k := kindOf(a, b)
	hidden := hiddenFields[len(t.byKind[k])%len(hiddenFields)]
	pair := trainingPair{k.values(a, b), k.values(a.Without(hidden), b.Without(hidden)), p.Same}
	t.byKind[k] = append(t.byKind[k], pair)
	return nil
}

func (k kind) values(a, b *feature.Profile) []float32 {
	measures := feature.Measure(a, b)
	values := make([]float32, 1, 1+len(k.features()))
	values[0] = 1
	for _, f := range k.features() {
		values = append(values, measures.Values[f.ID])
	}
	return values
}

// Training says how the fit went for books or for articles.
type Training struct {
	// Model is "books" or "articles".
	Model          string
	Pairs, Matches int
	// Fitted is false if there were too few matches, or too few other pairs. The model then has no such weights.
	Fitted bool
	// CrossValidated judges each fifth of the pairs by weights that were fitted to the other four.
	CrossValidated Accuracy
	// Builtin judges the pairs by the built-in model.
	Builtin Accuracy
}

// Accuracy counts how a model's answers agree with labels.
type Accuracy struct {
	// Found are the matches that it calls the same, Missed the other matches, and Wrong the pairs that it calls the
	// same although they are not.
	Found, Missed, Wrong int
}

// Add counts a pair.
func (a *Accuracy) Add(label, answer bool) {
	switch {
	case label && answer:
		a.Found++
	case label:
		a.Missed++
	case answer:
		a.Wrong++
	}
}

// F1 returns the harmonic mean of precision and recall, from 0 to 100.
func (a Accuracy) F1() float64 {
	return 200 * float64(a.Found) / float64(max(1, 2*a.Found+a.Missed+a.Wrong))
}

// Fit returns the model, and a Training for each kind that has pairs. It fails if neither could be fitted.
func (t *Trainer) Fit(ctx context.Context) (*Model, []Training, error) {
	m := &Model{}
	var all []Training
	var lacking []error
	for k := range kindCount {
		pairs := t.byKind[k]
		if pairs == nil {
			continue
		}
		training := Training{Model: k.String(), Pairs: len(pairs), Matches: countMatches(pairs)}
		training.Fitted = min(training.Matches, training.Pairs-training.Matches) >= leastOfEach
		if training.Fitted {
			var err error
			m.byKind[k], err = k.fit(ctx, pairs)
			if err == nil {
				err = k.validate(ctx, pairs, &training)
			}
			if err != nil {
				return nil, nil, err
			}
		} else {
			lacking = append(lacking, fmt.Errorf("of %d pairs of %s, %d match", len(pairs), k, training.Matches))
		}
		all = append(all, training)
	}
	if len(lacking) == len(all) {
		need := fmt.Errorf("a model needs at least %d pairs that match and %[1]d that do not", leastOfEach)
		return nil, nil, errors.Join(need, errors.Join(lacking...))
	}
	return m, all, nil
}

func countMatches(pairs []trainingPair) (n int) {
	for _, p := range pairs {
		if p.same {
			n++
		}
	}
	return n
}

func (k kind) fit(ctx context.Context, pairs []trainingPair) (*weights, error) {
	// The base is held at the odds of the pairs, so that a weight is what its field adds to knowing nothing.
	const heldStrength = 1e9
	w := &weights{kind: k, pairs: len(pairs), matches: countMatches(pairs)}
	odds := float64(max(1, w.matches)) / float64(max(1, w.pairs-w.matches))
	priors := []logistic.Prior{{Mean: math.Log(odds), Strength: heldStrength}}
	for _, f := range k.features() {
		prior := logistic.Prior{Mean: f.Presumed, Strength: freeStrength}
		if f.Presumed != 0 {
			prior.Strength = presumedStrength
		}
		priors = append(priors, prior)
	}
	examples := make([]logistic.Example, 0, 2*len(pairs))
	for _, p := range pairs {
		examples = append(examples,
			logistic.Example{Values: p.whole, Yes: p.same, Share: 1},
			logistic.Example{Values: p.reduced, Yes: p.same, Share: reducedShare})
	}
	fitted, err := logistic.Fit(ctx, examples, priors)
	if err != nil {
		return nil, err
	}
	for i := range fitted {
		fitted[i] = rounded(fitted[i], weightDecimals)
	}
	w.base, w.values = fitted[0], fitted[1:]
	return w, nil
}

// validate fills in the accuracies.
func (k kind) validate(ctx context.Context, pairs []trainingPair, training *Training) error {
	answer := func(w *weights, p trainingPair) bool { return w.base+logistic.Sum(w.values, p.whole[1:]) >= 0 }
	for fold := range folds {
		var others []trainingPair
		for i, p := range pairs {
			if i%folds != fold {
				others = append(others, p)
			}
		}
		w, err := k.fit(ctx, others)
		if err != nil {
			return err
		}
		for i := fold; i < len(pairs); i += folds {
			training.CrossValidated.Add(pairs[i].same, answer(w, pairs[i]))
			training.Builtin.Add(pairs[i].same, answer(BuiltinModel().byKind[k], pairs[i]))
		}
	}
	return nil
}
