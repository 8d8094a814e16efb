package mapping_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func envOf(store *graph.Store) rules.Env {
	return rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
}

func sharedStore(t *testing.T, opts loaders.Options, names ...string) *graph.Store {
	store, paths := Store(t), make([]string, len(names))
	for i, name := range names {
		paths[i] = Shared(t, "mapping/"+name)
	}
	// The load cannot be strict, because the sample of the real snapshot has few of the parts that its manifest lists.
	summary, err := loaders.Load(t.Context(), store, paths, opts)
	Check(t, err)
	if summary.Skipped > 0 {
		t.Fatalf("records were skipped: %v", summary.SkippedBy)
	}
	return store
}

// table is the rows of a table, each with its cells joined by |.
type table []string

func readTable(t *testing.T, name string) [][]string {
	data, err := os.ReadFile(Shared(t, "mapping/"+name))
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	return Must(csv.NewReader(bytes.NewReader(data)).ReadAll())[1:]
}

func requireTable(t *testing.T, name string, got table, want [][]string) {
	t.Helper()
	var lines table
	for _, row := range want {
		lines = append(lines, strings.Join(row, "|"))
	}
	missing := slices.DeleteFunc(slices.Clone(lines), func(l string) bool { return slices.Contains(got, l) })
	extra := slices.DeleteFunc(slices.Clone(got), func(l string) bool { return slices.Contains(lines, l) })
	if len(got) != len(lines) || len(missing)+len(extra) > 0 {
		t.Errorf("%s: %d rows, want %d; missing %.500q, extra %.500q", name, len(got), len(lines), missing, extra)
	}
}

// expectation is an expected folder with its differences.csv applied.
type expectation struct {
	tables     map[mapping.Table][][]string
	categories [][]string
}

func expect(t *testing.T, dir string) expectation {
	read := func(name string) [][]string {
		rows := readTable(t, dir+"/expected/"+name+".csv")
		return rows
	}
	e := expectation{categories: read("categories"), tables: map[mapping.Table][][]string{
		mapping.MappedTable: read("mapped"), mapping.MultiMappedTable: read("multi_mapped_omids"),
		mapping.NonMappedTable: read("non_mapped"), mapping.InvertedTable: read("inverted_multi_mapped"),
	}}
	for _, d := range read("differences") {
		isIt := func(row []string) bool { return row[0] == d[0] }
		if i := slices.IndexFunc(e.categories, isIt); i >= 0 {
			e.categories[i][3] = d[5]
			continue
		}
		missed := e.tables[mapping.NonMappedTable]
		i := slices.IndexFunc(missed, isIt)
		e.tables[mapping.MappedTable] = append(e.tables[mapping.MappedTable], []string{d[0], d[4], missed[i][1]})
		e.tables[mapping.NonMappedTable] = slices.Delete(missed, i, i+1)
	}
	for _, row := range e.tables[mapping.MappedTable] {
		shared := slices.ContainsFunc(e.tables[mapping.MappedTable],
			func(other []string) bool { return other[1] == row[1] && other[0] != row[0] })
		listed := slices.ContainsFunc(e.tables[mapping.InvertedTable],
			func(other []string) bool { return other[0] == row[0] })
		if shared && !listed && len(read("differences")) > 0 {
			e.tables[mapping.InvertedTable] = append(e.tables[mapping.InvertedTable], row[:2])
		}
	}
	return e
}

func mapTables(t *testing.T, env rules.Env, opts mapping.MapOptions) (mapping.Counts, map[mapping.Table]table) {
	tables := map[mapping.Table]table{}
	opts.Row = func(name mapping.Table, cells ...string) error {
		tables[name] = append(tables[name], strings.Join(cells, "|"))
		return nil
	}
	counts, err := mapping.Map(t.Context(), env, opts)
	Check(t, err)
	return counts, tables
}

func checkMapping(t *testing.T, env rules.Env, dir string, want mapping.Counts) {
	e := expect(t, dir)
	counts, tables := mapTables(t, env, mapping.MapOptions{})
	if counts != want {
		t.Errorf("got %+v, want %+v", counts, want)
	}
	for name, rows := range e.tables {
		requireTable(t, string(name), tables[name], rows)
	}
	checkCategories(t, env, dir)
}

func checkCategories(t *testing.T, env rules.Env, dir string) {
	var rows table
	got, err := mapping.Multimapped(t.Context(), env, mapping.MultimappedOptions{Row: func(r mapping.Classified) error {
		rows = append(rows, strings.Join([]string{r.OMID, r.OpenAlexID, r.Type, r.Category}, "|"))
		if r.Reason == "" {
			t.Errorf("%s has no reason", r.OMID)
		}
		return nil
	}})
	Check(t, err)
	e := expect(t, dir)
	requireTable(t, "categories", rows, e.categories)
	var want mapping.Categories
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "mapping/"+dir+"/expected/mm_categories.json"))), &want))
	differences := readTable(t, dir+"/expected/differences.csv")
	for _, d := range differences {
		if i := slices.IndexFunc(e.categories, func(row []string) bool { return row[0] == d[0] }); i >= 0 {
			counts := want.Works[e.categories[i][2]]
			counts[d[3]], counts[d[5]] = counts[d[3]]-1, counts[d[5]]+1
			if counts[d[3]] == 0 {
				delete(counts, d[3])
			}
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func checkUnmapped(t *testing.T, env rules.Env, dir string, withoutSource int64) {
	var extra table
	got, err := mapping.Unmapped(t.Context(), env, mapping.UnmappedOptions{Row: func(m mapping.Missed) error {
		if m.Extra {
			extra = append(extra, m.OMID+"|"+m.Type+"|"+map[bool]string{true: "True"}[m.OMIDOnly])
		}
		return nil
	}})
	Check(t, err)
	rows := readTable(t, dir+"/expected/extra_brs.csv")
	requireTable(t, "extra", extra, rows)
	var written, want map[string]map[string]mapping.Buckets
	Check(t, json.Unmarshal(Must(json.Marshal(got)), &written))
	Check(
		t,
		json.Unmarshal(Must(os.ReadFile(Shared(t, "mapping/"+dir+"/expected/provenance_analysis_results.json"))),
			&want),
	)
	if !reflect.DeepEqual(written, want) || got.WithoutSource != withoutSource {
		t.Errorf("got %v and %d without a source, want %v", written, got.WithoutSource, want)
	}
}

var caseCounts = mapping.Counts{Mapped: 10, MultiMapped: 46, NonMapped: 4, Inverted: 2, NotProcessed: 1}

func TestExpectedFolders(t *testing.T) {
	for dir, c := range map[string]struct {
		inputs []string
		counts mapping.Counts
	}{
		"small": {
			[]string{"small/meta.zip", "small/openalex"},
			mapping.Counts{Mapped: 13, MultiMapped: 2, NonMapped: 13},
		},
		"meta-csv": {
			[]string{"small/openalex", "openalex", "meta-csv/dump-2023-02.zip"},
			mapping.Counts{Mapped: 3, MultiMapped: 2, NonMapped: 3988, NotProcessed: 4},
		},
		"real-openalex": {
			[]string{"real-openalex/meta.zip", "openalex"},
			mapping.Counts{Mapped: 312, MultiMapped: 227, Inverted: 54},
		},
		"cases": {[]string{"cases/meta.zip", "cases/openalex", "cases/br.zip"}, caseCounts},
	} {
		for _, neededOnly := range []bool{false, true} {
			t.Run(fmt.Sprint(dir, ", needed only ", neededOnly), func(t *testing.T) {
				env := envOf(sharedStore(t, loaders.Options{NeededOnly: neededOnly}, c.inputs...))
				checkMapping(t, env, dir, c.counts)
				if dir == "cases" {
					checkUnmapped(t, env, dir, 2)
				}
			})
		}
	}
	checkUnmapped(t, envOf(sharedStore(t, loaders.Options{}, "real-prov/br.zip")), "real-prov", 0)
}

func TestIntermediateTables(t *testing.T) {
	_, tables := mapTables(
		t,
		envOf(sharedStore(t, loaders.Options{}, "small/meta.zip", "small/openalex")),
		mapping.MapOptions{Intermediate: true},
	)
	for _, name := range []mapping.Table{
		mapping.PrimaryTable, mapping.VenuesTable, mapping.AgentsTable,
		mapping.WorkIDsTable, mapping.SourceIDsTable,
	} {
		rows := readTable(t, "small/expected/"+string(name)+".csv")
		for _, row := range rows {
			// The earlier tool left the PMC off a PMCID.
			if digits, ok := strings.CutPrefix(row[0], "pmcid:"); ok {
				row[0] = "pmcid:PMC" + digits
			}
		}
		requireTable(t, string(name), tables[name], rows)
	}
}

func TestSkipKnown(t *testing.T) {
	env := envOf(sharedStore(t, loaders.Options{}, "small/meta-with-openalex-ids.zip", "small/openalex"))
	all, _ := mapTables(t, env, mapping.MapOptions{})
	rest, _ := mapTables(t, env, mapping.MapOptions{Options: mapping.Options{SkipKnown: true}})
	if all.Skipped != 0 || rest.Skipped != 13 || rest.Mapped+rest.MultiMapped+rest.NonMapped != 15 {
		t.Errorf("got %+v, and %+v", all, rest)
	}
}

func TestCasesOnVirtuoso(t *testing.T) {
	var dump bytes.Buffer
	Check(
		t,
		results.WriteQuads(&dump, results.NQuads,
			All(sharedStore(t, loaders.Options{}, "cases/meta.zip", "cases/openalex", "cases/br.zip"))),
	)
	server := StartVirtuoso(t)
	server.LoadNQuads(t, dump.Bytes())
	endpoint := Must(queries.NewEndpoint(server.URL, queries.Credentials{}))
	env := rules.Env{Source: &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}, Endpoint: endpoint}
	checkMapping(t, env, "cases", caseCounts)
	checkUnmapped(t, env, "cases", 2)
	checkWhyAndUndo(t, env)

	server.Clear(t)
	dump.Reset()
	Check(t, results.WriteQuads(&dump, results.NQuads, All(rdfOnly(t))))
	server.LoadNQuads(t, dump.Bytes())
	checkRDFOnly(t, env)
}

func outline(facts []rules.Fact, indent string) (text string) {
	for _, f := range facts {
		local := func(t graph.Term) string { return t.Value()[strings.LastIndexAny(t.Value(), "/:#")+1:] }
		text += strings.TrimRight(
			fmt.Sprintf("%s%s %s %s %s", indent, local(f.Triple.S), local(f.Triple.P), local(f.Triple.O), f.Rule), " ",
		) + "\n"
		text += outline(f.Evidence, indent+" ")
	}
	return text
}

func checkWhyAndUndo(t *testing.T, env rules.Env) {
	why := func(omid, predicate string) (string, error) {
		facts, err := rules.Why(
			t.Context(),
			env.Source,
			graph.Quad{S: graph.IRI("https://w3id.org/oc/meta/br/" + omid), P: graph.IRI("urn:stemma:" + predicate)},
		)
		return outline(facts, ""), err
	}
	for _, c := range [][3]string{
		{"099861", "mappedTo", "099861 mappedTo W9099 map\n 099861 hasPubMedId 9041\n W9099 hasPubMedId 9041\n"},
		{"09981", "category", "09981 category A multimapped\n 09981 mappedTo W9001 map\n" +
			"  09981 doi a1\n  W9001 doi a1\n W9001 "},
		{"099854", "unmappedBecause", "099854 unmappedBecause unsupported PID unmapped\n"},
	} {
		if got, err := why(c[0], c[1]); !strings.HasPrefix(got, c[2]) || !strings.Contains(got, "\n ") || err != nil {
			t.Errorf("got %v\n%swant\n%s", err, got, c[2])
		}
	}
	if n, err := rules.Undo(t.Context(), env, "multimapped"); n != 2*46 || err != nil {
		t.Errorf("undo: %d, %v", n, err)
	}
	if _, err := why("09981", "category"); !errors.Is(err, rules.ErrNoFact) {
		t.Errorf("after undo: %v", err)
	}
	if _, err := rules.Undo(t.Context(), env, "multimapped"); err == nil ||
		!strings.Contains(err.Error(), "map, unmapped") {
		t.Errorf("a second undo: %v", err)
	}
}

func TestRerunWhyAndUndo(t *testing.T) {
	store := sharedStore(t, loaders.Options{}, "cases/meta.zip", "cases/openalex", "cases/br.zip")
	env, loaded := envOf(store), Collect(t, All(store))
	runAll := func() []graph.Quad {
		Must(mapping.Multimapped(t.Context(), env, mapping.MultimappedOptions{}))
		Must(mapping.Unmapped(t.Context(), env, mapping.UnmappedOptions{}))
		return Collect(t, All(store))
	}
	if first := runAll(); !slices.Equal(first, runAll()) || len(first) <= len(loaded) {
		t.Error("a rerun changed the store, or a run did not")
	}
	checkWhyAndUndo(t, env)
	Must(rules.Undo(t.Context(), env, "map"))
	Must(rules.Undo(t.Context(), env, "unmapped"))
	if !slices.Equal(Collect(t, All(store)), loaded) {
		t.Error("undoing all did not give the loaded store back")
	}
}

func TestLoadedTablesAreUsed(t *testing.T) {
	checkCategories(
		t,
		envOf(
			sharedStore(t, loaders.Options{NeededOnly: true}, "cases/openalex",
				"cases/expected/multi_mapped_omids.csv"),
		),
		"cases",
	)

	var warnings int
	env := envOf(sharedStore(t, loaders.Options{}, "published/multi_mapped_2023-07.csv", "small/openalex"))
	env.Warn = func(_, detail string) {
		warnings++
		if !strings.HasPrefix(detail, "multi_mapped_2023-07.csv, line ") {
			t.Fatalf("no place in %q", detail)
		}
	}
	var rows [2]int64
	got := Must(mapping.Multimapped(t.Context(), env, mapping.MultimappedOptions{}))
	for i, byType := range []map[string]map[string]int64{got.Works, got.Sources} {
		for _, byCategory := range byType {
			for _, n := range byCategory {
				rows[i] += n
			}
		}
	}
	if rows != [2]int64{17_654, 6_187} || warnings == 0 {
		t.Errorf("got %v rows and %d warnings", rows, warnings)
	}
}

func work(id, doi, more string) string {
	return fmt.Sprintf(`{"id":"https://openalex.org/%s","ids":{"doi":"https://doi.org/%s"}%s}`+"\n", id, doi, more)
}

func storeOf(t *testing.T, files ...string) *graph.Store {
	dir := t.TempDir()
	for i, text := range files {
		Write(t, dir, fmt.Sprint(i), []byte(text))
	}
	return Store(t, dir)
}

func TestReasonsAndHints(t *testing.T) {
	env := envOf(storeOf(
		t,
		`omid,openalex_id,type
omid:br/01,W2 W1,listed order
omid:br/02,W1 W2,sorted order
omid:br/03,W3 W4 W5,three
omid:br/04,W3 S1,mixed
omid:br/05,W3 W404,gone
`,
		"merge_date,id,merge_into_id\n2023-01-01,W404,W3\n",
		work("W1", "10.1/a.v2", "")+work("W2", "10.1/arxiv.1", "")+work("W3", "10.1/b", `,"title":"Same"`)+work("W4",
			"10.2/b", `,"title":"same "`)+
			work("W5", "10.2/c", "")+work("W404",
			"10.1/b", "")+`{"id":"https://openalex.org/S1","ids":{"issn_l":"1234-567x"}}`,
	))
	var got []string
	Must(mapping.Multimapped(t.Context(), env, mapping.MultimappedOptions{Row: func(r mapping.Classified) error {
		got = append(got, fmt.Sprint(r.Category, r.Values, r.Also, r.Hint))
		return nil
	}}))
	if want := []string{
		"E[W2 10.1/arxiv.1 /arxiv] [C D]",
		"D[W1 10.1/a.v2 .v2] [C E]",
		"non classified[] []different DOI prefixes: 10.1, 10.2; more than two Works: 3; equal titles: W3 and W4",
		"non classified[] []it mixes Works and Sources",
		"non classified[] []W404 has no record (merged into W3)",
	}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	lists := Must(mapping.ParseLists([]byte("clues: [B]")))
	c := Must(mapping.Multimapped(t.Context(), env, mapping.MultimappedOptions{Lists: &lists}))
	if c.Works["three"]["E"] != 1 || c.Works["listed order"]["D"] != 1 {
		t.Errorf("with other clues: %v", c)
	}
}

func rdfOnly(t *testing.T) *graph.Store {
	text := "@prefix datacite: <http://purl.org/spar/datacite/> . @prefix prov: <http://www.w3.org/ns/prov#> . " +
		"@base <https://w3id.org/oc/meta/> . <br/> {\n"
	for i, ids := range []string{
		"doi:10.1/A", "pmcid:7", "issn:0000-0001 doi:10.1/a", "isbn:1", "doi:10.1/unknown", "",
		"doi:10.1/unknown pmcid:PMC7",
	} {
		text += fmt.Sprintf(
			"<br/060%d> a <http://purl.org/spar/fabio/Expression>, <http://purl.org/spar/fabio/Book> .\n", i,
		)
		text += fmt.Sprintf(
			"<br/060%d/prov/se/1> prov:specializationOf <br/060%[1]d> ; "+
				"prov:hadPrimarySource <urn:api>, <urn:dump:%d> .\n",
			i,
			i%2,
		)
		for id := range strings.FieldsSeq(ids) {
			scheme, value, _ := strings.Cut(id, ":")
			text += fmt.Sprintf(
				"<br/060%d> datacite:hasIdentifier <id/%[1]d%s> . "+
					"<id/%[1]d%[2]s> datacite:usesIdentifierScheme datacite:%[2]s ;\n"+
					"<http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue> %q .\n",
				i,
				scheme,
				value,
			)
		}
	}
	return storeOf(
		t,
		text+"}",
		work(
			"W1", "10.1/a", "",
		)+`{"id":"https://openalex.org/W2","ids":{"pmcid":"https://www.ncbi.nlm.nih.gov/pmc/articles/7"}}`+
			"\n"+`{"id":"https://openalex.org/S1","ids":{"issn":["2049-3630"]}}`,
	)
}

func checkRDFOnly(t *testing.T, env rules.Env) {
	_, tables := mapTables(t, env, mapping.MapOptions{})
	requireTable(
		t,
		"mapped",
		tables[mapping.MappedTable],
		[][]string{{"omid:br/0600", "W1", "book"}, {"omid:br/0601", "W2", "book"}},
	)
	var reasons []string
	origins := Must(mapping.Unmapped(t.Context(), env, mapping.UnmappedOptions{
		Aliases: map[string][]string{"dumps": {"urn:dump:*"}, "odd": {"urn:dump:1"}},
		Row:     func(m mapping.Missed) error { reasons = append(reasons, m.Reason); return nil },
	}))
	want := []string{
		"known DOI behind an unknown ISSN",
		"unsupported PID",
		"PID unknown to OpenAlex",
		"no PID",
		"known PMCID behind an unknown DOI",
	}
	if !slices.Equal(reasons, want) {
		t.Errorf("got %q", reasons)
	}
	if got := fmt.Sprint(origins.Shares()); got != "[{book urn:api 5 5 1} {book dumps 3 5 0.6} {book odd 2 5 0.4}]" {
		t.Errorf("got %s", got)
	}
	if got := string(
		Must(json.Marshal(origins)),
	); got != `{"book":{"dumps urn:api":{"omid_only":0,"other_pids":3},"odd urn:api":{"omid_only":1,"other_pids":1}}}` {
		t.Errorf("got %s", got)
	}
}

func TestMetaAsRDFOnly(t *testing.T) { checkRDFOnly(t, envOf(rdfOnly(t))) }

const oneRow = "id,title,type,venue\nomid:br/0601 doi:10.5555/x,A,book,\n"

func TestMissingInputsAreNamed(t *testing.T) {
	texts := map[string]string{"OpenAlex records": oneRow, "Meta resources": work("W1", "10.5555/x", "")}
	for missing, text := range texts {
		_, err := mapping.Map(t.Context(), envOf(storeOf(t, text)), mapping.MapOptions{})
		if got, ok := errors.AsType[*rules.MissingError](err); !ok || got.What != missing {
			t.Errorf("without %s: %v", missing, err)
		}
	}
}

func ExampleMap() {
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	for _, text := range []string{oneRow, work("W1", "10.5555/x", "") + work("W2", "10.5555/x", "")} {
		Must(loaders.Load(ctx, store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(text)}))
	}

	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Store: store}
	fmt.Println(Must(mapping.Map(ctx, env, mapping.MapOptions{})).MultiMapped)
	fmt.Println(Must(mapping.Multimapped(ctx, env, mapping.MultimappedOptions{})).Works)
	fmt.Println(Must(mapping.Unmapped(ctx, env, mapping.UnmappedOptions{NoSources: true})).Counts)
	link := graph.Quad{S: graph.IRI("https://w3id.org/oc/meta/br/0601"), O: graph.IRI("https://openalex.org/W2")}
	for _, f := range Must(rules.Why(ctx, env.Source, link)) {
		fmt.Println(f.Rule, f.Evidence[1].Triple.O)
	}
	// Output:
	// 1
	// map[book:map[A:1]]
	// map[]
	// map "10.5555/x"
}
