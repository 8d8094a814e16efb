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

func TestANamedQuerySaysWhatToLoad(t *testing.T) {
	server := serve(t, TriG(t, `<urn:w> <urn:stemma:authorship> <urn:a> .`), nil)
	texts := map[string]string{}
	for _, named := range queries.Bank() {
		texts[named.Name] = named.Text
	}
	const example = "10.5555/stemma.1"
	for text, want := range map[string]string{
		texts["most-cited"]: "there are no citations here",
		strings.ReplaceAll(texts["authors-of"], example, "10.5555/x"): "has the identifier doi:10.5555/x",
		strings.Replace(texts["authors-of"], example, "10.5555/x", 1): "unless all have the same values",
	} {
		header := ask(t.Context(), server, strings.ReplaceAll(text, "\n", "\r\n")).Header
		warnings := strings.Join(header.Values(protocol.WarningHeader), "\n")
		if !strings.Contains(warnings, want) || strings.Contains(warnings, "the predicate") {
			t.Errorf("got %q, want %q", warnings, want)
		}
	}
}
