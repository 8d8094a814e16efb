package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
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
