package provenance_test

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var entityInText = regexp.MustCompile(`https://[a-z0-9./]+/br/([0-9]+)`)

// warningsOf returns the sorted warnings of a call, each as its cause and the number of its entity, if it has one.
func warningsOf(t *testing.T, call func(ctx context.Context)) (warnings []string) {
	call(warning.WithHandler(t.Context(), func(w warning.Warning) {
		text := w.Cause
		if m := entityInText.FindStringSubmatch(w.Detail); m != nil {
			text += " " + m[1]
		}
		warnings = append(warnings, text)
	}))
	slices.Sort(warnings)
	return warnings
}

// dataAndSnapshots are the quads of a world, to be damaged.
type dataAndSnapshots struct{ data, snapshots []graph.Quad }

// damage harms a live entity in the way that kind chooses, and returns the cause that must be warned of, or "".
func (d *dataAndSnapshots) damage(w *world, entity string, kind int) (cause string) {
	isOfSnapshot := func(number int) func(graph.Quad) bool {
		return func(q graph.Quad) bool { return q.S.Value() == fmt.Sprint(entity, "/prov/se/", number) }
	}
	toCSV := func() {
		for i := range d.data {
			if d.data[i].S.Value() == entity {
				d.data[i].G = graph.IRI(vocab.Stemma + "metaCSV")
			}
		}
	}
	switch {
	case kind == 0:
		toCSV()
		return "no data"
	case kind == 1:
		toCSV()
		d.snapshots = slices.DeleteFunc(d.snapshots, func(q graph.Quad) bool { return q.G.Value() == entity+"/prov/" })
		return "no snapshots"
	case kind == 2 && w.numbers[entity] > 1:
		d.snapshots = slices.DeleteFunc(d.snapshots, isOfSnapshot(1))
		return "unknown creation"
	case kind == 3 && w.numbers[entity] > 2:
		d.snapshots = slices.DeleteFunc(d.snapshots, isOfSnapshot(2))
		return "uncertain"
	case kind == 4:
		// The last change deletes a value, and the data keeps it.
		stale := graph.Quad{S: graph.IRI(entity), P: graph.IRI("urn:p"), O: graph.String("stale"), G: graph.IRI(w.base)}
		state := maps.Clone(w.live[entity])
		w.live[entity][stale] = true
		recorded := len(w.snapshots)
		w.change(entity, state)
		d.snapshots = append(d.snapshots, w.snapshots[recorded:]...)
		d.data = append(d.data, stale)
		return "contradiction"
	}
	return ""
}

// facesOf returns the ways of asking about all of some entities in an interval.
func facesOf(
	t *testing.T, a *provenance.Archive, entities []string, in provenance.Interval,
) map[string]func(context.Context) {
	named := Must(queries.Parse("SELECT * { VALUES ?s { <"+strings.Join(entities, "> <")+"> } ?s ?p ?o }", ""))
	open := Must(queries.Parse("SELECT * { ?s ?p ?o }", ""))
	opts := provenance.QueryOptions{Interval: in}
	historyOpts := provenance.HistoryOptions{Interval: in}
	faces := map[string]func(context.Context){
		"History":       func(ctx context.Context) { Must(a.History(ctx, entities, historyOpts)) },
		"Timeline":      func(ctx context.Context) { Collect(t, a.Timeline(ctx, named, opts)) },
		"open Timeline": func(ctx context.Context) { Collect(t, a.Timeline(ctx, open, opts)) },
	}
	if in.From.IsZero() {
		// In a shorter time, Changes says nothing of an entity that surely did not change.
		faces["Changes"] = func(ctx context.Context) { Collect(t, a.Changes(ctx, named, opts)) }
		faces["open Changes"] = func(ctx context.Context) { Collect(t, a.Changes(ctx, open, opts)) }
	} else {
		faces["At"] = func(ctx context.Context) { Collect(t, a.At(in.From).Select(ctx, named)) }
		faces["open At"] = func(ctx context.Context) { Collect(t, a.At(in.From).Select(ctx, open)) }
	}
	return faces
}

// checkFaces holds all faces to the same warnings, and returns those.
func checkFaces(t *testing.T, a *provenance.Archive, entities []string, in provenance.Interval) []string {
	faces := facesOf(t, a, entities, in)
	want := warningsOf(t, faces["History"])
	for name, face := range faces {
		if got := warningsOf(t, face); !slices.Equal(got, want) {
			t.Errorf("in %v, %s warns of %q and History of %q", in, name, got, want)
		}
	}
	got := warningsOf(t, func(ctx context.Context) {
		for _, entity := range Must(a.WithSnapshots(ctx, entities)) {
			Must(a.Diff(ctx, entity, in))
		}
	})
	// For an entity without snapshots, Diff fails instead.
	hasNoSnapshots := func(w string) bool { return strings.HasPrefix(w, "no snapshots") }
	if !slices.Equal(got, slices.DeleteFunc(slices.Clone(want), hasNoSnapshots)) {
		t.Errorf("in %v, Diff warns of %q and History of %q", in, got, want)
	}
	return want
}

func TestAllFacesWarnOfTheSameEntities(t *testing.T) {
	causes := map[string]bool{}
	for seed := range uint64(8) {
		w := newWorld(seed)
		start := w.now
		for range 60 {
			w.step()
		}
		d := dataAndSnapshots{data: w.data(), snapshots: slices.Clone(w.snapshots)}
		var want []string
		for _, entity := range slices.Sorted(maps.Keys(w.live))[1:] {
			if len(w.live[entity]) == 0 {
				t.Fatalf("seed %d leaves %s without data; take another", seed, entity)
			}
			if cause := d.damage(w, entity, w.IntN(6)); cause != "" {
				causes[cause] = true
				want = append(want, cause+" "+strings.TrimPrefix(entity, w.base))
			}
		}
		slices.Sort(want)
		store := Store(t)
		Add(t, store, slices.Concat(d.data, d.snapshots))
		a := local(store)
		entities := slices.Sorted(maps.Keys(w.numbers))

		if got := checkFaces(t, a, entities, provenance.Interval{}); !slices.Equal(got, want) {
			t.Errorf("seed %d: the warnings are %q, and the damage is %q", seed, got, want)
		}
		for _, at := range []time.Time{start.Add(time.Duration(w.IntN(50)) * time.Hour), w.now} {
			checkFaces(t, a, entities, provenance.Interval{From: at, To: at})
		}
	}
	if len(causes) != 5 {
		t.Errorf("the seeds cause only %v", causes)
	}
}

const prefixes = `@prefix br: <https://w3id.org/oc/meta/br/> . @base <https://w3id.org/oc/meta/br/> .
	@prefix prov: <http://www.w3.org/ns/prov#> . @prefix oco: <https://w3id.org/oc/ontology/> .
	@prefix dcterms: <http://purl.org/dc/terms/> . @prefix stemma: <urn:stemma:> .
	@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
`

// The snapshots of an entity that was created in 2020, and whose title was corrected in 2022.
const (
	created = `<0601/prov/se/1> prov:specializationOf br:0601 ; prov:generatedAtTime "2020-01-01T00:00:00Z" .
	`
	corrected = `<0601/prov/se/2> prov:specializationOf br:0601 ; prov:generatedAtTime "2022-01-01T00:00:00Z" ;
		oco:hasUpdateQuery """PREFIX d: <http://purl.org/dc/terms/>
			DELETE DATA { br:0601 d:title 'Old' } ; INSERT DATA { br:0601 d:title 'New' }""" .
	`
	newTitle = `br: { br:0601 dcterms:title "New" }
	`
	csvRow = `stemma:metaCSV { br:0601 dcterms:title "From a row" ; stemma:ids "doi:10.5555/a" }
	`
)

func year(y int) time.Time { return time.Date(y, 6, 1, 0, 0, 0, 0, time.UTC) }

func TestAnswersAndWarningsOfThePast(t *testing.T) {
	const (
		titles     = `SELECT ?o { ?s dcterms:title ?o }`
		bothTitles = `br: { br:0601 dcterms:title "New", "Old" }`
	)
	for _, c := range []struct {
		name, trig, query string
		year              int
		answer, warnings  string
	}{
		{"sound", created + corrected + newTitle, titles, 2021, "Old", ""},
		{"a row beside the data", created + corrected + newTitle + csvRow, titles, 2021, "Old", ""},
		{"only a row", created + corrected + csvRow, titles, 2023, "New", "no data 0601"},
		{"only a row, before the creation", created + corrected + csvRow, titles, 2019, "", ""},
		{"only snapshots", created, `SELECT ?s { ?s a fabio:Book }`, 2023, "", "no data 0601"},
		{"a row without snapshots", csvRow, titles, 2023, "", "no snapshots 0601"},
		{"a row that cannot match", csvRow, `SELECT ?s { ?s dcterms:title "Other" }`, 2023, "", ""},
		{"two releases", created + corrected + bothTitles, titles, 2023, "New", "contradiction 0601"},
		{"two releases, before the change", created + corrected + bothTitles, titles, 2021, "Old", ""},
		{
			"older data", created + corrected + `br: { br:0601 dcterms:title "Old" }`,
			titles, 2023, "New", "contradiction 0601",
		},
		{"data in another graph", created + corrected + `<g> { br:0601 dcterms:title "New" }`, titles, 2021, "Old", ""},
		{
			"newer data", created + newTitle + `<0601/prov/se/1> prov:invalidatedAtTime "2022-01-01T00:00:00Z" .`,
			titles, 2021, "New", "uncertain 0601",
		},
		{"no first snapshot", corrected + newTitle, titles, 2021, "", "unknown creation 0601"},
		{"no first snapshot, afterwards", corrected + newTitle, titles, 2023, "New", ""},
		{"what only a row has", created + newTitle + csvRow, `SELECT ?o { ?s stemma:ids ?o }`, 2023, "", "no past"},
		{
			"a derived fact in a later pattern", created + newTitle + `<urn:stemma:rule:x> { br:0601 stemma:grade 1 }`,
			`SELECT ?o { br:0601 dcterms:title ?o OPTIONAL { br:0601 stemma:grade ?g } }`, 2023, "New", "no past",
		},
		{"the provenance", created + newTitle, `SELECT ?o { ?s prov:generatedAtTime ?o }`, 2023, "", "no past"},
		{
			"a value that a server spelt anew",
			created + `br: { br:0601 dcterms:title "New" ; dcterms:modified "2021-12-30T08:00:00Z"^^xsd:dateTime }
			<0601/prov/se/2> prov:generatedAtTime "2022-01-01T00:00:00Z" ; oco:hasUpdateQuery
				"INSERT DATA { br:0601 dcterms:modified '2021-12-30T08:00:00.000+00:00'^^xsd:dateTime }" .`,
			`SELECT ?o { br:0601 ?p ?o }`, 2021, "New", "",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			past := local(TriG(t, prefixes+c.trig)).At(year(c.year))
			var answer []string
			warnings := warningsOf(t, func(ctx context.Context) {
				for row, err := range past.Select(ctx, Must(queries.Parse(c.query, ""))) {
					Check(t, err)
					answer = append(answer, row[0].Value())
				}
			})
			if strings.Join(answer, ", ") != c.answer || strings.Join(warnings, ", ") != c.warnings {
				t.Errorf("got %q with the warnings %q, want %q with %q", answer, warnings, c.answer, c.warnings)
			}
		})
	}
}

func TestUnknownCreationIsNull(t *testing.T) {
	stub := `<0601/prov/se/1> prov:invalidatedAtTime "2022-01-01T00:00:00Z" .`
	q := Must(queries.Parse(`SELECT * { br:0601 ?p ?o }`, ""))
	for first, want := range map[string]string{created: "2020-01-01T00:00:00+00:00", stub: "", "": ""} {
		a := local(TriG(t, prefixes+first+corrected+newTitle))
		deltas := Collect(t, a.Changes(t.Context(), q, provenance.QueryOptions{}))
		if len(deltas) != 1 || deltas[0].Created.String() != want {
			t.Errorf("with %q: got %+v, want the creation at %q", first, deltas, want)
		}
	}
}

func TestWarnTakesThePlaceOfTheContextsHandler(t *testing.T) {
	a := local(TriG(t, prefixes+created))
	var causes []string
	a.Warn = func(cause, _ string) { causes = append(causes, cause) }
	toHandler := warningsOf(t, func(ctx context.Context) {
		Must(a.Diff(ctx, vocab.Meta+"br/0601", provenance.Interval{}))
	})
	if toHandler != nil || !slices.Equal(causes, []string{"no data"}) {
		t.Errorf("the handler got %q, and Warn %q", toHandler, causes)
	}
}

func TestDoubtfulMergesAreWarnedOf(t *testing.T) {
	a := local(TriG(t, history(bases[0], cases)))
	q := Must(queries.Parse(`SELECT * { br:0602 ?p ?o }`, ""))
	want := []string{"contradiction 0606", "rival merges 0609"}
	for name, face := range map[string]func(context.Context){
		"MergeAware": func(ctx context.Context) { Must(a.MergeAware(ctx, q)) },
		"Merges":     func(ctx context.Context) { Collect(t, a.Merges(ctx)) },
	} {
		if got := warningsOf(t, face); !slices.Equal(got, want) {
			t.Errorf("%s warns of %q, want %q", name, got, want)
		}
	}
}

func contradictions(t *testing.T, store *graph.Store) (details []string) {
	for _, d := range Collect(t, local(store).Audit(t.Context())) {
		if d.Kind == "data-contradicts-update" {
			details = append(details, strings.TrimPrefix(*d.Snapshot, vocab.Meta)+": "+d.Detail)
		}
	}
	return details
}

func TestAuditFindsContradictions(t *testing.T) {
	oldData := prefixes + created + corrected + `br: { br:0601 dcterms:title "Old" }`
	want := []string{
		`br/0601/prov/se/2: it deletes <http://purl.org/dc/terms/title> "Old", which the data still has`,
		`br/0601/prov/se/2: it inserts <http://purl.org/dc/terms/title> "New", which the data lacks`,
	}
	if got := contradictions(t, TriG(t, oldData)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for name, explanation := range map[string]string{
		"a gap":  `<0601/prov/se/4> prov:generatedAtTime "2024-01-01T00:00:00Z" .`,
		"a stub": `<0601/prov/se/3> a prov:Entity .`,
		"a second write under an old number": `<0601/prov/se/1> prov:generatedAtTime "2023-01-01T00:00:00Z" ;
			oco:hasUpdateQuery """DELETE DATA { br:0601 dcterms:title 'New' } ;
				INSERT DATA { br:0601 dcterms:title 'Old' }""" .`,
	} {
		if got := contradictions(t, TriG(t, oldData+explanation)); got != nil {
			t.Errorf("%s explains the data, but got %q", name, got)
		}
	}
}

func TestRealDumpsHaveNoContradictions(t *testing.T) {
	for _, name := range []string{"meta-dump", "time-agnostic", "merges"} {
		if got := contradictions(t, Store(t, Shared(t, "provenance/"+name))); got != nil {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestWithSnapshots(t *testing.T) {
	a := local(TriG(t, prefixes+created+newTitle+`br:0602 dcterms:title "None" . <0603/prov/se/2> a prov:Entity .`))
	br := vocab.Meta + "br/"
	got := Must(a.WithSnapshots(t.Context(), []string{br + "0603", br + "0602", br + "0601/prov/se/1", br + "0601"}))
	if want := []string{br + "0603", br + "0601"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
