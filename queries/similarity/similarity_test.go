package similarity_test

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stemma-graph/stemma/queries/similarity"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func ratios(a, b string) [4]int {
	return [4]int{
		similarity.Ratio(a, b),
		similarity.PartialRatio(a, b),
		similarity.TokenSortRatio(a, b),
		similarity.TokenSetRatio(a, b),
	}
}

type stringPair struct {
	Kind, A, B string
	KeyA       string `json:"key_a"`
	KeyB       string `json:"key_b"`
	Ratios     [4]int
	Raw        [4]int `json:"ratios_raw"`
	RapidFuzz  [4]float64
}

func stringPairs(t testing.TB) (pairs []stringPair) {
	f := Must(os.Open(Shared(t, "comparison/string-pairs.ndjson.gz")))
	defer f.Close()
	for d := json.NewDecoder(Must(gzip.NewReader(f))); d.More(); {
		var p stringPair
		Check(t, d.Decode(&p))
		pairs = append(pairs, p)
	}
	return pairs
}

func TestRecordedPairs(t *testing.T) {
	pairs := stringPairs(t)
	if len(pairs) != 1718 {
		t.Errorf("%d pairs", len(pairs))
	}
	for _, p := range pairs {
		key := similarity.TitleKey
		if p.Kind == "publisher" {
			key = similarity.PublisherKey
		}
		if a, b := key(p.A), key(p.B); a != p.KeyA || b != p.KeyB {
			t.Errorf("keys %q and %q for %+v", a, b, p)
		}
		if got, raw := similarity.Ratios(p.KeyA, p.KeyB), ratios(p.A, p.B); got != p.Ratios || raw != p.Raw {
			t.Errorf("%v and raw %v for %+v", got, raw, p)
		}
		if best := similarity.BestPartialRatio(p.KeyA, p.KeyB); math.Abs(float64(best)-p.RapidFuzz[1]) > 0.5 {
			t.Errorf("best window %d for %+v", best, p)
		}
	}
}

func TestKeys(t *testing.T) {
	for text, want := range map[string][2]string{
		"":                         {"", ""},
		"Éditions":                 {"editions", ""},
		"Expeditions  Press":       {"expeditions press", "exp press"},
		"Les\u00a0Éd. Dupe & Fils": {"les ed dupe fils", "dupe et fils"},
		"\u0098Le \u009cn°½x":      {"le n 1 2x", "le ndeg 1 2x"},
		"a\u200bb|c_d\x7fe":        {"a b c d e", "a b c d e"},
		"Война 北京 Straße":          {"voina bei jing strasse", "voina bei jing strasse"},
	} {
		if got := [2]string{similarity.TitleKey(text), similarity.PublisherKey(text)}; got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

// table fills the table of distances in which a substitution has the given cost.
func table(x, y []rune, substitution int) [][]int {
	d := make([][]int, len(x)+1)
	for i := range d {
		d[i] = make([]int, len(y)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case x[i-1] == y[j-1]:
				d[i][j] = d[i-1][j-1]
			default:
				d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+substitution)
			}
		}
	}
	return d
}

func plainRatio(x, y []rune) int {
	return int(math.RoundToEven(100 * (1 - float64(table(x, y, 2)[len(x)][len(y)])/float64(len(x)+len(y)))))
}

func plainPartial(s, l []rune) (best int) {
	offsets, x, y := map[int]bool{len(l) - len(s): true}, s, l
	for len(x) > 0 && x[0] == y[0] {
		offsets[0], x, y = true, x[1:], y[1:]
	}
	for len(x) > 0 && x[len(x)-1] == y[len(y)-1] {
		x, y = x[:len(x)-1], y[:len(y)-1]
	}
	for d, i, j := table(x, y, 1), len(x), len(y); i > 0 && j > 0; {
		switch {
		case d[i][j] == d[i-1][j]+1:
			i--
		case j > 1 && d[i][j-1] == d[i-1][j-1]-1:
			j--
		default:
			i, j = i-1, j-1
			if x[i] == y[j] {
				offsets[max(0, j-i)] = true
			}
		}
	}
	for o := range offsets {
		best = max(best, plainRatio(s, l[o:min(len(l), o+len(s))]))
	}
	return best
}

func TestAgainstPlainTables(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(n int) []rune {
		runes, alphabet := make([]rune, n), []rune("abcő北 ")[:2+random.IntN(5)]
		for i := range runes {
			runes[i] = alphabet[random.IntN(len(alphabet))]
		}
		return runes
	}
	for n := range 600 {
		s := text(1 + random.IntN([]int{8, 70, 200}[n%3]))
		l := text(len(s) + random.IntN(70))
		if n < 2 {
			s, l = text(70), text(40_000+n*30_000) // more columns than are held at a time
		}
		a, b := string(s), string(l)
		got := [2]int{similarity.Ratio(a, b), similarity.PartialRatio(a, b)}
		want := [2]int{plainRatio(s, l), plainPartial(s, l)}
		if got != want || similarity.BestPartialRatio(a, b) < want[1] {
			t.Fatalf("%q and %.300q give %v, want %v", a, b, got, want)
		}
	}
}

// BenchmarkFourRatios runs over the keys of the recorded title pairs, on one core.
func BenchmarkFourRatios(b *testing.B) {
	pairs, n := stringPairs(b), 0
	for b.Loop() {
		for _, p := range pairs {
			if p.Kind == "title" {
				similarity.Ratios(p.KeyA, p.KeyB)
				n++
			}
		}
	}
	b.ReportMetric(float64(n)/b.Elapsed().Seconds(), "pairs/s")
}

func Example() {
	a, b := similarity.TitleKey("Mont-Saint-Michel, Saint-Malo"), similarity.TitleKey("Le Mont Saint-Michel")
	fmt.Println(similarity.Ratio(a, b), similarity.PartialRatio(a, b), similarity.TokenSortRatio(a, b),
		similarity.TokenSetRatio(a, b))
	fmt.Println(similarity.PublisherKey("Les Éditions de Minuit"))
	// Output:
	// 71 85 79 92
	// de minuit
}
