package loaders_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func work(id, doi, updated string) string {
	return fmt.Sprintf(`{"id":"https://openalex.org/%s","ids":{"doi":"https://doi.org/%s"},"updated_date":%q}`+"\n", id,
		doi, updated)
}

// values lists the objects of one predicate, by the last part of its IRI.
func values(t *testing.T, store *graph.Store, predicate string) string {
	var found []string
	for _, q := range Collect(t, All(store)) {
		if strings.HasSuffix(q.P.Value(), predicate) {
			found = append(found, q.S.Value()[strings.LastIndexByte(q.S.Value(), '/')+1:]+"="+q.O.Value())
		}
	}
	slices.Sort(found)
	return strings.Join(found, " ")
}

func loadTexts(t *testing.T, store *graph.Store, opts loaders.Options, texts ...string) loaders.Summary {
	dir := t.TempDir()
	for i, text := range texts {
		Write(t, dir, fmt.Sprint(i), []byte(text))
	}
	summary, err := loaders.Load(t.Context(), store, []string{dir}, opts)
	Check(t, err)
	return summary
}

func TestLaterCopyWinsInAnyOrder(t *testing.T) {
	files := []string{
		work("W1", "10.1/old", "2023-01-01") + work("W2",
			"10.1/merged", "2030-01-01") + work("W3", "10.1/deleted", "2023-01-01"),
		`{"meta": {},` + "\n" + `"results": [` + work("W1", "10.1/NEW", "2023-01-01T00:00:00.5") + `]}`,
		"merge_date,id,merge_into_id\n2023-04-13,W2,W1\n2023-04-13,A3,A1\n",
		"work_id,deleted_date\nhttps://openalex.org/W3,2026-01-01\n",
		"[\n" + work("W4", "10.1/other", "") + "]",
	}
	const want = "W1=10.1/new W4=10.1/other"
	together := Store(t)
	s := loadTexts(t, together, loaders.Options{}, files...)
	if s.Superseded != 3 || values(t, together, "/doi") != want {
		t.Errorf("in one load: %+v, %s", s, values(t, together, "/doi"))
	}
	for _, order := range []string{"01234", "43210", "30142", "10101234"} {
		store := Store(t)
		for _, i := range order {
			loadTexts(t, store, loaders.Options{}, files[i-'0'])
		}
		if !slices.Equal(lines(t, store), lines(t, together)) ||
			loadTexts(t, store, loaders.Options{}, files...).Added != 0 {
			t.Errorf("in the order %s: %s", order, values(t, store, "/doi"))
		}
	}
}

func TestNeededOnly(t *testing.T) {
	store, needed := Store(t), loaders.Options{NeededOnly: true}
	works := work("W1", "10.1/a", "2023-01-01") + work("W2",
		"10.1/b", "2023-01-01") + work("W3", "10.1/c", "2023-01-01")
	load(t, "works", []byte(works), needed).refuse(t, "load Meta or a mapping table first")
	s := loadTexts(t, store, needed, works, "id,title,type,venue\nomid:br/01 doi:10.1/A doi:10.1/c,,,\n")
	if got := values(t, store, "#type"); s.Unneeded != 1 || strings.Contains(got, "W2") ||
		!strings.Contains(got, "W1") {
		t.Errorf("got %+v, %s", s, got)
	}
	// A later copy that is not needed still takes the earlier one away.
	loadTexts(t, store, needed, work("W3", "10.1/changed", "2024-01-01"))
	if got := values(t, store, "/doi"); got != "01=10.1/a 01=10.1/c W1=10.1/a" {
		t.Errorf("got %s", got)
	}
}

func TestWorksOfEveryShape(t *testing.T) {
	long := func(id, middle string) string {
		return `{"id":"https://openalex.org/` + id + `","title":"T","publication_date":"2020-01-02","ids":{"pmid":"https://pubmed.ncbi.nlm.nih.gov/5"},` +
			`"primary_location":{"source":null,"version":"submittedVersion"},"type":"article","abstract":"` + strings.Repeat(
			"x", 3000,
		) + `"` + middle +
			`,"updated_date":"2024-01-01","created_date":"2016-06-24"}` + "\n"
	}
	text := `{"id":"https://openalex.org/W1","ids":{"doi":null,"mag":7},"host_venue":{"id":"https://openalex.org/V9","publisher":"P","version":"acceptedVersion"}}` + "\n" +
		long("W2", "") + long("W3",
		`,"formula":"{ \""`) + long("W4", `,"cut":[{"id":"https://openalex.org/W5"`) + "not JSON\n" +
		`{"id":"https://openalex.org/S1","display_name":"J","ids":{"issn":[],"issn_l":"1234-567x","wikidata":"https://www.wikidata.org/wiki/Q1"}}` + "\n" + `{"title":"no id"}`
	var problems []string
	store := Store(t)
	loadTexts(
		t,
		store,
		loaders.Options{
			Warn: func(p loaders.Problem) { problems = append(problems, fmt.Sprint(p.Line, " ", p.Cause)) },
		},
		text,
	)
	if want := []string{
		"1 null id",
		"4 invalid record",
		"5 invalid record",
		"7 invalid record",
	}; !slices.Equal(problems, want) {
		t.Errorf("got %q", problems)
	}
	for predicate, want := range map[string]string{
		"versionIdentifier": "W1=acceptedVersion W2=submittedVersion W3=submittedVersion", "hasPubMedId": "W2=5 W3=5", "/modified": "W2=2024-01-01 W3=2024-01-01",
		"/publisher": "W1=P", "isPartOf": "W1=https://openalex.org/V9", "/issn": "S1=1234-567X", "wikidata": "S1=Q1", "/title": "S1=J W2=T W3=T",
	} {
		if got := values(t, store, predicate); got != want {
			t.Errorf("%s: got %s", predicate, got)
		}
	}
}

func TestMetaCSVAsPeopleSaveIt(t *testing.T) {
	const clean = "id,title,type,venue\ndoi:10.1/A[1] meta:br/01,\"One, two\",book,\"A [Construction: Science] [issn:2305-5502 omid:br/02]\"\n"
	want := load(t, "a", []byte(clean), loaders.Options{}).quads
	for _, part := range []string{`doi> "10.1/a[1]"`, `publicationName> "A [Construction: Science]"`, `venueIds> "issn:2305-5502"`, "fabio/Book>"} {
		if !strings.Contains(strings.Join(want, "\n"), part) {
			t.Errorf("%s is not in %q", part, want)
		}
	}
	for name, text := range map[string]string{
		"semicolons": "sep=;\r\nID; Title ;Type;Venue;\r\n;;;;\r\ndoi: 10.1/A[1] OMID:br/01;One, two; book ;A [Construction: Science] [issn:2305-5502] [omid:br/02];\r\n",
		"title":      "My export\n\n" + clean + clean,
		"CR":         strings.ReplaceAll(clean, "\n", "\r"),
	} {
		t.Run(name, func(t *testing.T) { load(t, "a", []byte(text), loaders.Options{}).require(t, want) })
	}
	load(
		t,
		"a",
		[]byte(clean+"doi:10.1/b,B,book,\nomid:br/03,C\nomid:br/04,K\xf6ln,,K\xc3\xb6ln\nomid:br/05,\"open,,\n"),
		loaders.Options{},
	).require(
		t,
		want,
		"a, line 3: no OMID",
		"a, line 4: invalid row: it has 2 cells",
		"a, line 5: invalid row: it is not UTF-8",
		"a, line 6: invalid row",
	)
	l := load(t, "a", []byte("id,title,type,venue\nomid:br/01,,,No Brackets\n"), loaders.Options{Strict: true})
	if l.Warnings != 1 || l.Skipped != 0 || l.err != nil {
		t.Errorf("got %+v", l)
	}
}

func TestRecentMetaRows(t *testing.T) {
	store := Store(t, Shared(t, "mapping/meta-csv/rows-2026.csv"))
	if rows := strings.Count(values(t, store, "terms/type"), "="); rows != 126 { // one of the 127 rows is there twice
		t.Errorf("got %d rows", rows)
	}
}
