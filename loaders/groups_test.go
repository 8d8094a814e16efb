package loaders_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	rowHeader = "id,title,author,pub_date,venue,volume,issue,page,type,publisher,editor\n"
	someORCID = "0000-0002-1825-0097"
)

func with(groups ...string) loaders.Options { return loaders.Options{With: groups} }

func rowBy(number int, authors string) string {
	return fmt.Sprintf("omid:br/060%d doi:10.5555/%[1]d,Tides,%q,2020,,7,2,3-9,journal article,,\n", number, authors)
}

// reached follows a path of prefixed names from the subjects with a DOI, and returns the sorted values at its end.
func reached(t *testing.T, store *graph.Store, doi, path string) string {
	quads := Collect(t, All(store))
	var nodes []graph.Term
	for _, q := range quads {
		if q.P.Value() == vocab.Prism+"doi" && q.O.Value() == doi {
			nodes = append(nodes, q.S)
		}
	}
	for step := range strings.FieldsSeq(path) {
		predicate, _ := vocab.Expand(step)
		var next []graph.Term
		for _, q := range quads {
			if q.P.Value() == predicate && slices.Contains(nodes, q.S) {
				next = append(next, q.O)
			}
		}
		nodes = next
	}
	var values []string
	for _, node := range nodes {
		values = append(values, node.Value())
	}
	slices.Sort(values)
	return strings.Join(values, "|")
}

// authorsInOrder lists position=name for all authorships of a store.
func authorsInOrder(t *testing.T, store *graph.Store) string {
	positions, names := map[graph.Term]string{}, map[graph.Term]string{}
	for _, q := range Collect(t, All(store)) {
		switch q.P.Value() {
		case vocab.Stemma + "position":
			positions[q.S] += q.O.Value()
		case vocab.FOAF + "name":
			names[q.S] += q.O.Value()
		}
	}
	var all []string
	for node, position := range positions {
		all = append(all, position+"="+names[node])
	}
	slices.Sort(all)
	return strings.Join(all, "|")
}

func sourceNamed(t *testing.T, store *graph.Store, name string) loaders.Source {
	snapshot := Must(store.Snapshot())
	defer func() { Check(t, snapshot.Close()) }()
	sources := Must(loaders.Sources(t.Context(), snapshot))
	return sources[slices.IndexFunc(sources, func(s loaders.Source) bool { return s.Name == name })]
}

func requireEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %.600v, want %.600v", what, got, want)
	}
}

func TestOneModelFromMetaAndOpenAIRE(t *testing.T) {
	const product = `{"id":"doi_________::1","type":"publication","pids":[{"scheme":"doi","value":"10.5555/1"}],
		"container":{"vol":"7","iss":"2","sp":"3","ep":"9"},"authors":[{"fullName":"Moss Circle","rank":5},
		{"fullName":"One, A","rank":0,"pid":{"id":{"scheme":"orcid","value":"https://orcid.org/` + someORCID + `"}}}]}`
	for name, text := range map[string]string{
		"Meta with OMIDs":    rowHeader + rowBy(1, "One, A [omid:ra/0601 orcid:"+someORCID+"]; Moss Circle"),
		"Meta with an ORCID": rowHeader + rowBy(1, "One, A [orcid:0000000218250097];Moss Circle []"),
		"OpenAIRE":           product,
	} {
		store := Store(t)
		loadtest.Into(t, store, with("all"), text)
		requireEqual(t, name, authorsInOrder(t, store), "1=One, A|2=Moss Circle")
		for path, want := range map[string]string{
			"stemma:authorship stemma:agent dcterms:identifier": "orcid:" + someORCID,
			"dcterms:creator foaf:name":                         "One, A",
			"dcterms:creator rdf:type":                          vocab.Stemma + "Author",
			"prism:volume":                                      "7",
			"prism:issueIdentifier":                             "2",
			"prism:startingPage":                                "3",
			"prism:endingPage":                                  "9",
		} {
			requireEqual(t, name+": "+path, reached(t, store, "10.5555/1", path), want)
		}
	}
}

func TestEditorsPublishersAndPages(t *testing.T) {
	for cell, want := range map[string]string{
		"e5": "e5/", "3 – 9": "3/9", "3--9": "3/9", "3-1-3-12": "3-1/3-12", "1-2-3": "1-2-3/", "S1-": "S1/",
	} {
		store := Store(t)
		row := "omid:br/0601 doi:10.5555/1,T,,,,4 [omid:br/0609],," + cell +
			`,book,Shore [omid:ra/0603 crossref:7],"Two, B [omid:ra/0602]; Circle [viaf:5]"`
		loadtest.Into(t, store, with("authors,details"), rowHeader+row)
		at := func(path string) string { return reached(t, store, "10.5555/1", path) }
		requireEqual(t, cell, at("prism:startingPage")+"/"+at("prism:endingPage"), want)
		requireEqual(t, "volume", at("prism:volume"), "4")
		requireEqual(t, "editors", at("stemma:editorship foaf:name"), "Circle|Two, B")
		requireEqual(t, "other ids", at("stemma:editorship dcterms:identifier"), "viaf:5")
		requireEqual(t, "creators", at("dcterms:creator"), "")
		requireEqual(t, "publisher", at("stemma:publishedBy dcterms:identifier"), "crossref:7")
	}
}

func TestOpenAIREGroups(t *testing.T) {
	const (
		product = `{"id":"invented____::1","type":"publication","pids":[{"scheme":"doi","value":"10.5555/1"}],
			"subjects":[{"subject":{"scheme":"FOS","value":"0105 earth"}},
			{"subject":{"scheme":"FOS","value":"01 nature"}}],
			"descriptions":["<jats:p>If a &lt; b,</jats:p><jats:p>H<sub>2</sub>O < 3</jats:p>"],"isGreen":true,
			"indicators":{"citationImpact":{"citationCount":12.0}}}`
		project = `{"id":"40|invented____::2","code":"77","fundings":[{"name":%q,"jurisdiction":"IT"}],
			"granted":{"currency":"EUR","fundedAmount":1500.5}}`
		relation = `{"source":"%s","target":"50|invented____::1","relClass":%q,
			"dataInfo":{"deletedbyinference":%t}}`
	)
	relations := func(deleted bool) string {
		return fmt.Sprintf(relation+"\n"+relation,
			"40|invented____::2", "produces", deleted, "50|invented____::3", "IsCitedBy", deleted)
	}
	store := Store(t)
	at := func(path string) string { return reached(t, store, "10.5555/1", path) }
	// The three records that make a funder come in three loads.
	loadtest.Into(t, store, with("all"), product)
	loadtest.Into(t, store, with(), relations(false))
	loadtest.Into(t, store, with(), fmt.Sprintf(project, "Sea Fund"))
	for path, want := range map[string]string{
		"dcterms:subject skos:prefLabel":                "01 nature|0105 earth",
		"dcterms:subject skos:broader skos:prefLabel":   "01 nature",
		"dcterms:abstract":                              "If a < b, H2O < 3",
		"stemma:openAccess":                             "green",
		"stemma:citedByCount":                           "12",
		"cito:cites":                                    vocab.OpenAIRE + "product:invented____::3",
		"foaf:fundedBy foaf:name":                       "Sea Fund",
		"stemma:award stemma:funder stemma:countryCode": "IT",
		"stemma:award stemma:awardNumber":               "77",
		"stemma:award stemma:amount":                    "1500.5",
	} {
		requireEqual(t, path, at(path), want)
	}
	loadtest.Into(t, store, with(), fmt.Sprintf(project, "Moon Fund"))
	requireEqual(t, "a new funder", at("foaf:fundedBy foaf:name"), "Moon Fund")
	loadtest.Into(t, store, with(), relations(true))
	requireEqual(t, "deleted relations", at("foaf:fundedBy")+at("stemma:award")+at("cito:cites"), "")

	loadtest.Into(t, store, with(), relations(false))
	loadtest.Into(t, store, loaders.Options{With: []string{"funding"}, Replace: true}, product)
	requireEqual(t, "after --replace", at("foaf:fundedBy")+at("stemma:award")+at("dcterms:abstract"), "")
}

func TestGroupsOverSeveralLoads(t *testing.T) {
	dir, store := t.TempDir(), Store(t)
	a := Write(t, dir, "a.csv", []byte(rowHeader+rowBy(1, "One; Two; Six")))
	b := Write(t, dir, "b.csv", []byte(rowHeader+rowBy(2, "Ten")))
	newer := Write(t, dir, "newer.csv", []byte(rowHeader+rowBy(1, "Two")+rowBy(2, "")))
	var warnings []string
	load := func(opts loaders.Options, paths ...string) loaders.Summary {
		warnings = nil
		opts.Warn = func(p loaders.Problem) { warnings = append(warnings, p.Cause) }
		return Must(loaders.Load(t.Context(), store, paths, opts))
	}
	expect := func(step, authors, groups string, causes ...string) {
		t.Helper()
		s := sourceNamed(t, store, "meta-csv")
		requireEqual(t, step, authorsInOrder(t, store), authors)
		requireEqual(t, step, fmt.Sprint(s.With, s.WithInPart, s.Without), groups)
		requireEqual(t, step, warnings, causes)
	}
	summary := load(with(), a, b)
	requireEqual(t, "summary", fmt.Sprint(summary.Without), "[{meta-csv [authors details] --with authors,details}]")
	expect("no groups", "", "[] [] [authors details]")
	load(with("Authors"), a)
	expect("one file again", "1=One|2=Two|3=Six", "[authors] [authors] [details]", "groups in part")
	load(with(), b)
	expect("the other file", "1=One|1=Ten|2=Two|3=Six", "[authors] [] [details]")
	summary = load(with("authors"), a, b)
	requireEqual(t, "a repeat", summary.Added+summary.Deleted, 0)
	load(with("details"), newer)
	expect("fewer authors", "1=Two", "[authors details] [] []")
	loadtest.Into(t, store, with(), "id,title,type,venue\nomid:br/0601 doi:10.5555/1,Ebb,book,\n")
	expect("no such column", "1=Two", "[authors details] [] []")
	load(loaders.Options{Replace: true, With: []string{"details"}}, newer)
	expect("replaced", "", "[details] [] [authors]", "removed by --replace")

	_, err := loaders.Load(t.Context(), store, []string{a}, with("author"))
	if err == nil || !strings.Contains(err.Error(), "authors, citations") {
		t.Errorf("an unknown group gave %v", err)
	}
}

func TestQuadsShowTheirGroups(t *testing.T) {
	first, second := Store(t), Store(t)
	loadtest.Into(t, first, with("authors"), rowHeader+rowBy(1, "One; Two"))
	const topic = `<https://openalex.org/T1> <` + vocab.SKOS + `prefLabel> "Tides" <urn:stemma:openAlex> .`
	loadtest.Into(t, second, with(), strings.Join(append(loadtest.Lines(t, first), topic), " .\n"))
	loadtest.Into(t, second, with(), rowHeader+rowBy(1, "Six"))
	requireEqual(t, "authors after an export", authorsInOrder(t, second), "1=Six")
	requireEqual(t, "a topic by itself", sourceNamed(t, second, "openalex").With, nil)
}

func TestTheLaterOfTwoLongRowsCounts(t *testing.T) {
	row := func(name string, count int) string {
		var authors []string
		for i := range count {
			authors = append(authors, fmt.Sprint(name, i))
		}
		return rowBy(1, strings.Join(authors, "; "))
	}
	both, later := Store(t), Store(t)
	loadtest.Into(t, both, with("authors"), rowHeader+row("Old", 10_000)+row("New", 9_000))
	loadtest.Into(t, later, with("authors"), rowHeader+row("New", 9_000))
	requireEqual(t, "quads", loadtest.Lines(t, both), loadtest.Lines(t, later))
	requireEqual(t, "authors", strings.Count(authorsInOrder(t, both), "=New"), 9_000)
}

func TestAListCutsOpenAIRE(t *testing.T) {
	product := func(number int, more string) string {
		const layout = `{"id":"50|x::%d","type":"publication","pids":[{"scheme":"doi","value":"10.5555/%[1]d"}]%s}`
		return fmt.Sprintf(layout, number, more) + "\n"
	}
	relation := func(from, name, to string) string {
		return fmt.Sprintf(`{"source":%q,"target":%q,"relClass":%q}`+"\n", from, to, name)
	}
	products := product(1, "") + product(2, "") + product(4, "") + product(5, "") +
		product(3, `,"authors":[{"fullName":"One","pid":{"id":{"scheme":"orcid_pending","value":"`+someORCID+`"}}}]`)
	relations := relation("50|x::4", "Cites", "50|x::1") + relation("50|x::4", "Cites", "50|x::5") +
		relation("20|x::9", "isAuthorInstitutionOf", "50|x::2") + relation("50|x::5", "hasAuthorInstitution", "20|x::8")
	const organization = `{"id":"20|x::9","pids":[{"scheme":"ROR","value":"https://ror.org/0abcde123"}]}`
	list := Write(t, t.TempDir(), "list", []byte("10.5555/1\n10.5555/9\nhttps://ror.org/0abcde123\n"+someORCID))
	opts := loaders.Options{Needed: list}

	together, inTurn := Store(t), Store(t)
	summary := loadtest.Into(t, together, opts, relations, products, organization)
	requireEqual(t, "ids", fmt.Sprint(*summary.Needed), "{4 1 [doi:10.5555/9]}")
	requireEqual(t, "left out", summary.Records[0].LeftOutBy, map[string]int64{"not on the list": 4})
	requireEqual(t, "products", strings.Count(loadtest.Values(t, together, "/doi"), "="), 3)
	requireEqual(t, "affiliation", reached(t, together, "10.5555/2", "oaf:hasAuthorInstitution dcterms:identifier"),
		"ror:0abcde123")
	loadtest.Into(t, inTurn, opts, products)
	loadtest.Into(t, inTurn, opts, relations)
	for _, store := range []*graph.Store{together, inTurn} {
		requireEqual(t, "citations", loadtest.Values(t, store, ":cites"),
			vocab.OpenAIRE+"product:x::4="+vocab.OpenAIRE+"product:x::1")
		requireEqual(t, "doubt", sourceNamed(t, store, "openaire").Notes[0].Doubt, loaders.Incomplete)
	}
}

func TestAListCutsMetaAndIsResumed(t *testing.T) {
	dir, store := t.TempDir(), Store(t)
	for file := range 2 {
		text := []byte(rowHeader)
		for number := range 500 {
			text = append(text, rowBy(1000*file+number+1, strings.Repeat("Long", 1100))...)
		}
		Write(t, dir, fmt.Sprint(file, ".csv"), text)
	}
	broken := Write(t, dir, "2.csv.gz", []byte("\x1f\x8b\x08 cut short"))
	lists := t.TempDir()
	load := func(list string, groups ...string) (loaders.Summary, error) {
		opts := loaders.Options{With: groups, Warn: func(loaders.Problem) {}}
		if list != "" {
			Write(t, lists, "list", []byte(list))
			opts.Needed = filepath.Join(lists, "list")
		}
		return loaders.Load(t.Context(), store, []string{dir}, opts)
	}
	interrupt := func(list string, groups ...string) {
		Write(t, dir, filepath.Base(broken), []byte("\x1f\x8b\x08 cut short"))
		if _, err := load(list, groups...); !errors.Is(err, loaders.ErrResumable) {
			t.Fatal(err)
		}
		Check(t, os.Remove(broken))
	}
	const list = "10.5555/1\nbr:0601002\n10.5555/none\n5 words\n"
	interrupt(list)
	summary := Must(load(list))
	got := fmt.Sprint(summary.Resumed, summary.Warnings, summary.Records[0].Loaded,
		*summary.Needed, len(summary.Without))
	requireEqual(t, "resumed", got, "2 1 2 {3 1 [doi:10.5555/none]} 1")
	interrupt(list)
	requireEqual(t, "another list", Must(load("10.5555/2")).Resumed, 0)
	interrupt(list)
	requireEqual(t, "more groups", Must(load(list, "details")).Resumed, 0)
	requireEqual(t, "notes", sourceNamed(t, store, "meta-csv").Notes[0].Topic, "list")
	Must(load(""))
	whole := sourceNamed(t, store, "meta-csv")
	requireEqual(t, "whole", fmt.Sprint(whole.Notes, whole.WithInPart), "[] []")
}
