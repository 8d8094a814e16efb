package comparison_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var usual = comparison.Options{Analysis: comparison.DefaultAnalyses()[0]}

func TestRecordedPairs(t *testing.T) {
	analyses := Must(comparison.ParseAnalyses(Must(os.ReadFile(Shared(t, "comparison/analysis.json")))))
	if !slices.Equal(analyses, comparison.DefaultAnalyses()) {
		t.Errorf("the file has %v", analyses)
	}
	text := Must(
		io.ReadAll(
			Must(gzip.NewReader(bytes.NewReader(Must(os.ReadFile(Shared(t, "comparison/record-pairs.ndjson.gz")))))),
		),
	)
	lines := bytes.Split(text, []byte{'\n'})
	for _, a := range analyses {
		n := 0
		Check(
			t,
			comparison.Lines(
				t.Context(),
				bytes.NewReader(text),
				comparison.Options{Analysis: a},
				func(p comparison.Pair) error {
					var want struct {
						comparison.Result
						Grades map[string]comparison.Grade
					}
					Check(t, json.Unmarshal(lines[n], &want))
					want.Grade, want.NoEvidence, want.Match = want.Grades[a.Name], p.NoEvidence, p.Match
					n++
					if p.Line != n || !reflect.DeepEqual(*p.Result, want.Result) {
						t.Errorf("line %d under %s: %s", n, a.Name, Must(json.Marshal(p)))
					}
					return nil
				},
			),
		)
		if n != 548 {
			t.Errorf("%d pairs under %s", n, a.Name)
		}
	}
}

func TestMissingEvidence(t *testing.T) {
	record := func(title, publisher, date1, date2 string) loaders.BibRecord {
		return loaders.BibRecord{
			Titles:     []string{title},
			Publishers: []string{publisher},
			Dates:      [][2]string{{date1, date2}},
		}
	}
	whole := record("A", "P", "1990", "    ")
	for _, c := range []struct {
		origin, target loaders.BibRecord
		want           string
	}{
		{whole, record("B", "Q", "1991", "    "), "NO_MATCH 0 []"},
		{whole, record("A", "P", "1980", "1990"), "TOTAL_MATCH 100 []"},
		{whole, loaders.BibRecord{}, "NO_MATCH -1 [title publisher date]"},
		{whole, record("A", "P", "    ", "    "), "PARTIAL_MATCH 100 [date]"},
		{
			record("?", "Éditions", "19uu", "    "), record("", "Ed.", "19uu", "    "),
			"TOTAL_MATCH 100 [title publisher date]",
		},
		{
			record("A", "[s.n.]", "1990", "9999"), record("A", "[S. n.]", "2001", "9999"),
			"TOTAL_MATCH 100 [publisher date]",
		},
		{record("A", "P", "1990", "9999"), record("A", "P", "1990", "9999"), "TOTAL_MATCH 100 []"},
		{record("A", "P", "1990", "####"), record("A", "P", "2001", "####"), "PARTIAL_MATCH 100 []"},
		{record("A", "P", "||||", "^^^^"), record("A", "P", "||||", "^^^^"), "PARTIAL_MATCH 100 [date]"},
	} {
		r := comparison.Compare(c.origin, c.target, usual)
		if fmt.Sprint(r.Grade.Code, " ", r.Publishers.Score, r.NoEvidence) != c.want {
			t.Errorf("%q and %q give %+v", c.origin, c.target, r)
		}
	}
}

func TestInvalidAnalysesNameTheKey(t *testing.T) {
	const valid = `{"name":"x","TITLE_MIN_SCORE":80,"NB_TITLE_OK":3,"PUBLISHER_MIN_SCORE":70,"USE_DATE":true}`
	for _, c := range [][3]string{
		{"80", "101", "TITLE_MIN_SCORE must be"}, {"80", `"80"`, "TITLE_MIN_SCORE must be"},
		{"3", "5", "NB_TITLE_OK must be"},
		{"70", "-1", "PUBLISHER_MIN_SCORE must be"}, {"70", "0.7", "PUBLISHER_MIN_SCORE must be"},
		{"true", "1", "USE_DATE must be"},
		{"USE_DATE", "USE_DATES", `analysis 1 "x": the key USE_DATE is missing`}, {`"x"`, "null", "name must be"},
		{"}", "}," + valid, `analysis 2 "x": the key name`}, {"true", "\nTrue", "line 2"}, {valid, "", "no analysis"},
	} {
		_, err := comparison.ParseAnalyses([]byte("[" + strings.Replace(valid, c[0], c[1], 1) + "]"))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s for %s: %v", c[1], c[0], err)
		}
	}
}

// TestFilesAtAnyMemory matches titles of common words with a misprint, in memory and on disk.
func TestFilesAtAnyMemory(t *testing.T) {
	const n = 1500
	var origins, targets strings.Builder
	random := rand.New(rand.NewPCG(5, 6))
	for i := range n {
		words := make([]string, 6)
		for j := range words {
			words[j] = fmt.Sprintf("%cord%c", 'a'+random.IntN(12), 'a'+random.IntN(12))
		}
		fmt.Fprintf(&origins, "003@ $0%d\n021A $a%s\n\n", i, strings.Join(words, " "))
		words[random.IntN(len(words))] += "x"
		fmt.Fprintf(&targets, "003@ $0t%d\n021A $a%s\n\n", i, strings.Join(words, " "))
	}
	file := func(text string) loaders.BibFile { return loaders.BibFile{Path: "-", Stdin: strings.NewReader(text)} }
	var results [2][]string
	for run, memory := range []int64{0, 1} {
		next := 0
		Check(
			t,
			comparison.Files(
				t.Context(),
				rules.Env{Memory: memory},
				file(origins.String()),
				file(targets.String()),
				comparison.FilesOptions{Options: usual},
				func(p comparison.Pair) error {
					results[run] = append(results[run], p.OriginID+p.TargetID)
					if p.OriginID == fmt.Sprint(next) && p.TargetID == fmt.Sprint("t", next) {
						next++
					}
					return nil
				},
			),
		)
		if next != n || len(results[run]) > 3*n {
			t.Errorf("with memory %d, %d rows, and the match of %d is missing", memory, len(results[run]), next)
		}
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("the rows depend on the memory")
	}
}

func ExampleCompare() {
	origin := loaders.BibRecord{Titles: []string{"Le Mont Saint-Michel"}, Publishers: []string{"Éditions de l'Exemple"}}
	target := loaders.BibRecord{Titles: []string{"Mont-Saint-Michel, Saint-Malo"}, Publishers: []string{"De l'exemple"}}
	r := comparison.Compare(origin, target, comparison.Options{Analysis: comparison.DefaultAnalyses()[0]})
	fmt.Println(r.Title, r.Publishers.Score, r.Grade.Code, r.NoEvidence)
	// Output: {71 85 79 92} 100 PARTIAL_MATCH [date]
}
