package similarity_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries/similarity"
)

func TestSuggest(t *testing.T) {
	names := append(strings.Fields("title titles dcterms rdf rdfs s größe resource-by-doi resources-by-type"), "")
	for typed, want := range map[string]string{
		"titel":                   "title",
		"TITLE":                   "title",
		"dcterm":                  "dcterms",
		"dct":                     "dcterms",
		"rfd":                     "rdf",
		"rdfx":                    "rdf",
		"grüße":                   "größe",
		"resource_by_doi":         "resource-by-doi",
		"resources":               "resources-by-type",
		"S":                       "s",
		"x":                       "",
		"author":                  "",
		"":                        "",
		strings.Repeat("t", 1000): "",
	} {
		for range 2 {
			got, ok := similarity.Suggest(typed, names)
			if got != want || ok != (want != "") {
				t.Errorf("%.20q: got %q, %t; want %q", typed, got, ok, want)
			}
			slices.Reverse(names)
		}
	}
}
