package queries_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// warningsOf returns the details of what run warns of, one to a line.
func warningsOf(t *testing.T, run func(context.Context)) string {
	var details []string
	run(warning.WithHandler(t.Context(), func(w warning.Warning) { details = append(details, w.Detail) }))
	return strings.Join(details, "\n")
}

func unboundIn(name, clause, meant string) string {
	detail := name + " is used in " + clause + ", but nothing gives it a value there"
	if meant != "" {
		detail += "; did you mean " + meant + "?"
	}
	return detail
}

func TestMistypedVariables(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"SELECT ?titel { ?s :p ?title } ORDER BY ?titel", unboundIn("?titel", "SELECT", "?title")},
		{"SELECT * { ?s :p ?title } ORDER BY LCASE(?tile)", unboundIn("?tile", "ORDER BY", "?title")},
		{"SELECT (COUNT(*) AS ?n) { ?s :p ?year } GROUP BY ?yeer", unboundIn("?yeer", "GROUP BY", "?year")},
		{"SELECT (COUNT(*) AS ?count) { ?s :p ?o } HAVING (?cuont > 1)", unboundIn("?cuont", "HAVING", "?count")},
		{"ASK { ?s :p ?year FILTER(?date > 1) }", unboundIn("?date", "FILTER", "")},
		{"ASK { ?s :p ?o FILTER EXISTS { ?s :q ?year FILTER(?yea > ?o) } }", unboundIn("?yea", "FILTER", "?year")},
		{"ASK { ?s :p ?year BIND(COALESCE(?yeer, 0) AS ?y) }", unboundIn("?yeer", "BIND", "?year")},
		{"CONSTRUCT { ?work :q ?Title } { ?work :p ?title }", unboundIn("?Title", "the template", "?title")},
		{"DESCRIBE ?worc { ?work :p ?o }", unboundIn("?worc", "DESCRIBE", "?work")},
		{"SELECT ?o { { SELECT ?s { ?s :p ?o } } }", unboundIn("?o", "SELECT", "")},
		{"SELECT ?s (STR(?o) AS ?text) (STRLEN(?text) AS ?n) { ?s :p ?o } ORDER BY ?n", ""},
		{"SELECT ?key { ?s :p ?o } GROUP BY (STR(?o) AS ?key)", ""},
		{"SELECT ?x { ?s :p ?o FILTER(?o = ?x) } VALUES ?x { 1 }", ""},
		{"SELECT ?g { GRAPH ?g { ?s :p ?o MINUS { ?s :q ?z FILTER(?z > 1) } } }", ""},
		{"ASK { ?s :p ?o BIND(IF(?o > 1, ?o, ?nothing) AS ?large) }", ""},
		{"CONSTRUCT WHERE { ?s :p ?o }", ""},
	} {
		got := warningsOf(t, func(ctx context.Context) { Must(localEngine().Ask(ctx, parse(c.text))) })
		if got != c.want {
			t.Errorf("%s:\n got %q\nwant %q", c.text, got, c.want)
		}
	}
}

func TestAQueryThatRunsOftenWarnsOnce(t *testing.T) {
	q := parse("SELECT ?valeu { VALUES ?value { 1 } }")
	got := warningsOf(t, func(ctx context.Context) {
		for _, value := range []string{"a", "b"} {
			bound := Must(q.Bind([]string{"value"}, [][]graph.Term{{graph.String(value)}}))
			if !Must(localEngine().Ask(ctx, bound.OverAllGraphs())) {
				t.Error("the query has lost its solution")
			}
		}
	})
	if want := unboundIn("?valeu", "SELECT", "?value"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMistypedVariableInAnUpdate(t *testing.T) {
	u := Must(queries.ParseUpdate("DELETE { ?s ?p ?objetc } WHERE { ?s ?p ?object }", ""))
	got := warningsOf(t, func(ctx context.Context) { Must(localEngine(Store(t)).Update(ctx, u)) })
	if want := unboundIn("?objetc", "the template", "?object"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMistypedPrefixesAndParameters(t *testing.T) {
	_, predeclared := queries.Parse("ASK { ?s dcterm:title ?o }", "")
	_, declared := queries.ParseUpdate("PREFIX mine: <urn:> CLEAR GRAPH mien:g", "")
	_, unknown := queries.Parse("ASK { ?s wikibase:label ?o }", "")
	_, parameter := parse("ASK { VALUES ?doi { 1 } }").Bind([]string{"dio"}, nil)
	_, grouped := queries.Parse("SELECT ?yeer { ?s ?p ?year } GROUP BY ?year", "")
	for want, err := range map[string]error{
		`SAMPLE(?yeer); did you mean ?year?`:    grouped,
		`did you mean "dcterms:"?`:              predeclared,
		`did you mean "mine:"?`:                 declared,
		`is not declared; add PREFIX wikibase:`: unknown,
		`block for ?dio; did you mean ?doi?`:    parameter,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestShippedQueriesGiveNoWarning(t *testing.T) {
	checked := 0
	Check(t, filepath.WalkDir(Root(), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".rq" || strings.Contains(path, "testdata") {
			return err
		}
		text := string(Must(os.ReadFile(path)))
		for _, named := range queries.Bank() {
			if strings.HasSuffix(path, filepath.Join("bank", named.Name+".rq")) {
				text = named.Text // with its parts
			}
		}
		q := Must(queries.Parse(text, ""))
		got := warningsOf(t, func(ctx context.Context) { Must(localEngine().Explain(ctx, q)) })
		if got != "" {
			t.Errorf("%s: %s", path, got)
		}
		checked++
		return nil
	}))
	if checked < len(queries.Bank()) {
		t.Errorf("only %d queries were found", checked)
	}
}
