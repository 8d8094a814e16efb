package queries_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// protocol answers the SPARQL protocol from an engine: a server that follows the standard.
func protocol(e *queries.Engine) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := answer(e, w, r); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	}
}

func answer(e *queries.Engine, w http.ResponseWriter, r *http.Request) error {
	if text := r.FormValue("update"); text != "" {
		u, err := queries.ParseUpdate(text, "")
		if err == nil {
			_, err = e.Update(r.Context(), u)
		}
		return err
	}
	q, err := queries.Parse(r.FormValue("query"), "")
	if err != nil {
		return err
	}
	if q.Form() != queries.Ask {
		return results.WriteSolutions(w, results.JSON, q.Vars(), e.Select(r.Context(), q))
	}
	yes, err := e.Ask(r.Context(), q)
	if err != nil {
		return err
	}
	return results.WriteBoolean(w, results.XML, yes)
}

func serve(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func endpointAt(url string) *queries.Endpoint {
	return testenv.Must(queries.NewEndpoint(url, queries.Credentials{}))
}

func remoteEngine(urls ...string) *queries.Engine {
	e := &queries.Engine{}
	for _, url := range urls {
		e.Endpoints = append(e.Endpoints, endpointAt(url))
	}
	return e
}
