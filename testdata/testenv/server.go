package testenv

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"testing"
)

// Server is an empty dataset on a real SPARQL server, which listens on loopback only. It is gone after the test.
type Server struct {
	// URL answers queries, and takes updates too.
	URL string
	// GraphStoreURL speaks the Graph Store Protocol. It is "" for a server that is started without it.
	GraphStoreURL string

	load func(t testing.TB, nquads []byte)
}

// LoadNQuads loads N-Quads in the server's own way, without stemma. A text index is up to date afterwards.
func (s *Server) LoadNQuads(t testing.TB, data []byte) {
	t.Helper()
	s.load(t, data)
}

// ServerOptions are the settings of a dataset. The zero value is the server as it is shipped.
type ServerOptions struct {
	// TextIndex indexes the words of literals: of update queries and titles on Fuseki, of all on Blazegraph and
	// Virtuoso. Oxigraph has no such index.
	TextIndex bool
	// UnionDefaultGraph makes the default graph of Fuseki or Oxigraph the union of the named graphs, as it always is
	// on the others.
	UnionDefaultGraph bool
	// TriplesOnly puts Blazegraph into the mode without named graphs, in which Wikidata runs it.
	TriplesOnly bool
}

// ServerKind is a product with some settings.
type ServerKind struct {
	// Product is "virtuoso", "fuseki", "oxigraph" or "blazegraph".
	Product string
	ServerOptions
}

// ServerKinds lists each product without its text index and with it, and those that have the choice with both kinds of
// default graph.
func ServerKinds() []ServerKind {
	return []ServerKind{
		{Product: "virtuoso"},
		{Product: "virtuoso", ServerOptions: ServerOptions{TextIndex: true}},
		{Product: "fuseki"},
		{Product: "fuseki", ServerOptions: ServerOptions{TextIndex: true, UnionDefaultGraph: true}},
		{Product: "oxigraph"},
		{Product: "oxigraph", ServerOptions: ServerOptions{UnionDefaultGraph: true}},
		{Product: "blazegraph"},
		{Product: "blazegraph", ServerOptions: ServerOptions{TextIndex: true}},
	}
}

// String is a name for a subtest, such as "fuseki-text-union".
func (k ServerKind) String() string {
	name := k.Product
	if k.TextIndex {
		name += "-text"
	}
	if k.UnionDefaultGraph {
		name += "-union"
	}
	return name
}

// Start returns an empty dataset of this kind.
func (k ServerKind) Start(t testing.TB) *Server {
	t.Helper()
	switch k.Product {
	case "virtuoso":
		return StartVirtuoso(t).asServer(k.ServerOptions)
	case "fuseki":
		return StartFuseki(t, k.ServerOptions)
	case "oxigraph":
		return StartOxigraph(t, k.ServerOptions)
	case "blazegraph":
		return StartBlazegraph(t, k.ServerOptions)
	}
	t.Fatalf("there is no server %q", k.Product)
	return nil
}

func (v *Virtuoso) asServer(options ServerOptions) *Server {
	load := func(t testing.TB, nquads []byte) {
		v.LoadNQuads(t, nquads)
		if options.TextIndex {
			v.IndexText(t)
		}
	}
	return &Server{URL: v.URL, load: load}
}

// send sends one request, and returns an error unless it succeeds. It also works while a test is cleaned up.
func send(method, url, mediaType string, body []byte) error {
	request, err := http.NewRequestWithContext(context.Background(), method, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if mediaType != "" {
		request.Header.Set("Content-Type", mediaType)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // only read
	text, err := io.ReadAll(response.Body)
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("%s %s: %s: %.2000s", method, url, response.Status, text)
	}
	return err
}

// loadByPost returns a loader that posts the data to a URL.
func loadByPost(url, mediaType string) func(testing.TB, []byte) {
	return func(t testing.TB, nquads []byte) {
		t.Helper()
		Check(t, send(http.MethodPost, url, mediaType, nquads))
	}
}
