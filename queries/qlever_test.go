package queries_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// mockQLever is stemma's engine behind the habits that QLever's source shows, in src/engine/Server.cpp and
// ExportQueryExecutionTrees.cpp. It says nothing about how QLever evaluates a query.
type mockQLever struct {
	engine *queries.Engine
	// slowRequests counts the queries that named :slow, which time out before the answer, or :long, which do within it.
	slowRequests atomic.Int32
}

func (m *mockQLever) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	text := r.FormValue("query")
	refuse := func(status int, cause string) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		Must(0, json.NewEncoder(w).Encode(map[string]string{"exception": cause, "query": text, "status": "ERROR"}))
	}
	answer := httptest.NewRecorder()
	protocol(m.engine)(answer, r)
	switch {
	case strings.Contains(text, "urn:slow"):
		m.slowRequests.Add(1)
		refuse(http.StatusTooManyRequests, "Operation timed out. Last operation: Join on ?b")
	case strings.Contains(text, "urn:long"):
		m.slowRequests.Add(1)
		Must(io.WriteString(w, oneRow+"\n !!!!>># An error has occurred while exporting the query result. "+
			"The error message was:\nOperation timed out."))
	case answer.Code != http.StatusOK:
		refuse(http.StatusBadRequest, "Invalid SPARQL query: "+answer.Body.String())
	default:
		Must(io.WriteString(w, strings.ReplaceAll(answer.Body.String(), vocab.XSDInteger, vocab.XSD+"int")))
	}
}

func TestMockQLeverConforms(t *testing.T) {
	source := remoteEngine(serve(t, &mockQLever{engine: localEngine(storeOf(t, library[:]...))}))
	conform(t, "alone", source)
	conform(t, "as an analysis", asAnalysis{source})
	conform(t, "with local joins", source.JoiningLocally())
}

func TestMockQLeverTimesOut(t *testing.T) {
	for _, predicate := range []string{":slow", ":long"} {
		mock := &mockQLever{engine: localEngine(storeOf(t, library[0]))}
		got, err := briefAnswer(t.Context(), remoteEngine(serve(t, mock)), parse(`SELECT ?s { ?s `+predicate+` ?o }`))
		if got != "" || err == nil || !strings.Contains(err.Error(), ": Operation timed out.") ||
			strings.Contains(err.Error(), "SELECT") || mock.slowRequests.Load() != 1 {
			t.Errorf("%s: got %q, %v, after %d requests", predicate, got, err, mock.slowRequests.Load())
		}
	}
}

func TestMockQLeverFindsUpdatesByTheirWords(t *testing.T) {
	const hasWord = "<urn:se%d> <http://qlever.cs.uni-freiburg.de/builtin-functions/has-word> %q .\n"
	var data string
	for number := 1; number <= 2; number++ {
		data += snapshotWith(number, fmt.Sprintf("<urn:o%d>", number)) +
			fmt.Sprintf(hasWord, number, fmt.Sprint("subject|https://example.org/e/", number)) +
			fmt.Sprintf(hasWord, number, fmt.Sprint("object|urn:o", number))
	}
	const prefixed = "PREFIX : <urn:> DELETE DATA { :s :p :o1 }"
	data += fmt.Sprintf("<urn:se3> <https://w3id.org/oc/ontology/hasUpdateQuery> %q .\n", prefixed)
	endpoint := endpointAt(serve(t, &mockQLever{engine: localEngine(storeOf(t, data))}))
	var found []string
	collect := func(text string) error {
		found = append(found, text)
		return nil
	}
	complete := Must(endpoint.SearchUpdates(t.Context(), "qlever", []graph.Term{graph.IRI("urn:o1")}, collect))
	slices.Sort(found)
	if !complete || len(found) != 2 || !strings.Contains(found[0], "<urn:o1>") || found[1] != prefixed {
		t.Errorf("got %v, %q", complete, found)
	}
	if Must(endpoint.SearchUpdates(t.Context(), "qlever", []graph.Term{graph.String("urn:o1")}, collect)) {
		t.Error("a literal was searched for, although only IRIs have words")
	}
}
