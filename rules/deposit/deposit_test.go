package deposit_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/rules/deposit"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func expected[T any](t *testing.T, name string) (v T) {
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "provenance/expected/"+name))), &v))
	if reflect.ValueOf(v).IsZero() {
		t.Fatal("nothing is expected")
	}
	return v
}

func rowOf(cells map[string]string) (row metacsv.Row) {
	for column, cell := range cells {
		row.Columns, row.Cells = append(row.Columns, column), append(row.Cells, cell)
	}
	return row
}

func TestTruthTable(t *testing.T) {
	table := expected[struct {
		Bits     []string
		Verdicts map[string]map[deposit.Rules]string
	}](t, "csv-truth-table.json")
	for kind, byRules := range table.Verdicts {
		for rules, verdicts := range byRules {
			for m, want := range verdicts {
				cells := map[string]string{"type": kind}
				for i, column := range table.Bits {
					cells[column] = strings.Repeat("x", m>>i&1)
				}
				if v := deposit.Check(rowOf(cells), rules); v.Valid != (want == '1') || v.Valid != (v.Reason == "") {
					t.Errorf("%s, %v: %+v", rules, cells, v)
					break
				}
			}
		}
	}
}

func TestVenueTypes(t *testing.T) {
	table := expected[struct {
		IDs   map[string][]string          `json:"venue_ids"`
		Types map[string]map[string]string `json:"venue_type"`
	}](t, "venue-types.json")
	for kind, byIDs := range table.Types {
		for ids, want := range byIDs {
			row := rowOf(map[string]string{"type": kind, "venue": "Venue [" + strings.Join(table.IDs[ids], " ") + "]"})
			if got := deposit.Check(row, deposit.Table).VenueType; got != want {
				t.Errorf("%q with %s: %q, want %q", kind, ids, got, want)
			}
		}
	}
}

func numbers(ranges string) (all []int) {
	for part := range strings.FieldsFuncSeq(ranges, func(r rune) bool { return r == ',' }) {
		ends := strings.Split(part, "-")
		for n := Must(strconv.Atoi(ends[0])); n <= Must(strconv.Atoi(ends[len(ends)-1])); n++ {
			all = append(all, n)
		}
	}
	return all
}

func TestRealFiles(t *testing.T) {
	for name, want := range expected[map[string]struct {
		Rows      int
		AsIs      map[string]string `json:"as_is"`
		IDEmptied map[string]string `json:"id_emptied"`
		VenueType map[string]string `json:"venue_type"`
	}](t, "csv-rows.json") {
		got, rows := map[string][]int{}, 0
		file := Must(
			metacsv.Open(
				loaders.Text(t.Context(), strings.NewReader(string(Must(os.ReadFile(Shared(t, "provenance/"+name)))))),
			),
		)
		Check(t, file.Read(func(row metacsv.Row) error {
			note := func(key string, is bool) {
				if is {
					got[key] = append(got[key], row.Number)
				}
			}
			note("venue "+cmp.Or(deposit.Check(row, deposit.Table).VenueType, "none"), row.Get("venue") != "")
			for _, form := range []string{"as is", "emptied"} {
				note(form+" invalid_table", !deposit.Check(row, deposit.Table).Valid)
				note(form+" invalid_current", !deposit.Check(row, deposit.Current).Valid)
				row.Cells[slices.Index(row.Columns, "id")] = ""
			}
			rows++
			return nil
		}))
		all := map[string][]int{}
		forms := map[string]map[string]string{"as is": want.AsIs, "emptied": want.IDEmptied, "venue": want.VenueType}
		for form, lists := range forms {
			for key, ranges := range lists {
				if ranges != "" {
					all[form+" "+key] = numbers(ranges)
				}
			}
		}
		if rows != want.Rows || !reflect.DeepEqual(got, all) {
			t.Errorf("%s has %d rows, want %d:\n got %.600s\nwant %.600s",
				name, rows, want.Rows, fmt.Sprint(got), fmt.Sprint(all))
		}
	}
}

func fromCrossref(record string) map[string]string {
	cells := map[string]string{}
	for i, cell := range Must(deposit.FromCrossref(json.RawMessage(record))) {
		cells[metacsv.Columns()[i]] = cell
	}
	return cells
}

func TestReportSeries(t *testing.T) {
	for _, c := range expected[[]struct {
		Item json.RawMessage
		Row  map[string]string
	}](t, "crossref-report-series.json") {
		if got := fromCrossref(string(c.Item)); !maps.Equal(got, c.Row) {
			t.Errorf("got %v, want %v", got, c.Row)
		}
	}
}

func TestCrossrefCells(t *testing.T) {
	got := fromCrossref(
		`{"DOI": "10.5555/A", "type": "book", "title": ["On <i>x</i> &lt; y &amp;amp;\n z"],
		"container-title": ["Series [a:b]"],
		"ISBN": ["978-1-009-02675-8", "9781009026758", "9781009026759"], "ISSN": "0000-0000",
		"issued": {"date-parts": [[2020, 3, null]]}, "page": "e7",
		"author": [{"family": "Group; One", "given": "A", "ORCID": "http://orcid.org/0000-0002-1825-0097"},
			{"name": "Circle, The [x]"}, {"family": "Solo"}],
		"publisher": "Press", "member": 7}`,
	)
	want := map[string]string{
		"id":        "doi:10.5555/a isbn:9781009026758",
		"title":     "On x < y & z",
		"venue":     "Series [a:b] []",
		"pub_date":  "2020-03",
		"page":      "e7-e7",
		"type":      "book",
		"author":    "Group One, A [orcid:0000-0002-1825-0097]; Circle The (x); Solo,",
		"publisher": "Press [crossref:7]",
		"volume":    "",
		"issue":     "",
		"editor":    "",
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestCrossrefShapes(t *testing.T) {
	const record = `{"DOI": "10.5555/a"}`
	for _, shape := range []string{
		"R\nR", "[R, R]", `{"items": [R, R]}`, `{"message": R} {"message": R}`,
		`{"status": "ok", "message": {"items": [R, R], "total": 2}}`,
	} {
		n := 0
		Check(
			t,
			deposit.CrossrefRecords(
				strings.NewReader(strings.ReplaceAll(shape, "R", record)),
				func(r json.RawMessage) error {
					n++
					_, err := deposit.FromCrossref(r)
					return err
				},
			),
		)
		if n != 2 {
			t.Errorf("%s has %d records", shape, n)
		}
	}
	for _, broken := range []string{`{"items": [` + record, `{"items": [` + record + "]", "id,title", "3"} {
		if deposit.CrossrefRecords(strings.NewReader(broken), func(json.RawMessage) error { return nil }) == nil {
			t.Errorf("%s was read", broken)
		}
	}
}
