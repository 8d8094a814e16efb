package comparison_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// These are the keys of two records for Lines. Keys that are put after them replace theirs.
const (
	book = `"titles": ["A history of the northern moors"], "publishers": ["Lindwurm Press"], "dates": [["1987", ""]],
		"pages": "xii, 212 p."`
	article = `"titles": ["Adaptive sampling of sparse river networks"], "dates": [[1987]],
		"venue": "Journal of Hydrology"`
)

func matchOf(t *testing.T, origin, target string) (m comparison.Match) {
	t.Helper()
	line := strings.ReplaceAll(`{"origin": {`+origin+`}, "target": {`+target+`}}`, "\n", " ")
	Check(t, comparison.Lines(t.Context(), strings.NewReader(line), usual, func(p comparison.Pair) error {
		if p.Error != "" {
			t.Fatalf("%s: %s", line, p.Error)
		}
		m = p.Match
		return nil
	}))
	return m
}

func TestWhatMatches(t *testing.T) {
	for _, c := range []struct {
		record, origin, target string
		same                   bool
		reason                 string
	}{
		{book, ``, ``, true, "title same +"},
		{book, ``, `, "titles": ["The History of the Northern Moors : land & people /"]`, true, "title similar +"},
		{book, ``, `, "titles": ["A hystory of the northern moors"]`, true, "title similar +"},
		{book, ``, `, "titles": ["Bird song in winter"]`, false, "title differs -"},
		{book, `, "pages": ""`, `, "titles": []`, false, "title missing -"},
		{book, ``, `, "dates": []`, true, "year missing,"},
		{book, ``, `, "dates": [], "year": 1987`, true, "year same +"},
		{book, ``, `, "dates": [[2019]], "pages": null, "extent": "240 p."`, false, "year differs -"},
		{book, ``, `, "pages": "212 pages : illustrations ; 240 cm"`, true, "pages same +"},
		{book, ``, `, "pages": 212`, true, "pages same +"},
		{book, ``, `, "publishers": ["[s.n.]"]`, true, "publisher missing"},
		{book, `, "publishers": "Govt. Print. Off."`, `, "publishers": "Government Office"`, true, "publisher same"},
		{book, `, "edition": "2nd ed."`, `, "edition": ["Second edition"]`, true, "edition same"},
		{book, `, "edition": "2nd ed."`, `, "edition": "3. Aufl."`, false, "edition differs -"},
		{book, `, "volume": "Bd. II"`, `, "volume": 2`, true, "volume same"},
		{book, `, "volume": "Part A"`, `, "volume": "Part B"`, false, "volume differs -"},
		{book, `, "titles": ["Moors. Vol. 1"]`, `, "titles": ["Moors. Volume II"]`, false, "volume differs -"},
		{book, `, "titles": ["Poems"], "authors": "Quill"`, `, "titles": ["Poems"], "pages": "", "authors": "Marsh"`,
			false, "authors differs -"},
		{article, `, "authors": ["Quill, Ada", "Marsh, Bo"]`, `, "authors": "Bo Marsh, Ada Quill"`,
			true, "authors same +"},
		{article, `, "authors": [{"family": "Mörs"}]`, `, "authors": ["m &#246; rs"]`, true, "authors same +"},
		{article, ``, `, "venue": "J. Hydrol."`, true, "venue same +"},
		{article, `, "venue": "Very Large Data Bases"`, `, "venue": "VLDB"`, true, "venue same +"},
		{article, `, "pages": "pp. 10–20"`, `, "pages": [10, 20]`, true, "pages same +"},
		{article, ``, `, "dates": [[2019]]`, false, "year differs -"},
		{article, ``, `, "titles": ["Erratum: Adaptive sampling of sparse river networks"]`, false, "title similar"},
	} {
		m := matchOf(t, c.record+c.origin, c.record+c.target)
		wantModel := map[string]string{book: "books", article: "articles"}[c.record]
		if m.Same != c.same || m.Model != wantModel || !strings.Contains(m.Reasons()+",", c.reason) {
			t.Errorf("%s against %s: %v as %s: %s", c.origin, c.target, m.Probability, m.Model, m.Reasons())
		}
	}
}

func TestMissingLiesBetweenSameAndDifferent(t *testing.T) {
	const common = `"titles": ["Sparse river networks"], "venue": "Hydrology", "authors": `
	probability := func(authors string) float64 { return matchOf(t, common+`"Quill"`, common+authors).Probability }
	same, missing, differs := probability(`"Quill"`), probability(`[]`), probability(`"Marsh"`)
	if same <= missing || missing <= differs {
		t.Error(same, missing, differs)
	}
}

// TestMatchOfAnyRecords checks on seeded scraps that the evidence adds up, and that ids and the sides do not count.
func TestMatchOfAnyRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	scraps := strings.Fields(`the of moors moor river vol. 2 ii 1987 1988 p. 10-20 - & ; &#246; ed. j. é 北京 x
		99999999999999999999 v. cm editorial`)
	text := func() string {
		words := make([]string, random.IntN(5))
		for i := range words {
			words[i] = scraps[random.IntN(len(scraps))]
		}
		return strings.Join(words, " ")
	}
	rarely := func() string { return []string{text(), "", ""}[random.IntN(3)] }
	record := func() loaders.BibRecord {
		return loaders.BibRecord{
			Titles: []string{text()}, Publishers: []string{rarely()}, Dates: [][2]string{{text(), rarely()}},
			Authors: []string{text()}, Venue: rarely(), Pages: text(), Edition: rarely(), Volume: rarely(),
		}
	}
	for range 5000 {
		a, b := record(), record()
		m := comparison.Compare(a, b, usual).Match
		sum := m.Base
		for _, e := range m.Evidence {
			sum += e.Weight
		}
		if math.Abs(1/(1+math.Exp(-sum))-m.Probability) > 0.01 || m.Same != (m.Probability >= 0.5) {
			t.Fatalf("%q and %q give %+v", a, b, m)
		}
		a.ID, a.PIDs = "1", []string{"doi:10.5555/a"}
		b.ID, b.PIDs = a.ID, a.PIDs
		if swapped := comparison.Compare(b, a, usual).Match; !reflect.DeepEqual(swapped, m) {
			t.Fatalf("%q and %q give %+v, and swapped %+v", a, b, m, swapped)
		}
	}
}

func TestInvalidModelsNameTheFault(t *testing.T) {
	const valid = `{"books": {"base": 0, "weights": [{"feature": "year.equal", "weight": 2}]}}`
	for _, c := range [][3]string{
		{"year.equal", "year.same", `books: no feature has the name "year.same"`},
		{"2}", `2}, {"feature": "year.equal", "weight": 1}`, "given twice"},
		{"2}", "1e9}", "the weight of year.equal"},
		{`"base": 0,`, "", "the key base"},
		{"books", "films", "not a model"},
		{valid, "{}", "neither books nor articles"},
	} {
		_, err := comparison.ParseModel([]byte(strings.Replace(valid, c[0], c[1], 1)))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s for %s: %v", c[1], c[0], err)
		}
	}
}

func picaFile(records ...string) loaders.BibFile {
	text := strings.ReplaceAll(strings.Join(records, "\n\n"), "|", "\n") + "\n"
	return loaders.BibFile{Path: "-", Stdin: strings.NewReader(text)}
}

func TestFilesKeepAllMatchesAndLookPastAWrongISBN(t *testing.T) {
	const moors = "|011@ $a1987|021A $aMoore der Nordheide|033A $nLindwurm"
	const isbn = "|004A $09780000000019"
	targets := []string{"003@ $0wrong" + isbn + "|021A $aVogelzug im Winter"}
	for i := range 40 {
		targets = append(targets, fmt.Sprint("003@ $0t", i, moors))
	}
	for candidates, want := range map[int]int{0: 41, 2: 3} {
		var ids []string
		opts := comparison.FilesOptions{Options: usual, Candidates: candidates}
		ours, theirs := picaFile("003@ $0o"+isbn+moors), picaFile(targets...)
		Check(t, comparison.Files(t.Context(), rules.Env{}, ours, theirs, opts, func(p comparison.Pair) error {
			ids = append(ids, p.TargetID)
			return nil
		}))
		if len(ids) != want || ids[0] != "t0" || ids[want-1] != "wrong" {
			t.Errorf("with %d candidates: %v", candidates, ids)
		}
	}
}

func TestTitlesOfOpposedWordsAreNoDuplicates(t *testing.T) {
	for titles, want := range map[[2]string]int{
		{"Programming in C", "Programming in C++"}:                                    0,
		{"Programming in C#", "Programming in C++"}:                                   0,
		{"Organic chemistry", "Inorganic chemistry"}:                                  0,
		{"Lehrbuch der anorganischen Chemie", "Lehrbuch der organischen Chemie"}:      0,
		{"Principles of microeconomics", "Principles of macroeconomics"}:              0,
		{"Theory of linear systems", "Theory of non-linear systems"}:                  0,
		{"Programming in C++", "Programming in c++."}:                                 1,
		{"Algorithms for sorting", "Algorithms for sorting : with C++"}:               1,
		{"Theory of nonlinear systems", "Theory of non-linear systems"}:               1,
		{"Principles of microeconomics", "Principles of microeconomcs"}:               1,
		{"Theory of linear systems", "Theory of linear systems : and nonlinear ones"}: 1,
	} {
		const rest = "|011@ $a1987|028A $aAlpha|033A $nLindwurm|034D $a212 p."
		for first := range titles {
			file := picaFile("003@ $0a|021A $a"+titles[first]+rest, "003@ $0b|021A $a"+titles[1-first]+rest)
			groups := 0
			count := func(comparison.Group) error {
				groups++
				return nil
			}
			Check(t, comparison.Duplicates(t.Context(), rules.Env{}, file, comparison.DuplicatesOptions{}, count))
			if groups != want {
				t.Errorf("%q and %q make %d groups, want %d", titles[first], titles[1-first], groups, want)
			}
		}
	}
}

// TestDuplicatesFormNoChains has, for each work, a record without a volume or a year, which matches all the others.
func TestDuplicatesFormNoChains(t *testing.T) {
	var records []string
	for work := range 12 {
		title := fmt.Sprintf("|021A $aChronik von %c%[1]c%c%[2]cdorf|033A $nLindwurm", 'a'+work%6, 'a'+work/6)
		records = append(records, fmt.Sprintf("003@ $0bare/%d%s", work, title))
		for i := range 2 + 2*work {
			for _, v := range []string{"1987 1", "1987 2", "2019 1"} {
				year, volume, _ := strings.Cut(v, " ")
				id := fmt.Sprintf("%d %s/%d", work, v, i)
				records = append(records, "003@ $0"+id+title+"|011@ $a"+year+"|036C $l"+volume)
			}
		}
	}
	random := rand.New(rand.NewPCG(7, 8))
	random.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	for _, memory := range []int64{0, 1} {
		groups, grouped := 0, 0
		visit := func(g comparison.Group) error {
			publications := map[string]bool{}
			for _, id := range g.IDs {
				publication, _, _ := strings.Cut(id, "/")
				if publication != "bare" {
					publications[publication] = true
					grouped++
				}
			}
			if len(publications) != 1 {
				t.Errorf("a group has %v", g.IDs)
			}
			groups++
			return nil
		}
		env := rules.Env{Memory: memory}
		Check(t, comparison.Duplicates(t.Context(), env, picaFile(records...), comparison.DuplicatesOptions{}, visit))
		if groups != 36 || grouped != len(records)-12 {
			t.Errorf("with memory %d, %d groups have %d of %d records", memory, groups, grouped, len(records))
		}
	}
}
