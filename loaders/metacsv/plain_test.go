package metacsv

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPlainTokensAreReadAsAnyOthers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	pieces := []string{
		"doi:10.1/A", "omid:br/061", "pmid:7", "https://doi.org/10.1/a", "pmcid:PMC", "issn:1234567x", "x:y:",
		" ", " ", " ", " ", " ", ":", "doi", "DOI", "\t", "é", "/",
	}
	plain := 0
	for range 20_000 {
		cell := "["
		for range r.IntN(6) {
			cell += pieces[r.IntN(len(pieces))]
		}
		got, isPlain := plainTokensIn(cell+"]", 1, len(cell))
		if !isPlain {
			continue
		}
		plain++
		want, others := anyTokensIn(cell+"]", 1, len(cell))
		if !slices.Equal(got, want) || others != nil {
			t.Fatalf("%q: got %v, want %v and %q", cell, got, want, others)
		}
	}
	if plain < 1000 {
		t.Errorf("only %d cells were plain", plain)
	}
}
