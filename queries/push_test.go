package queries_test

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// numberedQuads returns n quads as N-Quads, three to a graph.
func numberedQuads(n int) string {
	var data strings.Builder
	for i := range n {
		fmt.Fprintf(&data, "<urn:e%d> <urn:pushed> \"nö %d 🦉\" <urn:e%[1]d/prov/> .\n", i/3, i)
	}
	return data.String()
}

// pushAll pushes a store as the command does, and returns the warnings too.
func pushAll(t *testing.T, url string, store *graph.Store, opts queries.PushOptions) (queries.Pushed, string, error) {
	var warnings strings.Builder
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { warnings.WriteString(w.Detail + "\n") })
	opts.Total = int64(len(Collect(t, All(store))))
	pushed, err := endpointAt(url).Push(ctx, All(store), opts)
	return pushed, warnings.String(), err
}

// pushTarget is a server that follows the standard, except as its fields say.
type pushTarget struct {
	store *graph.Store
	// alter is given each update first. It returns the one to carry out, or a status with which to refuse it.
	alter             func(update string) (string, int)
	updates, readBack atomic.Int64
}

func (p *pushTarget) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.Contains(r.FormValue("query"), "EXISTS") {
		p.readBack.Add(1)
	}
	if r.FormValue("update") != "" && p.alter != nil {
		p.updates.Add(1)
		text, status := p.alter(r.FormValue("update"))
		if status != 0 {
			http.Error(w, "not this", status)
			return
		}
		r.Form.Set("update", text)
	}
	protocol(localEngine(p.store))(w, r)
}

func TestPushNamesWhatDidNotArrive(t *testing.T) {
	store := storeOf(t, numberedQuads(2500))
	culprit := regexp.MustCompile(`.*"nö 1777 .*\n`)
	for name, alter := range map[string]func(string) (string, int){
		"refused": func(text string) (string, int) {
			if culprit.MatchString(text) {
				return "", http.StatusInternalServerError
			}
			return text, 0
		},
		"dropped": func(text string) (string, int) { return culprit.ReplaceAllString(text, ""), 0 },
	} {
		target := &pushTarget{store: Store(t), alter: alter}
		url := serve(t, target)
		for range 2 { // the second time, the server does not grow
			pushed, warnings, err := pushAll(t, url, store, queries.PushOptions{})
			if !errors.Is(err, queries.ErrMissingQuads) || pushed.Quads != 2499 || pushed.Missing != 1 {
				t.Errorf("%s: got %+v, %v", name, pushed, err)
			}
			if strings.Count(warnings, "\n") != 1 || !strings.Contains(warnings, `"nö 1777 🦉" <urn:e592/prov/>`) {
				t.Errorf("%s: the warnings are %q", name, warnings)
			}
		}
		// Without Total the quads are read only once.
		pushed, err := endpointAt(url).Push(t.Context(), All(store), queries.PushOptions{})
		if held := len(Collect(t, All(target.store))); err == nil || pushed.Quads != 2499 || held != 2499 {
			t.Errorf("%s: got %+v, %v, and the server has %d", name, pushed, err, held)
		}
	}
}

func TestPushBlamesNoQuadForTheServer(t *testing.T) {
	target := &pushTarget{store: Store(t), alter: func(string) (string, int) { return "", http.StatusBadRequest }}
	pushed, warnings, err := pushAll(t, serve(t, target), storeOf(t, numberedQuads(600)), queries.PushOptions{})
	if err == nil || pushed != (queries.Pushed{}) || warnings != "" || target.updates.Load() > 12 {
		t.Errorf("got %+v, %q, %v after %d updates", pushed, warnings, err, target.updates.Load())
	}
}

func TestPushSaysWhenItCannotCheck(t *testing.T) {
	url := serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	pushed, warnings, err := pushAll(t, url, storeOf(t, numberedQuads(600)), queries.PushOptions{})
	if err != nil || pushed.Quads != 600 || pushed.Checked || pushed.GraphStore != "" ||
		!strings.Contains(warnings, "may have dropped") {
		t.Errorf("got %+v, %q, %v", pushed, warnings, err)
	}
}

func TestPushResumes(t *testing.T) {
	store := storeOf(t, "_:a <urn:pushed> _:b .\n", numberedQuads(2998), "_:b <urn:pushed> _:a <urn:last> .\n")
	for _, losesAll := range []bool{false, true} {
		target := &pushTarget{store: Store(t)}
		target.alter = func(text string) (string, int) {
			if target.updates.Load() == 4 {
				return "", http.StatusForbidden
			}
			return text, 0
		}
		url := serve(t, target)
		var state []byte
		pushed, _, err := pushAll(t, url, store, queries.PushOptions{Checkpoint: func(s []byte) { state = s }})
		if err == nil || pushed.Quads != 1500 || !pushed.Changed || pushed.Checked {
			t.Fatalf("got %+v, %v", pushed, err)
		}
		if losesAll {
			Must(localEngine(target.store).Update(t.Context(), Must(queries.ParseUpdate("DROP ALL", ""))))
		}
		target.readBack.Store(0)
		pushed, _, err = pushAll(t, url, store, queries.PushOptions{Resume: state})
		held := len(Collect(t, All(target.store)))
		if err != nil || pushed.Quads != 3000 || pushed.Resumed != 1500 || !pushed.Checked || held != 3000 {
			t.Errorf("got %+v, %v, and the server has %d", pushed, err, held)
		}
		if !losesAll && (pushed.Requests != 3 || target.readBack.Load() > 3) {
			t.Errorf("it took %d updates and %d queries to go on", pushed.Requests, target.readBack.Load())
		}
	}
}

// graphStoreOf takes N-Quads into a store, but only compressed.
func graphStoreOf(store *graph.Store) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPost {
			return
		}
		body, err := gzip.NewReader(r.Body)
		if err == nil {
			text := Must(io.ReadAll(body))
			if strings.Contains(string(text), "<") {
				opts := loaders.Options{Stdin: strings.NewReader(string(text))}
				_, err = loaders.Load(r.Context(), store, []string{"-"}, opts)
			}
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	}
}

func TestPushFindsTheGraphStore(t *testing.T) {
	store := storeOf(t, numberedQuads(1500))
	var askedElsewhere atomic.Bool
	elsewhere := serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { askedElsewhere.Store(true) }))
	for _, beside := range []string{"own", "redirect", "another dataset"} {
		target := Store(t)
		mux := http.NewServeMux()
		mux.Handle("/ds/update", protocol(localEngine(target)))
		mux.Handle("/ds/data", map[string]http.Handler{
			"own":             graphStoreOf(target),
			"redirect":        http.RedirectHandler(elsewhere, http.StatusTemporaryRedirect),
			"another dataset": graphStoreOf(Store(t)),
		}[beside])
		pushed, _, err := pushAll(t, serve(t, mux)+"/ds/update", store, queries.PushOptions{})
		held := len(Collect(t, All(target)))
		if err != nil || pushed.Quads != 1500 || held != 1500 || (pushed.GraphStore != "") != (beside == "own") {
			t.Errorf("%s: got %+v, %v, and the server has %d", beside, pushed, err, held)
		}
	}
	if askedElsewhere.Load() {
		t.Error("a probe left the server")
	}
}

const awkwardQuads = `
<urn:s> <urn:value> "01"^^<xsd:integer> <urn:g> .
<urn:s> <urn:value> "1"^^<xsd:integer> <urn:g> .
<urn:s> <urn:value> "+2.50"^^<xsd:decimal> <urn:g> .
<urn:s> <urn:value> "1.23456789e2"^^<xsd:double> <urn:g> .
<urn:s> <urn:value> "0.1"^^<xsd:float> <urn:g> .
<urn:s> <urn:value> "05"^^<xsd:int> <urn:g> .
<urn:s> <urn:flag> "1"^^<xsd:boolean> <urn:g> .
<urn:s> <urn:value> "2020-01-01T01:00:00.50+01:00"^^<xsd:dateTime> <urn:g> .
<urn:s> <urn:value> "2021-01-01T00:00:00"^^<xsd:dateTime> <urn:g> .
<urn:s> <urn:value> "2020-02-03"^^<xsd:date> <urn:g> .
<urn:s> <urn:value> "2020-02"^^<xsd:gYearMonth> <urn:g> .
<urn:s> <urn:value> "2020"^^<xsd:gYear> <urn:g> .
<urn:s> <urn:value> "P0Y14M3D"^^<xsd:duration> <urn:g> .
<urn:s> <urn:value> "http://example.org/"^^<xsd:anyURI> <urn:g> .
<urn:s> <urn:value> "colour\n\"}"@en-gb <urn:g> .
<urn:s> <urn:cites> <https://doi.org/10.5555/7:2\u003C41\u003E3> <urn:g> .
_:a <urn:cites> _:b <urn:g> .
<urn:s> <urn:unnamed> "in no graph" .
`

func TestPushToRealServers(t *testing.T) {
	const total = 2500 + 18
	store := storeOf(t, numberedQuads(2500), strings.ReplaceAll(awkwardQuads, "xsd:", vocab.XSD))
	union := ServerOptions{UnionDefaultGraph: true}
	for _, c := range []struct {
		kind ServerKind
		// refused is a part of the one quad that the server does not take, if there is one.
		refused, into string
	}{
		{kind: ServerKind{Product: "fuseki"}},
		{kind: ServerKind{Product: "fuseki", ServerOptions: union}, into: queries.FallbackGraph},
		{kind: ServerKind{Product: "oxigraph"}, refused: "10.5555/7:2"},
		{kind: ServerKind{Product: "blazegraph"}},
		{kind: ServerKind{Product: "virtuoso"}, refused: "P0Y14M3D", into: queries.FallbackGraph},
	} {
		t.Run(c.kind.String(), func(t *testing.T) {
			server := c.kind.Start(t)
			var missing int64
			if c.refused != "" {
				missing = 1
			}
			for _, url := range []string{server.URL, cmp.Or(server.GraphStoreURL, server.URL)} {
				pushed, warnings, err := pushAll(t, url, store, queries.PushOptions{})
				want := pushed
				want.Quads, want.Missing, want.Merged = total-missing, missing, 1
				want.Into, want.GraphStore, want.Checked = c.into, server.GraphStoreURL, true
				if pushed != want || (err != nil) != (missing > 0) {
					t.Errorf("got %+v, %v\n%.3000s", pushed, err, warnings)
				}
				if !strings.Contains(warnings, c.refused) {
					t.Errorf("the warnings are %q", warnings)
				}
			}
			q := parse(`SELECT ?g ?o { GRAPH ?g { ?s :pushed ?o } }`)
			got, want := lines(t, remoteEngine(server.URL), q), lines(t, localEngine(store), q)
			if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
				t.Errorf("the server has %d quads or other ones, want %d", len(got), len(want))
			}
		})
	}
}
