package queries_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func TestWarningsOfAServerArePassedOn(t *testing.T) {
	const field = "Stemma-Warning"
	answers := map[string]string{
		"JSON": `{"results":{"bindings":[]}}`,
		"XML":  `<sparql xmlns="http://www.w3.org/2005/sparql-results#"><results></results></sparql>`,
	}
	for name, body := range answers {
		address := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Trailer", field)
			w.Header().Set(field, `%"M%c3%bcller, %22a+b%22", %"two%0alines"`)
			testenv.Must(io.WriteString(w, body+strings.Repeat("\n", 20_000)))
			w.Header().Add(field, `%"late, for t0ken"`)
			w.Header().Add(field, `%"100%"`)
		}))
		endpoint := testenv.Must(queries.NewEndpoint(address, queries.Credentials{Token: "t0ken"}))
		engine := &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}
		var log warning.Log
		// The string makes the client probe the server first, and the warnings of that are not the query's.
		q := testenv.Must(queries.Parse(`SELECT * { ?s ?p "x" }`, ""))
		testenv.Collect(t, engine.Select(warning.WithHandler(t.Context(), log.Add), q))

		var want []warning.Warning
		for _, text := range []string{`Müller, "a+b"`, "two lines", "late, for ***", "100%"} {
			want = append(want, warning.Warning{Cause: queries.ServerCause, Detail: address + " warns: " + text})
		}
		if got := log.Kept(); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
