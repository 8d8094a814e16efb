package openalex_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func work(id, doi, updated string) string {
	return fmt.Sprintf(`{"id":"https://openalex.org/%s","ids":{"doi":"https://doi.org/%s"},"updated_date":%q}`+"\n", id,
		doi, updated)
}

func TestLaterCopyWinsInAnyOrder(t *testing.T) {
	files := []string{
		work("W1", "10.1/old", "2023-01-01") + work("W2", "10.1/merged", "2030-01-01") +
			work("W3", "10.1/deleted", "2023-01-01"),
		`{"meta": {},` + "\n" + `"results": [` + work("W1", "10.1/NEW", "2023-01-01T00:00:00.5") + `]}`,
		"merge_date,id,merge_into_id\n2023-04-13,W2,W1\n2023-04-13,A3,A1\n",
		"work_id,deleted_date\nhttps://openalex.org/W3,2026-01-01\n",
		"[\n" + work("W4", "10.1/other", "") + "]",
	}
	const want = "W1=10.1/new W4=10.1/other"
	together := Store(t)
	s := loadtest.Into(t, together, loaders.Options{}, files...)
	if s.Superseded != 3 || loadtest.Values(t, together, "/doi") != want {
		t.Errorf("in one load: %+v, %s", s, loadtest.Values(t, together, "/doi"))
	}
	for _, order := range []string{"01234", "43210", "30142", "10101234"} {
		store := Store(t)
		for _, i := range order {
			loadtest.Into(t, store, loaders.Options{}, files[i-'0'])
		}
		if !slices.Equal(loadtest.Lines(t, store), loadtest.Lines(t, together)) ||
			loadtest.Into(t, store, loaders.Options{}, files...).Added != 0 {
			t.Errorf("in the order %s: %s", order, loadtest.Values(t, store, "/doi"))
		}
	}
}

func TestNeededOnly(t *testing.T) {
	store, needed := Store(t), loaders.Options{NeededOnly: true}
	works := work("W1", "10.1/a", "2023-01-01") + work("W2", "10.1/b", "2023-01-01") +
		work("W3", "10.1/c", "2023-01-01")
	loadtest.File(t, "works", []byte(works), needed).Refuse(t, "load Meta or a mapping table first")
	s := loadtest.Into(t, store, needed, works, "id,title,type,venue\nomid:br/01 doi:10.1/A doi:10.1/c,,,\n")
	if got := loadtest.Values(t, store, "#type"); s.Unneeded != 1 || strings.Contains(got, "W2") ||
		!strings.Contains(got, "W1") {
		t.Errorf("got %+v, %s", s, got)
	}
	// A later copy that is not needed still takes the earlier one away.
	loadtest.Into(t, store, needed, work("W3", "10.1/changed", "2024-01-01"))
	if got := loadtest.Values(t, store, "/doi"); got != "01=10.1/a 01=10.1/c W1=10.1/a" {
		t.Errorf("got %s", got)
	}
}

func TestWorksOfEveryShape(t *testing.T) {
	long := func(id, middle string) string {
		return `{"id":"https://openalex.org/` + id +
			`","title":"T","publication_date":"2020-01-02","ids":{"pmid":"https://pubmed.ncbi.nlm.nih.gov/5"},` +
			`"primary_location":{"source":null,"version":"submittedVersion"},"type":"article","abstract":"` +
			strings.Repeat("x", 3000) + `"` + middle +
			`,"updated_date":"2024-01-01","created_date":"2016-06-24"}` + "\n"
	}
	text := `{"id":"https://openalex.org/W1","ids":{"doi":null,"mag":7},` +
		`"host_venue":{"id":"https://openalex.org/V9","publisher":"P","version":"acceptedVersion"}}` + "\n" +
		long("W2", "") + long("W3", `,"formula":"{ \""`) + long("W4", `,"cut":[{"id":"https://openalex.org/W5"`) +
		"not JSON\n" +
		`{"id":"https://openalex.org/S1","display_name":"J","ids":{"issn":[],"issn_l":"1234-567x",` +
		`"wikidata":"https://www.wikidata.org/wiki/Q1"}}` + "\n" + `{"title":"no id"}`
	var problems []string
	store := Store(t)
	warn := func(p loaders.Problem) { problems = append(problems, fmt.Sprint(p.Line, " ", p.Cause)) }
	loadtest.Into(t, store, loaders.Options{Warn: warn}, text)
	if !slices.Equal(problems, []string{"4 invalid record", "5 invalid record", "7 invalid record"}) {
		t.Errorf("got %q", problems)
	}
	for predicate, want := range map[string]string{
		"versionIdentifier": "W1=acceptedVersion W2=submittedVersion W3=submittedVersion",
		"hasPubMedId":       "W2=5 W3=5", "/modified": "W2=2024-01-01 W3=2024-01-01",
		"/publisher": "W1=P", "isPartOf": "W1=https://openalex.org/V9", "/issn": "S1=1234-567X",
		"wikidata": "S1=Q1", "/title": "S1=J W2=T W3=T",
	} {
		if got := loadtest.Values(t, store, predicate); got != want {
			t.Errorf("%s: got %s", predicate, got)
		}
	}
}
