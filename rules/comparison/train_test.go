package comparison_test

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func labelled(t *testing.T, name string) (pairs []comparison.LabelledPair) {
	opts := comparison.LabelledOptions{
		Origin: &loaders.BibFile{Path: Shared(t, "catalogues/labelled/goldfinch-val.json.zip")},
	}
	Check(t, loaders.Unpack(t.Context(), Shared(t, "catalogues/labelled/"+name), nil, func(r io.Reader) error {
		return comparison.ReadLabelled(t.Context(), rules.Env{}, r, opts, func(p comparison.LabelledPair) error {
			pairs = append(pairs, p)
			return nil
		})
	}))
	return pairs
}

func fit(t *testing.T, sets ...[]comparison.LabelledPair) *comparison.Model {
	var trainer comparison.Trainer
	for _, pairs := range sets {
		for _, p := range pairs {
			Check(t, trainer.Add(p))
		}
	}
	model, _, err := trainer.Fit(t.Context())
	Check(t, err)
	return model
}

// TestAccuracyOnPairsHeldOut gives the figures of docs/matching.md, with -v.
func TestAccuracyOnPairsHeldOut(t *testing.T) {
	var booksFitted, booksHeldOut []comparison.LabelledPair
	for i, p := range labelled(t, "goldfinch-val-labels.csv") {
		if i%4 == 3 {
			booksHeldOut = append(booksHeldOut, p)
		} else {
			booksFitted = append(booksFitted, p)
		}
	}
	acm, scholar := labelled(t, "dblp-acm-train.txt.gz"), labelled(t, "dblp-scholar-train.txt.gz")
	opts := usual
	opts.Model = fit(t, booksFitted, acm, scholar)
	for _, c := range []struct {
		name            string
		fitted, heldOut []comparison.LabelledPair
		leastF1         float64
	}{
		{"HathiTrust", booksFitted, booksHeldOut, 98.5},
		{"DBLP-ACM", acm, labelled(t, "dblp-acm-valid.txt.gz"), 98.5},
		{"DBLP-Scholar", scholar, labelled(t, "dblp-scholar-valid.txt.gz"), 94},
	} {
		wasFitted := map[string]bool{}
		for _, p := range c.fitted {
			wasFitted[string(Must(json.Marshal(p)))] = true
		}
		var accuracy comparison.Accuracy
		pairs := 0
		for _, p := range c.heldOut {
			if !wasFitted[string(Must(json.Marshal(p)))] {
				pairs++
				accuracy.Add(p.Same, comparison.Compare(p.Origin, p.Target, opts).Match.Same)
			}
		}
		t.Logf("%s: %d pairs, %+v, F1 %.2f", c.name, pairs, accuracy, accuracy.F1())
		if accuracy.F1() < c.leastF1 {
			t.Errorf("%s: the F1 is below %v", c.name, c.leastF1)
		}
	}
}

func TestLabelledPairsAreReadInEachForm(t *testing.T) {
	origin := loaders.BibRecord{Titles: []string{"a b"}, Authors: []string{"c , d"}, DateTexts: []string{"2002.0"}}
	target := loaders.BibRecord{Titles: []string{"e"}, Venue: "f"}
	want := string(Must(json.Marshal(comparison.LabelledPair{Origin: origin, Target: target, Same: true})))
	for _, text := range []string{
		want,
		"[" + strings.Replace(want, `"same":true`, `"label":1,"match":{"same":false}`, 1) + "]",
		"COL title VAL a b COL authors VAL c , d COL venue VAL  COL year VAL 2002.0 \t" +
			"COL title VAL e COL venue VAL f\t1\n",
	} {
		var got string
		visit := func(p comparison.LabelledPair) error {
			got += string(Must(json.Marshal(p)))
			return nil
		}
		var opts comparison.LabelledOptions
		Check(t, comparison.ReadLabelled(t.Context(), rules.Env{}, strings.NewReader(text), opts, visit))
		if got != want {
			t.Errorf("%s gives %s", text, got)
		}
	}
}

func TestTrainingNeedsBothLabels(t *testing.T) {
	var trainer comparison.Trainer
	for range 20 {
		Check(t, trainer.Add(comparison.LabelledPair{Same: true}))
	}
	_, _, err := trainer.Fit(t.Context())
	if err == nil || !strings.Contains(err.Error(), "of 20 pairs of articles, 20 match") {
		t.Error(err)
	}
}
