package dict

import (
	"testing"

	"github.com/stemma-graph/stemma/graph/vocab"
)

func TestIrregularTimesAreTold(t *testing.T) {
	for text, want := range map[string]bool{
		"2020-02-29T23:59:59Z": false, "0000-01-01T00:00:00": false, "9999-12-31T00:00:00+00:00": false,
		"2021-02-29T00:00:00Z": true, "2020-04-31T00:00:00": true, "2020-13-01T00:00:00Z": true,
		"2020-01-00T00:00:00Z": true, "2020-01-01T24:00:00Z": true, "2020-01-01T00:60:00Z": true,
		"2016-12-31T23:59:60Z": true,
	} {
		if got := IsIrregularTime(Inline(Term{Kind: Typed, Note: vocab.XSDDateTime, Text: text})); got != want {
			t.Errorf("%s: irregular is %v", text, got)
		}
	}
}
