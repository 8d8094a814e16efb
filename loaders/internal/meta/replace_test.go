package meta_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const header = "id,title,author,pub_date,venue,type\n"

func TestRowReplacesItsEarlierCopy(t *testing.T) {
	const (
		venue = "omid:br/09 issn:2305-5502,Moss,,,,journal\n"
		old   = "omid:br/01 doi:10.1/old,Old,A [omid:ra/01 orcid:0000-0002-1825-0097],2020," +
			"Moss [omid:br/09 issn:1234-5679],book\n"
		corrected = "omid:br/01 doi:10.1/new,New,A [omid:ra/01],,Moss [omid:br/09 issn:2305-5502],journal article\n"
	)
	store := Store(t)
	loadtest.Into(t, store, loaders.Options{}, header+old+venue)
	summary := loadtest.Into(t, store, loaders.Options{}, header+corrected)
	want := loadtest.Text(t, "a", header+corrected+venue).Quads
	if got := loadtest.Lines(t, store); !slices.Equal(got, want) || summary.Replaced != 1 {
		t.Errorf("replaced %d, and got\n%s", summary.Replaced, strings.Join(got, "\n"))
	}
	// The row of a venue leaves alone the ids that other rows give it.
	summary = loadtest.Into(t, store, loaders.Options{}, header+venue)
	if summary.Replaced+summary.Added+summary.Deleted+summary.Warnings != 0 {
		t.Errorf("the same row again: %+v", summary)
	}
}

func TestTableRowReplacesItsEarlierCopy(t *testing.T) {
	store := Store(t)
	loadtest.Into(t, store, loaders.Options{}, "omid,openalex_id,type\nomid:br/01,W1 W2,book\n")
	summary := loadtest.Into(t, store, loaders.Options{}, "omid,openalex_id\nomid:br/01,W2\n")
	want := loadtest.Text(t, "a", "omid,openalex_id,type\nomid:br/01,W2,book\n").Quads
	if got := loadtest.Lines(t, store); !slices.Equal(got, want) || summary.Replaced != 1 {
		t.Errorf("replaced %d, and got %q", summary.Replaced, got)
	}
}

func TestRepeatedRowIsNamed(t *testing.T) {
	const row = "omid:br/01 doi:10.1/%s,T,,,,book\n"
	got := loadtest.Text(t, "a", header+fmt.Sprintf(row+row+row, "a", "a", "b"))
	if len(got.Problems) != 1 || !strings.Contains(got.Problems[0], "line 4: repeated row: omid:br/01 has") ||
		!strings.Contains(got.Problems[0], "line 3") {
		t.Errorf("got %q", got.Problems)
	}
	if same := loadtest.Text(t, "a", header+fmt.Sprintf(row+row, "a", "a")); same.Warnings != 0 {
		t.Errorf("equal rows: %q", same.Problems)
	}
}

// Tables with random columns, in one load or in several, must leave each cell as the last table that had it says.
func TestLatestCellCounts(t *testing.T) {
	choices := map[string][]string{
		"title":     {"", "One", "Two"},
		"pub_date":  {"", "2020", "2021-03"},
		"type":      {"", "book", "journal article"},
		"publisher": {"", "Moss", "Fern"},
	}
	optional := []string{"title", "pub_date", "type", "publisher"}
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 1))
		store, latest := Store(t), map[int]map[string]string{}
		table := func() string {
			columns := slices.DeleteFunc(slices.Clone(optional), func(string) bool { return random.IntN(3) == 0 })
			text := strings.Join(append([]string{"id,volume,issue,page"}, columns...), ",") + "\n"
			for range 1 + random.IntN(6) {
				n := random.IntN(5)
				if latest[n] == nil {
					latest[n] = map[string]string{}
				}
				latest[n]["id"] = fmt.Sprintf("omid:br/06%d doi:10.1/%d", n, random.IntN(3))
				text += latest[n]["id"] + ",,,"
				for _, column := range columns {
					latest[n][column] = choices[column][random.IntN(3)]
					text += "," + latest[n][column]
				}
				text += "\n"
			}
			return text
		}
		for range 3 {
			opts := loaders.Options{NeededOnly: random.IntN(2) == 0, Replace: random.IntN(4) == 0}
			if opts.Replace {
				clear(latest)
			}
			loadtest.Into(t, store, opts, table(), table())
			whole := "id,title,pub_date,type,publisher\n"
			for _, row := range latest {
				cells := []string{row["id"], row["title"], row["pub_date"], row["type"], row["publisher"]}
				whole += strings.Join(cells, ",") + "\n"
			}
			got, want := loadtest.Lines(t, store), loadtest.Text(t, "a", whole).Quads
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d: got\n%s\nwant\n%s", seed, strings.Join(got, "\n"), strings.Join(want, "\n"))
			}
		}
	}
}
