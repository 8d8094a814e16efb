package needed

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// read returns the list in a text, and its bad lines.
func read(t *testing.T, text string) (list *List, badLines []int, err error) {
	r := Reader{Stdin: strings.NewReader(text), Memory: 1 << 16}
	r.Bad = func(place input.Place, _, _ string) error {
		badLines = append(badLines, place.Line)
		return nil
	}
	list, err = r.Read(t.Context(), input.Stdin)
	return list, badLines, err
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	const sici = "10.1002/(sici)1(1)60:4<1::aid>3.0.co;2-#"
	for _, c := range [][2]string{
		{"\uFEFF10.5555/A\r\n\r\n# note\r\n\"10.5555/b\",\r\n10.5555/a", "[doi:10.5555/a doi:10.5555/b] []"},
		{"DOI: 10.5555/a\rdoi 10.5555/b\r<doi:10.5555/c>", "[doi:10.5555/a doi:10.5555/b doi:10.5555/c] []"},
		{"https://dx.doi.org/10.5555%2Fa?x=1\ndoi.org/10.5555/b#top", "[doi:10.5555/a doi:10.5555/b] []"},
		{"https://doi-org.proxy.example/10.5555/a", "[doi:10.5555/a] []"},
		{sici + "\nhttps://doi.org/" + sici, "[doi:" + sici + "] []"},
		{"10.5555/a; 10.5555/b,10.5555/c", "[doi:10.5555/a doi:10.5555/b doi:10.5555/c] []"},
		{"Tides, 12, 1234-1240. doi:10.5555/a", "[doi:10.5555/a] []"},
		{"Our papers\n10.5555/a\nnone\n12345\n10.5555", "[doi:10.5555/a] [3 4 5]"},
		{"PMID\n12345\nPMC77", "[pmid:12345 pmcid:PMC77] []"},
		{"w12\nbr:0601\nomid:br/0602\nhttps://w3id.org/oc/meta/ra/0603",
			"[openalex:W12 omid:br/0601 omid:br/0602 omid:ra/0603] []"},
		{"0000-0002-1825-009x\nror.org/0ABCDE123\n0000-0019",
			"[orcid:0000-0002-1825-009X ror:0abcde123 issn:0000-0019] []"},
		{"https://pubmed.ncbi.nlm.nih.gov/12/\nhttps://example.org/12", "[pmid:12] [2]"},
		{"Export\nTitle;ISSN;DOI;Cited DOIs\nA;0000-0019;10.5555/a;10.5555/z\nB;0000-0019;;\nC;;n/a;",
			"[doi:10.5555/a] [4 5]"},
		{"id,title\n\"omid:br/0601 doi:10.5555/a\",See 10.5555/z", "[omid:br/0601 doi:10.5555/a] []"},
		{"doi,title\n10.5555/a,\xcf\xf0\xe8", "[doi:10.5555/a] []"},
		{"Work ID,Title\nW12,Tides", "[openalex:W12] []"},
		{"doi,issn\n10.5555/a\n", "[doi:10.5555/a] []"},
	} {
		list, badLines, err := read(t, c[0])
		if got := fmt.Sprint(list.Missing(), badLines); got != c[1] || err != nil {
			t.Errorf("%q: got %s and %v, want %s", c[0], got, err, c[1])
		}
	}
}

func TestPunctuationMayBePartOfADOI(t *testing.T) {
	list, _, err := read(t, "10.5555/a.\n10.5555/b,c\n")
	if err != nil || !list.Find(pid.New("doi", "10.5555/a")) || !list.Find(pid.New("doi", "10.5555/b,c")) {
		t.Errorf("%v are not found: %v", list.Missing(), err)
	}
}

func TestListsThatCannotBeUsed(t *testing.T) {
	var long []byte
	for i := range 1000 {
		long = fmt.Appendf(long, "10.5555/%d\n", i)
	}
	for text, want := range map[string]string{"": "lists no id", "doi\nnone": "lists no id", string(long): "--memory"} {
		if _, _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gave %v", text, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("doi,title\n10.5555/a,\"x\n")
	f.Add("https://doi.org/%ff\xff;2-\n")
	f.Fuzz(func(t *testing.T, text string) {
		list, _, _ := read(t, text)
		for _, p := range list.Missing() {
			if !list.Find(p) {
				t.Errorf("%v is listed and not found", p)
			}
		}
	})
}
