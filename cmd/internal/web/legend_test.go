package web

import (
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/provenance"
)

func TestEverySourceAndKindOfDefectHasAMeaning(t *testing.T) {
	for _, source := range loaders.SourceNames() {
		if sourceMeanings[source] == "" {
			t.Errorf("the source %s is not explained", source)
		}
	}
	for _, kind := range provenance.DefectKinds() {
		if auditMeanings[kind] == "" {
			t.Errorf("the kind %s is not explained", kind)
		}
	}
}

func TestFindingsDoNotRoundToNoneOrAll(t *testing.T) {
	for want, counts := range map[string]Counts{
		"9,999 “b” (over 99%), 1 “a” (under 1%)": {{"a", 1}, {"b", 9999}, {"c", 0}},
		"6 “e” (30%), 5 “d” (25%), 4 “c” (20%), and 5 others (25%)": {
			{"a", 2}, {"b", 3}, {"c", 4}, {"d", 5}, {"e", 6},
		},
	} {
		got := counts.Largest(nil)
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
