package unseen_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/unseen"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestEmptyAnswers(t *testing.T) {
	store := TriG(t, `<urn:g> { <urn:w> a <http://purl.org/spar/fabio/JournalArticle> ;
		<http://purl.org/dc/terms/title> "T" ; <http://prismstandard.org/namespaces/basic/2.0/doi> "10.5555/x" }`)
	engine := &queries.Engine{Stores: []*graph.Store{store}}
	const (
		noPredicate = "the data has no statement with the predicate "
		titel       = noPredicate + "dcterms:titel; did you mean dcterms:title?"
	)
	for text, want := range map[string]string{
		"SELECT * { ?w dcterms:titel ?t }":                                                     titel,
		"SELECT (COUNT(*) AS ?n) { ?w dcterms:titel ?t }":                                      titel,
		"ASK { ?w dcterms:titel+ ?t }":                                                         titel,
		"CONSTRUCT { ?w <urn:new> ?t } { ?w dcterms:titel ?t }":                                titel,
		"SELECT ?w (COUNT(?t) AS ?n) { ?w a [] OPTIONAL { ?w dcterms:titel ?t } } GROUP BY ?w": titel,

		"SELECT * { ?w fabio:doi ?d }":    noPredicate + "fabio:doi; did you mean prism:doi?",
		"SELECT * { ?w dcterms:wxyz ?d }": noPredicate + "dcterms:wxyz",
		"SELECT * { ?w cito:cites ?d }": noPredicate +
			"cito:cites; a load keeps it with --with citations, where the files have it",
		"SELECT * { ?w a fabio:journalarticel }": "the data has nothing of the class fabio:journalarticel; " +
			"did you mean fabio:JournalArticle?",

		"SELECT * { ?w stemma:matches 'other' }":                         "",
		"SELECT * { ?w dcterms:title 'other' ; a fabio:JournalArticle }": "",
		"SELECT (COUNT(*) AS ?n) { ?w dcterms:title|dcterms:titel ?t }":  "",
		"SELECT * { ?w a [] OPTIONAL { ?w dcterms:titel ?t } }":          "",
	} {
		var got []string
		ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { got = append(got, w.Detail) })
		source := unseen.Explaining(engine, engine)
		q := Must(queries.Parse(text, ""))
		switch q.Form() {
		case queries.Select:
			Collect(t, source.Select(ctx, q))
		case queries.Ask:
			Must(source.Ask(ctx, q))
		default:
			Collect(t, source.Triples(ctx, q))
		}
		if strings.Join(got, "\n") != want {
			t.Errorf("%s:\n got %q\nwant %q", text, got, want)
		}
	}
}
