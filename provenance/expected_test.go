package provenance_test

import (
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func readExpected[T any](t *testing.T, name string) (v T) {
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "provenance/expected/"+name))), &v))
	return v
}

func engineOf(stores ...*graph.Store) *queries.Engine { return &queries.Engine{Stores: stores} }

func nquads(quads []graph.Quad) (text []byte) {
	for _, q := range quads {
		text = append(text, q.String()+" .\n"...)
	}
	return text
}

func meta060(t *testing.T) (data, snapshots *graph.Store) {
	return Store(t, Shared(t, "provenance/meta-dump/br/060/10000/1000.json")), Store(t,
		Shared(t, "provenance/meta-dump/br/060/10000/1000/prov/se.json"))
}

func TestRealHistories(t *testing.T) {
	t.Run("one file", func(t *testing.T) {
		checkExpected(t, "time-agnostic-nq", local(Store(t, Shared(t, "provenance/time-agnostic/data.nq"))))
	})
	t.Run("flat provenance", func(t *testing.T) {
		store := Store(t, Shared(t, "provenance/time-agnostic/prov.json"))
		Add(
			t,
			store,
			slices.DeleteFunc(
				Collect(t, All(Store(t, Shared(t, "provenance/time-agnostic/data.nq")))),
				func(q graph.Quad) bool {
					return strings.HasSuffix(q.G.Value(), "/prov/") ||
						!strings.HasPrefix(q.G.Value(), "https://github.com/arcangelo7/time_agnostic/")
				},
			),
		)
		checkExpected(t, "time-agnostic", local(store))
	})
	t.Run("two stores", func(t *testing.T) {
		checkExpected(t, "meta-br-060", &provenance.Archive{Source: engineOf(meta060(t))})
	})
}

type expectedQuery struct {
	Query      string
	OnTime     [2]*time.Time `json:"on_time"`
	MergeAware bool          `json:"merge_aware"`
	Properties []string      `json:"changed_properties"`
	Reference  json.RawMessage
	Timeline   json.RawMessage
}

func (e expectedQuery) options() (opts provenance.QueryOptions) {
	opts.MergeAware = e.MergeAware
	if e.OnTime[0] != nil {
		opts.From = *e.OnTime[0]
	}
	if e.OnTime[1] != nil {
		opts.To = *e.OnTime[1]
	}
	return opts
}

func checkExpected(t *testing.T, name string, a *provenance.Archive) {
	want := readExpected[struct {
		History   map[string]map[string][]string
		Ambiguous []string
	}](t, name+".history.json")
	entities := slices.Collect(maps.Keys(want.History))
	for _, h := range Must(a.History(t.Context(), entities, provenance.HistoryOptions{})) {
		got := map[string][]string{}
		for _, v := range h.Versions {
			got[v.Time.String()] = v.Quads.Strings()
		}
		requireSame(t, h.Entity, got, want.History[h.Entity])
	}
	for _, h := range Must(a.History(t.Context(), want.Ambiguous, provenance.HistoryOptions{})) {
		if h.Versions == nil {
			t.Errorf("%s has no history", h.Entity)
		}
	}
	cases := readExpected[struct {
		Versions []expectedQuery `json:"version_queries"`
		Deltas   []expectedQuery `json:"delta_queries"`
	}](t, name+".queries.json")
	if len(want.History) == 0 || cases.Versions == nil || cases.Deltas == nil {
		t.Fatal("nothing is expected")
	}
	for _, c := range cases.Versions {
		requireSame(t, c.Query, timeline(t, a, c.Query, c.options()), c.expectedTimeline(t))
	}
	for _, c := range cases.Deltas {
		got, expected := map[string]provenance.Delta{}, map[string]json.RawMessage{}
		Check(t, json.Unmarshal(c.Reference, &expected))
		q := Must(queries.Parse(c.Query, ""))
		for _, d := range Collect(t, a.Changes(t.Context(), q, c.options(), c.Properties...)) {
			got[d.Entity] = d
		}
		for _, entity := range want.Ambiguous {
			delete(got, entity)
			delete(expected, entity)
		}
		requireSame(t, "the changes of "+c.Query, got, expected)
	}
}

// expectedTimeline is the one given. Merge-aware cases have only the reference's
// answers, which it keys by the snapshots in force and not by the instant asked for.
func (e expectedQuery) expectedTimeline(t *testing.T) (answers map[string]json.RawMessage) {
	if e.Timeline != nil {
		Check(t, json.Unmarshal(e.Timeline, &answers))
		return answers
	}
	Check(t, json.Unmarshal(e.Reference, &answers))
	for at, answer := range answers {
		// It also repeats a string that two entities spell with and without xsd:string.
		var rows []json.RawMessage
		Check(t, json.Unmarshal(answer, &rows))
		answers[at] = Must(
			json.Marshal(
				slices.CompactFunc(rows, func(a, b json.RawMessage) bool { return unordered(a) == unordered(b) }),
			),
		)
	}
	if e.OnTime[0] != nil {
		return map[string]json.RawMessage{
			provenance.Time{Time: *e.OnTime[0]}.String(): answers[slices.Max(slices.Collect(maps.Keys(answers)))],
		}
	}
	return answers
}

func timeline(
	t *testing.T, a *provenance.Archive, query string, opts provenance.QueryOptions,
) map[string][]json.RawMessage {
	q, answers := Must(queries.Parse(query, "")), map[string][]json.RawMessage{}
	for answer, err := range a.Timeline(t.Context(), q, opts) {
		Check(t, err)
		rows := []json.RawMessage{}
		for row, err := range answer.Rows {
			Check(t, err)
			rows = append(rows, results.AppendBinding(nil, q.Vars(), row))
		}
		answers[answer.Time.String()] = rows
	}
	return answers
}

// requireSame compares two values as JSON in which the order of lists does not count.
func requireSame[G, W any](t *testing.T, what string, got G, want W) {
	t.Helper()
	if g, w := unordered(Must(json.Marshal(got))), unordered(Must(json.Marshal(want))); !reflect.DeepEqual(g, w) {
		at := 0
		for at < min(len(g), len(w)) && g[at] == w[at] {
			at++
		}
		t.Errorf("%s:\n got %.700s\nwant %.700s", what, g[max(0, at-200):], w[max(0, at-200):])
	}
}

func unordered(data json.RawMessage) string {
	var (
		list   []json.RawMessage
		object map[string]json.RawMessage
		text   string
		parts  []string
	)
	switch {
	case string(data) == "null":
		return "null"
	case json.Unmarshal(data, &text) == nil:
		return text
	case json.Unmarshal(data, &list) == nil:
		for _, element := range list {
			parts = append(parts, unordered(element))
		}
	case json.Unmarshal(data, &object) == nil:
		for key, value := range object {
			parts = append(parts, key+": "+unordered(value))
		}
	default:
		return string(data)
	}
	slices.Sort(parts)
	return string(data[:1]) + strings.Join(parts, ", ") + string(data[len(data)-1:])
}
