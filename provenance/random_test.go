package provenance_test

import (
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// world plays a history forwards, and records its provenance as a producer would.
type world struct {
	*rand.Rand
	base      string
	now       time.Time
	live      map[string]map[graph.Quad]bool
	deleted   map[string]map[graph.Quad]bool
	numbers   map[string]int
	snapshots []graph.Quad
}

func newWorld(seed uint64) *world {
	return &world{
		Rand:    rand.New(rand.NewPCG(seed, 5)),
		base:    []string{vocab.Meta + "br/", "https://example.org/br/"}[seed%2],
		now:     time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC),
		live:    map[string]map[graph.Quad]bool{},
		deleted: map[string]map[graph.Quad]bool{},
		numbers: map[string]int{},
	}
}

func compareAsText(a, b graph.Quad) int { return strings.Compare(a.String(), b.String()) }

func (w *world) pick(from map[string]map[graph.Quad]bool) string {
	return slices.Sorted(maps.Keys(from))[w.IntN(len(from))]
}

func (w *world) quad(entity string) graph.Quad {
	q := graph.Quad{S: graph.IRI(entity), G: graph.IRI(w.base + []string{"", "", "", "other/"}[w.IntN(4)])}
	switch w.IntN(4) {
	case 0:
		titles := []string{"plain", `} ; INSERT DATA { "x" . }`, "two\nlines \\ é", "it's"}
		q.P, q.O = graph.IRI(vocab.DCTerms+"title"), graph.String(titles[w.IntN(len(titles))])
	case 1:
		q.P, q.O = graph.IRI(vocab.Prism+"pageCount"), graph.Typed(fmt.Sprint(w.IntN(5)), vocab.XSDInteger)
	default:
		q.P, q.O = graph.IRI(vocab.DCTerms+"references"), graph.IRI(fmt.Sprint(w.base, "060", 1+w.IntN(6)))
	}
	return q
}

// operation writes quads in one of the spellings that producers use.
func (w *world) operation(verb string, q graph.Quad) string {
	object := q.O.String()
	switch style := w.IntN(4); {
	case style == 0 && q.O.IsString():
		object += "^^<" + vocab.XSDString + ">"
	case style == 1 && q.O.IsIRI():
		return fmt.Sprintf("PREFIX e: <%s> %s DATA { GRAPH %v { %v %v e:%s } }",
			w.base, verb, q.G, q.S, q.P, strings.TrimPrefix(q.O.Value(), w.base))
	case style == 2 && q.O.Datatype() == vocab.XSDInteger:
		object = q.O.Value() + " "
	}
	return fmt.Sprintf("%s DATA { GRAPH %v { %v %v %s.} }", verb, q.G, q.S, q.P, object)
}

// change gives an entity a new state, or deletes it if that is nil.
func (w *world) change(entity string, state map[graph.Quad]bool, absorbed ...string) {
	name := func(entity string) graph.Term { return graph.IRI(fmt.Sprint(entity, "/prov/se/", w.numbers[entity])) }
	var (
		sources    []graph.Term
		operations []string
	)
	for _, from := range append(absorbed, entity) {
		if w.numbers[from] > 0 {
			sources = append(sources, name(from))
		}
	}
	for i, pair := range [][2]map[graph.Quad]bool{{w.live[entity], state}, {state, w.live[entity]}} {
		for _, q := range slices.SortedFunc(maps.Keys(pair[0]), compareAsText) {
			if !pair[1][q] && w.numbers[entity] > 0 {
				operations = append(operations, w.operation([]string{"DELETE", "INSERT"}[i], q))
			}
		}
	}
	w.numbers[entity]++
	say := func(predicate string, object graph.Term) {
		w.snapshots = append(w.snapshots,
			graph.Quad{S: name(entity), P: graph.IRI(predicate), O: object, G: graph.IRI(entity + "/prov/")})
	}
	now := graph.Typed(w.now.In(time.FixedZone("", 3600*w.IntN(3))).Format(time.RFC3339), vocab.XSDDateTime)
	say(vocab.Prov+"specializationOf", graph.IRI(entity))
	say(vocab.Prov+"generatedAtTime", now)
	for _, source := range sources {
		say(vocab.Prov+"wasDerivedFrom", source)
	}
	if operations != nil {
		say("https://w3id.org/oc/ontology/hasUpdateQuery", graph.String(strings.Join(operations, "; ")))
	}
	delete(w.deleted, entity)
	if state == nil {
		say(vocab.Prov+"invalidatedAtTime", now)
		w.deleted[entity] = w.live[entity]
		delete(w.live, entity)
	} else {
		w.live[entity] = state
	}
}

func (w *world) step() {
	w.now = w.now.Add(time.Duration(w.IntN(3)) * time.Hour)
	switch action := w.IntN(8); {
	case len(w.live) < 2 || action == 0:
		entity := fmt.Sprint(w.base, "060", len(w.numbers)+1)
		w.change(entity, map[graph.Quad]bool{w.quad(entity): true, w.quad(entity): true, w.quad(entity): true})
	case action == 1:
		w.change(w.pick(w.live), nil)
	case action == 2 && len(w.deleted) > 0:
		entity := w.pick(w.deleted)
		w.change(entity, w.deleted[entity])
	case action == 3:
		if survivor, absorbed := w.pick(w.live), w.pick(w.live); survivor != absorbed {
			state := maps.Clone(w.live[survivor])
			for q := range w.live[absorbed] {
				q.S = graph.IRI(survivor)
				state[q] = true
			}
			w.change(survivor, state, absorbed)
			w.change(absorbed, nil)
		}
	default:
		entity := w.pick(w.live)
		state := maps.Clone(w.live[entity])
		for range 4 {
			if q := w.quad(entity); state[q] {
				delete(state, q)
			} else {
				state[q] = true
			}
		}
		w.change(entity, state)
	}
}

func (w *world) data() (quads []graph.Quad) {
	for _, state := range w.live {
		quads = slices.AppendSeq(quads, maps.Keys(state))
	}
	return quads
}

func sortedRows(t *testing.T, rows iter.Seq2[[]graph.Term, error]) (texts []string) {
	for row, err := range rows {
		Check(t, err)
		texts = append(texts, fmt.Sprint(row))
	}
	slices.Sort(texts)
	return texts
}

var pastQueries = []string{
	`SELECT * { GRAPH ?g { ?s ?p ?o } }`,
	`SELECT * { ?s ?p ?o }`,
	`SELECT ?g { GRAPH ?g {} }`,
	`SELECT * { GRAPH <other/> { ?s dcterms:references ?o } }`,
	`SELECT * { ?s dcterms:title "two\nlines \\ é" }`,
	`SELECT * { VALUES ?o { "it's" "plain" 3 <0602> } ?s ?p ?o }`,
	`SELECT * { ?s dcterms:references+ <0601> }`,
	`SELECT * { <0602> (dcterms:references|^dcterms:references)* ?o }`,
	`SELECT ?s (SUM(?n) AS ?sum) { ?s dcterms:references/prism:pageCount ?n FILTER(?n > 1) } GROUP BY ?s`,
	`SELECT * { ?s dcterms:title ?t OPTIONAL { ?s prism:pageCount ?n }
		FILTER NOT EXISTS { ?other dcterms:references ?s } }`,
	`SELECT * { ?s prism:pageCount ?n MINUS { ?s dcterms:title ?t } } ORDER BY DESC(?n) ?s LIMIT 2`,
}

func TestEveryRecordedStateComesBack(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			w := newWorld(seed)
			states := map[time.Time][]graph.Quad{w.now.Add(-time.Second): nil}
			for range 30 {
				w.step()
				states[w.now] = w.data()
			}
			data, snapshots := Store(t), Store(t)
			if seed < 4 {
				snapshots = data
			}
			Add(t, data, w.data())
			Add(t, snapshots, w.snapshots)
			a := &provenance.Archive{
				Source: engineOf(slices.Compact([]*graph.Store{data, snapshots})...),
				Warn:   func(_, detail string) { t.Errorf("a sound history gets the warning: %s", detail) },
			}
			checkStates(t, a, w.base, states)
		})
	}
}

func checkStates(t *testing.T, a *provenance.Archive, base string, states map[time.Time][]graph.Quad) {
	timelines, last := make([][]string, len(pastQueries)), make([][]string, len(pastQueries))
	for _, at := range slices.SortedFunc(maps.Keys(states), time.Time.Compare) {
		then := Store(t)
		Add(t, then, states[at])
		for i, text := range pastQueries {
			q := Must(queries.Parse(text, base))
			want := sortedRows(t, engineOf(then).Select(t.Context(), q))
			if got := sortedRows(t, a.At(at).Select(t.Context(), q)); !slices.Equal(got, want) {
				t.Fatalf("%s at %v:\n got %v\nwant %v", text, at, got, want)
			}
			if states[at] != nil && !slices.Equal(want, last[i]) {
				timelines[i], last[i] = append(timelines[i], fmt.Sprint(at, want)), want
			}
		}
	}
	for i, text := range pastQueries {
		var got []string
		for answer, err := range a.Timeline(t.Context(), Must(queries.Parse(text, base)), provenance.QueryOptions{}) {
			Check(t, err)
			got = append(got, fmt.Sprint(answer.Time.Time, sortedRows(t, answer.Rows)))
		}
		// A path of no steps has its answer before anything exists, and so from no time on.
		if !strings.Contains(text, ")*") && !slices.Equal(got, timelines[i]) {
			t.Fatalf("the timeline of %s:\n got %v\nwant %v", text, got, timelines[i])
		}
	}
}
