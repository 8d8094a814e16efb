package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestAnEmptyAnswerNamesTheUnseenPredicate(t *testing.T) {
	server := serve(t, numbers(t, 1), nil)
	const query = "SELECT (COUNT(*) AS ?n) { ?s <urn:si> ?o }"
	get(t, server, "/query?query="+url.QueryEscape(query)).require(t, http.StatusOK, "did you mean &lt;urn:is&gt;?")
	header := ask(t.Context(), server, query).Header.Get(protocol.WarningHeader)
	if !strings.Contains(header, "urn:is") {
		t.Errorf("the endpoint warns %q", header)
	}
}

func TestStemmaAsAClientGetsNoWordOfUnseenPredicates(t *testing.T) {
	server := serve(t, numbers(t, 1), nil)
	endpoint := Must(queries.NewEndpoint(server.URL+protocol.Path, queries.Credentials{}))
	client := &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { t.Errorf("it warns: %s", w.Detail) })
	if Must(client.Ask(ctx, Must(queries.Parse("ASK { ?s <urn:si> ?o }", "")))) {
		t.Error("the answer is true")
	}
}
