package meta_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestMetaCSVAsPeopleSaveIt(t *testing.T) {
	const clean = "id,title,type,venue\ndoi:10.1/A[1] meta:br/01,\"One, two\",book,\"A [Construction: Science] " +
		"[issn:2305-5502 omid:br/02]\"\n"
	want := loadtest.Text(t, "a", clean).Quads
	for _, part := range []string{`doi> "10.1/a[1]"`, `publicationName> "A [Construction: Science]"`,
		`venueIds> "issn:2305-5502"`, "fabio/Book>"} {
		if !strings.Contains(strings.Join(want, "\n"), part) {
			t.Errorf("%s is not in %q", part, want)
		}
	}
	for name, text := range map[string]string{
		"semicolons": "sep=;\r\nID; Title ;Type;Venue;\r\n;;;;\r\n" +
			"doi: 10.1/A[1] OMID:br/01;One, two; book ;A [Construction: Science] [issn:2305-5502] [omid:br/02];\r\n",
		"title": "My export\n\n" + clean + clean,
		"CR":    strings.ReplaceAll(clean, "\n", "\r"),
	} {
		t.Run(name, func(t *testing.T) { loadtest.Text(t, "a", text).Require(t, want) })
	}
	loadtest.Text(t, "a", clean+"doi:10.1/b,B,book,\nomid:br/03,C\nomid:br/04,K\xf6ln,,K\xc3\xb6ln\n"+
		"omid:br/05,\"open,,\n").Require(t, want, "a, line 3: no OMID", "a, line 4: invalid row: it has 2 cells",
		"a, line 5: invalid row: it is not UTF-8", "a, line 6: invalid row")
	l := loadtest.File(t, "a", []byte("id,title,type,venue\nomid:br/01,,,No Brackets\n"), loaders.Options{Strict: true})
	if l.Warnings != 1 || l.Skipped != 0 || l.Err != nil {
		t.Errorf("got %+v", l)
	}
}

func TestRecentMetaRows(t *testing.T) {
	store := Store(t, Shared(t, "mapping/meta-csv/rows-2026.csv"))
	if rows := strings.Count(loadtest.Values(t, store, "terms/type"),
		"="); rows != 126 { // one of the 127 rows is there twice
		t.Errorf("got %d rows", rows)
	}
}
