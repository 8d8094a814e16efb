package comparison

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // the built-in model
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/rules/comparison/internal/feature"
)

// Model holds the weights that turn the evidence about a pair into a probability, for books, for articles or for both.
// It comes from BuiltinModel, ParseModel or a Trainer, and does not change.
type Model struct{ byKind [kindCount]*weights }

// kind is a kind of publication that has weights of its own.
type kind int

const (
	books kind = iota
	articles
	kindCount
)

func kindOf(a, b *feature.Profile) kind {
	if feature.AreArticles(a, b) {
		return articles
	}
	return books
}

func (k kind) String() string { return [...]string{"books", "articles"}[k] }

// features returns those of a kind, in which the features of a field stand together.
func (k kind) features() []feature.Feature {
	return [...][]feature.Feature{feature.Books, feature.Articles}[k]
}

func fullName(f feature.Feature) string { return f.Field.String() + "." + f.Name }

// weights is the model of one kind.
type weights struct {
	kind           kind
	pairs, matches int       // that it was trained on
	base           float64   // the logarithm of the odds before any evidence
	values         []float64 // one for each feature
}

// builtinText is the output of the command that docs/matching.md gives.
//
//go:embed model.json
var builtinText []byte

var builtin = sync.OnceValue(func() *Model {
	m, err := ParseModel(builtinText)
	if err != nil {
		panic(err) // the text is part of the binary
	}
	return m
})

// BuiltinModel returns the model that is used unless Options names another. It was trained on pairs of HathiTrust's
// records that the California Digital Library labelled, and on the DBLP-ACM and DBLP-Scholar pairs of Leipzig
// University's database group.
func BuiltinModel() *Model { return builtin() }

// writtenWeights is the form of weights in a file.
type writtenWeights struct {
	Pairs   int      `json:"pairs"`
	Matches int      `json:"matches"`
	Base    *float64 `json:"base"`
	Weights []struct {
		Feature string   `json:"feature"`
		Weight  *float64 `json:"weight"`
		When    string   `json:"when"`
	} `json:"weights"`
}

// ParseModel reads what Model.Text wrote. A feature that the text leaves out has the weight 0.
func ParseModel(text []byte) (*Model, error) {
	if err := checkJSON(text); err != nil {
		return nil, err
	}
	var written struct{ Books, Articles *writtenWeights }
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&written); err != nil {
		return nil, fmt.Errorf("it is not a model as compare --train writes it: %w", err)
	}
	if written.Books == nil && written.Articles == nil {
		return nil, errors.New("it has weights for neither books nor articles")
	}
	m := &Model{}
	for k, w := range []*writtenWeights{books: written.Books, articles: written.Articles} {
		if w == nil {
			continue
		}
		parsed, err := w.parse(kind(k))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", kind(k), err)
		}
		m.byKind[k] = parsed
	}
	return m, nil
}

func (w *writtenWeights) parse(k kind) (*weights, error) {
	isUsable := func(weight *float64) bool { return weight != nil && math.Abs(*weight) <= 1000 }
	if !isUsable(w.Base) {
		return nil, errors.New("the key base must be a number from -1000 to 1000")
	}
	features := k.features()
	parsed := &weights{k, w.Pairs, w.Matches, *w.Base, make([]float64, len(features))}
	given := make([]bool, len(features))
	for _, line := range w.Weights {
		i := slices.IndexFunc(features, func(f feature.Feature) bool { return fullName(f) == line.Feature })
		switch {
		case i < 0:
			return nil, fmt.Errorf("no feature has the name %q; compare --show-model lists them", line.Feature)
		case given[i]:
			return nil, fmt.Errorf("the feature %s is given twice", line.Feature)
		case !isUsable(line.Weight):
			return nil, fmt.Errorf("the weight of %s must be a number from -1000 to 1000", line.Feature)
		}
		given[i] = true
		parsed.values[i] = *line.Weight
	}
	return parsed, nil
}

// Text returns the model as JSON, with a line for each weight.
func (m *Model) Text() string {
	var kinds []string
	for _, w := range m.byKind {
		if w != nil {
			kinds = append(kinds, w.text())
		}
	}
	return "{\n" + strings.Join(kinds, ",\n") + "\n}\n"
}

func (w *weights) text() string {
	var lines []string
	for i, f := range w.kind.features() {
		name := fmt.Sprintf("%q,", fullName(f))
		line := fmt.Sprintf(`    {"feature": %-29s "weight": %6v, "when": %q}`, name, w.values[i], f.Meaning)
		lines = append(lines, line)
	}
	head := fmt.Sprintf(`  %q: {"pairs": %d, "matches": %d, "base": %v, "weights": [`,
		w.kind, w.pairs, w.matches, w.base)
	return head + "\n" + strings.Join(lines, ",\n") + "\n  ]}"
}

// digest tells a model from others in the settings of a derived graph. That of nil is "".
func (m *Model) digest() string {
	if m == nil {
		return ""
	}
	sum := sha256.Sum256([]byte(m.Text()))
	return fmt.Sprintf("%x", sum[:6])
}
