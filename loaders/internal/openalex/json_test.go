package openalex

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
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
		`"authorships":[{"institutions":[{"id":"I1"},{"display_name":` + awkwardText(r) + `}],"x":` +
			awkwardValue(r, 2) + `},null,{"author":{"id":"https://openalex.org/A2","display_name":"\u00c9"}}]`,
		`"referenced_works":[ "W1" , "W2" ]`,
		`"is_retracted":` + []string{"true", "false"}[r.IntN(2)],
		`"biblio":{"volume":7,"issue":null,"first_page":` + awkwardText(r) + `}`,
	}
	for i := range 6 {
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

// setPlainly gives a record the values under a key, from what encoding/json has made of them.
func setPlainly(r *Record, k *key, value any, at position, lists int) {
	switch value := value.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			if k.below[name] != nil {
				setPlainly(r, k.below[name], value[name], at, lists)
			}
		}
	case []any:
		for i := 0; i < len(value) && lists < len(at); i++ {
			at[lists] = i
			setPlainly(r, k, value[i], at, lists+1)
		}
	case nil:
	default:
		if k.set != nil && value != "" {
			k.set(r, at, fmt.Sprint(value))
		}
	}
}

// statementsOf returns the entry of a record, as text.
func statementsOf(r *Record, fields fieldSet) string {
	d := describer{kept: fields}
	d.begin(header{id: r.ID})
	d.sayRecord(r, versionOf(r.updated))
	return string(d.entry)
}

func TestScanningEqualsDecoding(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		text := randomWork(random)
		fields := keptFields(scholarly.Groups(random.IntN(int(scholarly.All) + 1)))
		var got, want Record
		isRead := got.scan(text, fields, random.IntN(2) == 0)
		var decoded any
		in := json.NewDecoder(strings.NewReader(text))
		in.UseNumber()
		if err := in.Decode(&decoded); err != nil || !isRead {
			t.Fatalf("%s is not read: %v", text, err)
		}
		setPlainly(&want, recordKey, decoded, position{}, 0)
		gotErr, wantErr := got.finish(), want.finish()
		isSame := (gotErr == nil) == (wantErr == nil)
		if !isSame || gotErr == nil && statementsOf(&got, fields) != statementsOf(&want, fields) {
			t.Fatalf("%s\nscanned: %+v, %v\ndecoded: %+v, %v", text, got, gotErr, want, wantErr)
		}
	}
}

// compareWays fails if skimming gives another result than checking all. It reports whether the text was skimmed.
func compareWays(t *testing.T, text string) bool {
	t.Helper()
	var got, want Record
	isSkimmed := got.scan(text, keptFields(0), true)
	isChecked := want.scan(text, keptFields(0), false)
	_, cause := input.CheckJSON(text)
	if isChecked != (cause == "" && strings.HasPrefix(strings.TrimSpace(text), "{")) {
		t.Fatalf("%s\nis read: %v, but its fault is %q", text, isChecked, cause)
	}
	if isSkimmed && (!isChecked || !reflect.DeepEqual(got, want)) {
		t.Fatalf("%s\nskimmed: %+v\nchecked: %+v, %v", text, got, want, isChecked)
	}
	return isSkimmed
}

func TestSkimmingEqualsParsing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 60 {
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

func TestAbstracts(t *testing.T) {
	var reader abstractReader
	for index, want := range map[string]string{
		`{"b":[1,3],"a":[0],"\u00e9\"":[2]}`:                      `a b é" b`,
		`{"IndexLength":2,"InvertedIndex":{"a":[1],"b":[0]}}`:     "b a",
		`{"IndexLength":[0],"InvertedIndex":[1]}`:                 "IndexLength InvertedIndex",
		`{"far":[9000000000000],"b":[4],"a":[4],"":[5],"c":null}`: "a b far",

		`{}`: "", `{"a":[0],"b":[1`: "invalid", `{"a":[-1]}`: "invalid", `{"a":["0"]}`: "invalid", `[]`: "invalid",
	} {
		text, ok := reader.read(index)
		got := string(text)
		if !ok {
			got = "invalid"
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", index, got, want)
		}
	}
}

func TestVersionsOfEveryForm(t *testing.T) {
	want := version(time.Date(2026, 9, 28, 0, 0, 0, 0, time.UTC).UnixMicro())
	for text, later := range map[string]version{
		"2026-09-28": 0, "2026-09-28T00:00:01": 1e6, "2026-09-28 00:00:00.000007": 7,
		"2026-09-28T00:00:00.709Z": 709e3, "2026-09-27T23:00:00-01:00": 0,
	} {
		if got := versionOf(text); got != want+later {
			t.Errorf("%s: got %v", text, got)
		}
	}
}
