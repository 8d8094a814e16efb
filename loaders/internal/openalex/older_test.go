package openalex_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const olderAdded = "release of 2026-02-01 were added to those of 2026-06-01"

func TestOlderReleaseAfterANewerOneIsMixed(t *testing.T) {
	older := snapshot("own", "2026-02-01", workA+workB).folder(t)
	newer := snapshot("own", "2026-06-01", workA).folder(t)
	store := Store(t)
	expect(t, load(t, store, newer, loaders.Options{}), "")
	for range 2 {
		expect(t, load(t, store, older, loaders.Options{}), olderAdded)
		expectRecord(t, store, "2026-06-01 mixed")
	}
	expect(t, load(t, store, older, loaders.Options{Replace: true}), "")
	expect(t, load(t, store, older, loaders.Options{}), "")
	expectRecord(t, store, "2026-02-01")
}

func TestTwoReleasesInOneLoadAreMixed(t *testing.T) {
	both := func(older, newer string) string {
		files := tree{}
		for date, works := range map[string]string{"2026-02-01": older, "2026-06-01": newer} {
			for name, text := range snapshot("own", date, works) {
				files[date+"/"+name] = text
			}
		}
		return files.folder(t)
	}
	for _, opts := range []loaders.Options{{}, {Replace: true}} {
		store := Store(t)
		expect(t, load(t, store, both(workA+workB, workA), opts), olderAdded)
		expectRecord(t, store, "2026-06-01 mixed")

		// The newer release has dropped nothing, so the store holds just that.
		store = Store(t)
		expect(t, load(t, store, both(workA, workA+workB), opts), "")
		expectRecord(t, store, "2026-06-01")
	}
}

func TestUnusableValuesAreReported(t *testing.T) {
	for members, want := range map[string]string{
		`"title":null,"updated_date":"2026-01-10T01:02:03.456789"`: "",

		`"title":["T"]`:               "title is left out",
		`"publication_date":2021`:     "publication_date is left out",
		`"publication_date":"6/5/21"`: `"6/5/21" in publication_date`,
		`"updated_date":"Tuesday"`:    `"Tuesday" in updated_date`,
	} {
		text := `{"id":"https://openalex.org/W1",` + members + "}"
		result := loadtest.File(t, "works", []byte(text), loaders.Options{As: "openalex"})
		Check(t, result.Err)
		expect(t, strings.Join(result.Problems, "\n"), want)
		if strings.Contains(strings.Join(result.Quads, " "), `"Tuesday"^^`) {
			t.Errorf("a text is typed as a time: %q", result.Quads)
		}
	}
}
