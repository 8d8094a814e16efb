package defects_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const faulty = "testdata/faulty.trig"

var inFaulty = []string{
	"duplicate_br br/0601: br/0601 and br/0602 share doi:10.5555/a, through id/0601 and id/0602",
	"duplicate_br br/0603: br/0603 and br/0604 share the text 7, but in the schemes jid and pmid, which may be chance",
	"duplicate_agent ra/0601: ra/0601 and ra/0602 share orcid:0000-0000-0000-0001, through id/0609",
	"duplicate_id id/0601: id/0601 and id/0602 are each doi:10.5555/a",
	"multiple_id_values br/0603: it has several identifiers of the scheme doi: 10.5555/b (id/0603) and " +
		"10.5555/c<1::aid>3.0.co;2- (id/0604)",
	"truncated_doi br/0603: its DOI 10.5555/c<1::aid>3.0.co;2- seems to have lost a final #",
	"multiple_manifestations br/06011: it has the embodiments re/0601 and re/0602 in the one container br/0605",
	"several_embodiments br/06012: it has the embodiments re/0603 and re/0604",
	"br_in_multiple_venues br/06012: it is part of br/0605 and br/0606, each of which is a Journal",
	"several_containers br/06013: it is part of br/0605 and br/0607",
	"self_loop br/06021: among its authors, ar/06011 is followed by itself",
	"multiple_has_next br/06022: among its authors, ar/06021 is followed by each of ar/06022 and ar/06023",
	"dangling_has_next br/06023: among its authors, ar/06031 is followed by ar/06032, which is not one of them",
	"no_start_node br/06024: none of its authors is the first, " +
		"because each of ar/06041 and ar/06042 follows one of them",
	"multiple_start_nodes br/06025: the list of its editors is in pieces, which start at ar/06051 and ar/06052",
	"cycle br/06024: its authors go round in a circle, from ar/06042 back to ar/06041",
	"misplaced_editor br/06014: it has the editors ar/06092, who belong to its container br/0607",
	"untyped_date br/0602: its date 2020 is not an xsd:date, xsd:gYearMonth or xsd:gYear",
	"circular_citation br/0601: br/0601 and br/0602 cite each other",
	"circular_citation br/06011: br/06011 cites itself",
	"circular_citation br/06012: br/06012 and br/06013 cite each other",
	"circular_citation br/0603: br/0603 and br/0604 cite each other",
}

func envOf(store *graph.Store) rules.Env {
	return rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
}

// find returns a line for each defect, and the warnings.
func find(t *testing.T, env rules.Env, kinds ...string) (lines []string, warnings string) {
	t.Helper()
	if kinds == nil {
		kinds = defects.Kinds()
	}
	env.Warn = func(_, detail string) { warnings += detail + "\n" }
	_, err := defects.Find(t.Context(), env, kinds, func(d defects.Defect) error {
		lines = append(lines, strings.ReplaceAll(d.Kind+" "+d.Entity+": "+d.Detail, vocab.Meta, ""))
		if len(d.Evidence) == 0 || d.Evidence[0]["entity"] != d.Entity {
			t.Errorf("the evidence of %v is not about its entity", d)
		}
		return nil
	})
	Check(t, err)
	return lines, warnings
}

func same(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

func update(t *testing.T, store *graph.Store, text string) {
	t.Helper()
	_, err := (&queries.Engine{Stores: []*graph.Store{store}}).Update(t.Context(), Must(queries.ParseUpdate(text, "")))
	Check(t, err)
}

// serverWith returns an environment that reads the quads of a store from a real server.
func serverWith(t *testing.T, store *graph.Store) rules.Env {
	t.Helper()
	server := StartOxigraph(t, ServerOptions{})
	var text []byte
	for _, q := range Collect(t, All(store)) {
		text = append(q.Append(text), " .\n"...)
	}
	server.LoadNQuads(t, text)
	endpoint := Must(queries.NewEndpoint(server.URL, queries.Credentials{}))
	return rules.Env{Source: &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}}
}

func TestEachKindIsFound(t *testing.T) {
	lines, warnings := find(t, envOf(Store(t, faulty)))
	same(t, lines, inFaulty...)
	same(t, strings.Fields(warnings))
}

func TestAServerHasTheSameDefects(t *testing.T) {
	lines, _ := find(t, serverWith(t, Store(t, faulty)))
	same(t, lines, inFaulty...)
}

func TestEachKeptDefectHasEvidence(t *testing.T) {
	env := envOf(Store(t, faulty))
	_, err := defects.Find(t.Context(), env, defects.Kinds(), func(defects.Defect) error { return nil })
	Check(t, err)
	for _, line := range inFaulty {
		words := strings.Fields(line)
		entity := graph.IRI(vocab.Meta + strings.TrimSuffix(words[1], ":"))
		pattern := graph.Quad{S: entity, P: graph.IRI(defects.Predicate(words[0]))}
		facts := Must(rules.Why(t.Context(), env.Source, pattern))
		if len(facts) != 1 || len(facts[0].Evidence) == 0 {
			t.Errorf("%s: got %v", line, facts)
		}
	}
}

func TestOnlyAWholeCheckIsKept(t *testing.T) {
	store := Store(t, faulty)
	env := envOf(store)
	find(t, env, "cycle")
	if runs := Must(rules.Runs(t.Context(), env.Source)); len(runs) > 0 {
		t.Fatalf("a check of one kind is kept as %v", runs)
	}
	find(t, env)
	state := func() rules.State { return Must(rules.States(t.Context(), env.Source))[0] }
	update(t, store,
		`INSERT DATA { GRAPH stemma:openAlex { openalex:W2 a stemma:Work ; prism:publicationDate "2020" } }`)
	if s := state(); s.Stale || s.Facts != int64(len(inFaulty)) {
		t.Errorf("after a change to OpenAlex: %+v", s)
	}
	update(t, store, "DELETE DATA { GRAPH ar: { ar:06011 oco:hasNext ar:06011 } }")
	if s := state(); !s.Stale {
		t.Errorf("after a change to a role: %+v", s)
	}
}

func TestWhatIsNotLoadedIsNoDefect(t *testing.T) {
	store := Store(t, faulty)
	// The middle of a whole chain is in a file that is not loaded.
	update(t, store, "DELETE WHERE { GRAPH ar: { ar:06062 ?p ?o } }")
	lines, warnings := find(t, envOf(store))
	same(t, lines, inFaulty...)
	mentions(t, warnings, "pro:isDocumentContextFor leads to an entity that is not loaded in 1 of its statements")

	update(t, store, "DROP GRAPH ar: ; DROP GRAPH id:")
	lines, warnings = find(t, envOf(store), "duplicate_agent", "duplicate_id", "dangling_has_next", "cycle")
	same(t, lines,
		"duplicate_agent ra/0601: ra/0601 and ra/0602 share the identifier id/0609, whose value is not loaded")
	mentions(t, warnings, "duplicate_id could not be checked", "load the id folder",
		"dangling_has_next and cycle could not be checked", "load the ar folder")

	_, err := defects.Find(t.Context(), envOf(store), []string{"cycle"}, nil)
	if _, isMissing := errors.AsType[*rules.MissingError](err); !isMissing {
		t.Errorf("a check without any input gives %v", err)
	}
}

func TestDerivedFactsAreNoDefects(t *testing.T) {
	env := envOf(Store(t, faulty))
	own := Must(rules.Begin(t.Context(), env, rules.Rule{Name: "own"}, struct{}{}))
	defer own.Close()
	br := func(number string) graph.Term { return graph.IRI(vocab.Meta + "br/" + number) }
	Check(t, own.Add(br("06014"), "http://purl.org/vocab/frbr/core#partOf", br("0605")))
	Check(t, own.Add(br("0603"), "http://purl.org/spar/cito/cites", br("0601")))
	Check(t, rules.Keep(t.Context(), env, own))
	lines, _ := find(t, env)
	same(t, lines, inFaulty...)
}

const rows = `id,title,author,pub_date,type
omid:br/0671 doi:10.5555/x openalex:W1 openalex:W2,X,Alpha [omid:ra/0671 viaf:1 orcid:0000-0000-0000-0001],soon,book
omid:br/0672 doi:10.5555/X doi:10.5555/y;co;2-,Y,"Alpha, A. [omid:ra/0672 orcid:0000-0000-0000-0001]",2020,book
`

func TestTheCSVDumpIsCheckedAsFarAsItGoes(t *testing.T) {
	path := Write(t, t.TempDir(), "meta.csv", []byte(rows))
	want := []string{
		"duplicate_br br/0671: br/0671 and br/0672 share doi:10.5555/x",
		"duplicate_agent ra/0671: ra/0671 and ra/0672 share orcid:0000-0000-0000-0001",
		"multiple_id_values br/0671: it has several identifiers of the scheme openalex: W1 and W2",
		"multiple_id_values br/0672: it has several identifiers of the scheme doi: 10.5555/x and 10.5555/y;co;2-",
		"truncated_doi br/0672: its DOI 10.5555/y;co;2- seems to have lost a final #",
	}
	lines, warnings := find(t, envOf(Store(t, path)))
	same(t, lines, want...)
	mentions(t, warnings, "self_loop", "could not be checked", "load the br folder")

	lines, warnings = find(t, envOf(Store(t, path, faulty)))
	same(t, lines, inFaulty...)
	mentions(t, warnings, "not the rows of its CSV dump")

	lines, _ = find(t, serverWith(t, Store(t, path)))
	same(t, lines, want...)
}

func TestAPlaceholderIsOneDefectOfBoundedSize(t *testing.T) {
	store := Store(t, faulty)
	var statements strings.Builder
	for i := range 500 {
		fmt.Fprintf(&statements, "br:069%d a fabio:Expression ; datacite:hasIdentifier id:0607 .\n", i+1)
	}
	update(t, store, "INSERT DATA { "+statements.String()+" }")
	lines, _ := find(t, envOf(store), "duplicate_br")
	if len(lines) != 3 || len(lines[0]) > 1000 {
		t.Fatalf("got %v", lines)
	}
	mentions(t, lines[0], "501 entities, among them br/0605, ", "share issn:0000-0019")
}
