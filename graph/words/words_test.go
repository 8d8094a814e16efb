package words_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/stemma-graph/stemma/graph/words"
)

func TestWordsOfAText(t *testing.T) {
	for text, want := range map[string]string{
		"The Descent of the MANUSCRIPTS, 2nd ed.": "2nd descent ed manuscripts of the",
		"Straße STRASSE STRAẞE":                   "strasse",
		"Søren Łódź Đorđe Ærø Œuvre Þór":          "aero dorde lodz oeuvre soren thor",
		"ﬁnal ﬂow Ĳssel ＡＢＣ１ 𝐀":                   "a abc1 final flow ijssel",
		"İstanbul ISPARTA ırmak":                  "irmak isparta istanbul",
		"Nguyễn Thị":                              "nguyen thi",
		"ΟΔΥΣΣΕΥΣ Ὀδυσσεύς ᾠδή":                   "οδυσσευσ ωδη",
		"Ёлка ЕЛКА Толсто́й":                      "елка толстои",
		"Gorʹkiĭ Qurʾān T︠S︡vetaeva":              "gorkii quran tsvetaeva",
		"l’histoire O'Brien dʼun":                 "brien d histoire l o un",
		"hy\u00adphen zero\u200bwidth Java™":      "hyphen java width zero",
		"H<sub>2</sub>O H₂O <I>E.</I>coli a<b":    "a b coli e h2o",
		"كِتَاب שָׁלוֹם":                          "שלום كتاب",
		"हिन्दी भाषा":                             "भाषा हिन्दी",
		"DNA解析2":                                  "2 dna 析 解 解析",
		"ﾃﾞｰﾀ":                                    "タ デ デー ー ータ",
		"한국":                                      "국 한 한국",
		"bad\xffbyte\x00 <":                       "bad byte",
		" ?! ":                                    "",
	} {
		for _, form := range []string{text, norm.NFD.String(text), norm.NFC.String(text)} {
			if got := strings.Join(words.Of(form), " "); got != want {
				t.Errorf("%+q has the words %q, want %q", form, got, want)
			}
		}
	}
}

func TestEachCharacterFoldsLikeItsOtherForms(t *testing.T) {
	for r := range rune(0x3100) {
		text := "a" + string(r) + "z"
		want := words.Of(text)
		for _, form := range []string{norm.NFD.String(text), strings.ToUpper(text), strings.ToLower(text)} {
			const iotaSubscript = 0x0345 // an accent whose upper case is a letter
			if got := words.Of(form); !slices.Equal(got, want) && r != iotaSubscript {
				t.Errorf("%+q has the words %q, but %+q has %q", text, want, form, got)
			}
		}
	}
}

func TestScores(t *testing.T) {
	for _, c := range []struct {
		text, label string
		want        float64
	}{
		{"graph theory", "Graph Theory", 1},
		{"theory graph graph", "A theory of graph", 0.5},
		{"graph", "Graphs", 0},
		{"graph theory", "Graph", 0},
		{"graph theo", "Graph theory", 0},
		{"graph theo* ", "Graph theory", 1},
		{"gra* theory", "Graph theory", 0},
		{"graph gr*", "Graph", 1},
		{"図書館", "図書館", 1},
		{"図書*", "図書館学", 3.0 / 7},
		{"図館", "図書館", 0},
	} {
		q, err := words.Parse(c.text)
		if err != nil {
			t.Fatal(err)
		}
		got := 0.0
		if size := q.Match(c.label); size > 0 {
			got = q.Score(size)
		}
		if got != c.want {
			t.Errorf("%q scores %v in %q, want %v", c.text, got, c.label, c.want)
		}
	}
	if _, err := words.Parse(" * "); !errors.Is(err, words.ErrNoWords) {
		t.Errorf("a text without words gave %v", err)
	}
}

func Example() {
	q, _ := words.Parse("muller STRASSE")
	fmt.Println(q.Score(q.Match("Müller und die Straße")))
	// Output: 0.5
}
