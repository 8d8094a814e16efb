package openalex_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// The figures were counted in the files with other tools. A key is a text that so many quads have.
func TestRealFiles(t *testing.T) {
	const (
		work, node     = "<urn:stemma:Work>", "<urn:stemma:position>"
		agent, cites   = "<urn:stemma:agent>", "/cites>"
		topic, sources = "/subject>", "sources/openalex/"
		works          = "mapping/openalex/"
	)
	for path, want := range map[string]map[string]int{
		works + "snapshot/data/works/updated_date=2021-11-03": {
			work: 50, node: 102, agent: 102, cites: 117, topic: 0, ":affiliation>": 40, ":institutionName>": 5,
		},
		works + "snapshot/data/works/updated_date=2023-05-16": {work: 27, node: 0, cites: 0},

		// One Work is on this page twice.
		works + "api/works-2024-10.json": {work: 59 - 1, node: 247 - 2, cites: 646 - 4, topic: 129 - 3, ":award>": 4},

		works + "api/works-2025-10-a.json": {work: 50, node: 163, cites: 1017, topic: 134, ":affiliation>": 99},
		works + "api/works-2025-10-b.json": {work: 50, node: 109, cites: 573, topic: 122, ":affiliation>": 67},
		works + "api/works-2026-05-a.json": {work: 49, node: 160, agent: 155, cites: 1063, topic: 134, "fundedBy>": 12},
		works + "api/works-2026-05-b.json": {work: 50, node: 120, agent: 107, cites: 591, topic: 122, "fundedBy>": 10},

		sources + "api-2026/works-with-awards.json": {
			work: 2, node: 15, cites: 187, topic: 6, "fundedBy>": 105, ":award>": 445,
		},
		sources + "snapshot-2023": {
			":Author>": 1, `"orcid:`: 0, ":Institution>": 678, `"grid:`: 678, ":Funder>": 3, `"crossref:`: 3,
			`"doi:10.13039/`: 3, ":Publisher>": 15, `"wikidata:Q`: 52 + 1 + 12, ":parent>": 43 + 1, ":child>": 15,
			":related>": 2, "isReplacedBy>": 4, ":partial>": 0,
		},
		sources + "api-2026/author.json":      {":affiliatedWith>": 9, `"orcid:0000-0001-6187-6610"`: 1, topic: 0},
		sources + "api-2026/institution.json": {`"ror:03vek6s52"`: 1, `"wikidata:Q13371"`: 1, ":otherRole>": 2},
		sources + "api-2026/funder.json":      {`"doi:10.13039/100000002"`: 1, ":otherRole>": 2, ":partial>": 0},
		sources + "api-2026/publisher.json":   {`:countryCode> "DE"`: 1, ":otherRole>": 2, ":partial>": 0},
		sources + "api-2026/topic.json":       {":keyword>": 10, "#broader>": 3, "#prefLabel>": 4, ":partial>": 0},
		sources + "website-2026-04.csv":       {work: 8, node: 20, "hasPubMedId>": 2, ":affiliation>": 0},
	} {
		result := loadtest.Path(t, Shared(t, path), withAll)
		Check(t, result.Err)
		if result.Problems != nil {
			t.Errorf("%s: %q", path, result.Problems)
		}
		all := strings.Join(result.Quads, "\n")
		for text, quads := range want {
			if got := strings.Count(all, text); got != quads {
				t.Errorf("%s: %d quads have %s, want %d", path, got, text, quads)
			}
		}
	}
}
