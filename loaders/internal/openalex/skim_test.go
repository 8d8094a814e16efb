package openalex

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

// awkwardText returns a JSON string of the characters that could mislead the skimmer.
func awkwardText(r *rand.Rand) string {
	pieces := []string{`{`, `}`, `[`, `]`, `\"`, `\\`, `,`, `:`, `},{`, `\u00e9`, `word `, `\"updated_date\":`, `é`}
	var text strings.Builder
	for range r.IntN(6) {
		text.WriteString(pieces[r.IntN(len(pieces))])
	}
	return `"` + text.String() + `"`
}

// awkwardValue returns any value. Its objects have keys that would matter at the top.
func awkwardValue(r *rand.Rand, depth int) string {
	var items []string
	switch r.IntN(min(6, 2+4*depth)) {
	case 0:
		return awkwardText(r)
	case 1:
		return []string{"null", "true", "-1.5e3", `"2001-01-01"`}[r.IntN(4)]
	case 2, 3:
		for range r.IntN(4) {
			items = append(items, awkwardValue(r, depth-1))
		}
		return "[" + strings.Join(items, ",") + "]"
	}
	for range r.IntN(4) {
		key := []string{`"updated_date"`, `"id"`, `"doi"`, awkwardText(r)}[r.IntN(4)]
		items = append(items, key+":"+awkwardValue(r, depth-1))
	}
	return "{" + strings.Join(items, ", ") + "}"
}

// randomWork returns a Work with its keys in the usual order or in any, and with all of them or some.
func randomWork(r *rand.Rand) string {
	n := r.IntN(1000)
	all := []string{
		fmt.Sprintf(`"id":"https://openalex.org/W%d"`, n),
		fmt.Sprintf(`"doi": "https://doi.org/10.5555/top%d"`, n),
		`"title":` + []string{"null", awkwardText(r)}[r.IntN(2)],
		`"display_name" : ` + awkwardText(r),
		`"publication_date":"2020-01-02"`,
		`"ids":` + []string{"null", `{"pmid":7}`, `{"doi":"10.5555/in"}`}[r.IntN(3)],
		`"primary_location":` + []string{"null", `{"version":"v","source":{"display_name":"}"}}`}[r.IntN(2)],
		`"type":"article"`,
	}
	for i := range 8 {
		all = append(all, fmt.Sprintf(`"other%d":%s`, i, awkwardValue(r, 3)))
	}
	all = append(all, `"host_venue":{"version":"h"}`, fmt.Sprintf(`"updated_date":"2024-01-%02d"`, 1+n%28))
	if r.IntN(2) == 0 {
		r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	}
	var kept []string
	leftOut := r.IntN(3)
	for _, member := range all {
		if r.IntN(6) >= leftOut {
			kept = append(kept, member)
		}
	}
	return "{" + strings.Join(kept, []string{",", ", ", "\t,\n"}[r.IntN(3)]) + "}"
}

// compareWays fails if skimming gives another result than the plain way. It reports whether the text was skimmed.
func compareWays(t *testing.T, text string) bool {
	t.Helper()
	m, ok := skim(text)
	if !ok || m.results.Exists() {
		return false
	}
	got, gotErr := m.record()
	want, wantErr := parseWhole(text)
	if !reflect.DeepEqual(got, want) || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) {
		t.Fatalf("%s\nskimmed: %+v, %v\nparsed:  %+v, %v", text, got, gotErr, want, wantErr)
	}
	return true
}

func TestSkimmingEqualsParsing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		first, second := randomWork(r), randomWork(r)
		if !compareWays(t, first) {
			t.Fatalf("a sound record is not skimmed: %s", first)
		}
		for _, gap := range []string{"", " ", ",", "\uFEFF"} {
			compareWays(t, first+gap+second)
		}
		for cut := 1; cut < len(first); cut++ {
			compareWays(t, first[:cut])
			compareWays(t, first[cut:])
			compareWays(t, first[:cut]+second)
		}
	}
}
