package mapping_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// untidyInput writes random files in which few OMIDs, ids and PIDs come again and again.
type untidyInput struct {
	*rand.Rand
	t   *testing.T
	dir string
	// size is about the number of different resources, records and PIDs.
	size int
}

func newUntidyInput(t *testing.T, seed uint64) *untidyInput {
	in := &untidyInput{Rand: rand.New(rand.NewPCG(seed, 0)), t: t, dir: t.TempDir(), size: 30}
	if seed == 0 {
		in.size = 3000 // more than a batch
	}
	return in
}

func (in *untidyInput) oneOf(texts ...string) string { return texts[in.IntN(len(texts))] }

// some returns a text in which each # is a random number.
func (in *untidyInput) some(patterns ...string) string {
	text := in.oneOf(patterns...)
	for strings.Contains(text, "#") {
		text = strings.Replace(text, "#", fmt.Sprint(1+in.IntN(in.size)), 1)
	}
	return text
}

// write writes a file of a header and random lines.
func (in *untidyInput) write(name, header string, lines int, line func() string) {
	var text strings.Builder
	text.WriteString(header)
	for range lines {
		text.WriteString(line() + "\n")
	}
	Write(in.t, in.dir, name, []byte(text.String()))
}

func (in *untidyInput) resource() string { return in.some("br/06#", "br/06#", "br/06#", "br/#") }

func (in *untidyInput) rows(name string, columns ...string) {
	cells := map[string][]string{
		"title":     {"A", "A", "A", "B", ""},
		"type":      {"book", "book", "Journal-Article", "", "poem"},
		"pub_date":  {"2020", "2020", "2020", "", "soon"},
		"venue":     {"J [issn:0000-0001 omid:br/069]", "J [issn:0000-0001 omid:br/069]", "K [omid:br/06#]", "K", ""},
		"publisher": {"P [crossref:1 omid:ra/061]", "P [crossref:1 omid:ra/061]", "P; Q", ""},
		"author":    {"X [orcid:0000-0002-0000-000# omid:ra/06#]; Y [omid:ra/06#]", ""},
	}
	in.write(name, "id,"+strings.Join(columns, ",")+"\n", in.size, func() string {
		row := in.some("omid:", "omid:", "meta:", "temp:") + in.resource() + in.some(
			"", " doi:10.1/a#", " DOI:10.1/A# pmid:#", " https://doi.org/10.1/a# doi:10.1/a#", " pmid:# pmcid:PMC#",
			" issn:1000-# doi:10.1/a#", " wikidata:Q# word", " isbn:#", " openalex:W# doi:10.1/a#")
		for _, column := range columns {
			row += "," + in.some(cells[column]...)
		}
		return row + in.oneOf("", "", "", "", "", "", "", "", ",surplus")
	})
}

func (in *untidyInput) records(name, pattern string, members ...[]string) {
	// Of two copies with one date and one line in different files, either may count.
	clock := fmt.Sprintf("T00:00:%02d", len(name))
	in.write(name, "", in.size, func() string {
		record := in.some(pattern)
		for _, choices := range members {
			record += in.some(choices...)
		}
		return record + in.some(`,"updated_date":"2024-01-01`+clock+`"`, `,"updated_date":"2025-01-01`+clock+`"`) +
			in.oneOf("}", "}", "}", "}", "}", "}", "}", "}", "}", ",")
	})
}

func (in *untidyInput) openAlex() {
	work := [][]string{
		{`,"doi":"https://doi.org/10.1/a#"`, `,"doi":"https://doi.org/10.1/A#"`, `,"doi":null`, ""},
		{`,"ids":{"pmid":"https://pubmed.ncbi.nlm.nih.gov/#","pmcid":"#"}`, `,"ids":{}`, ""},
		{`,"title":"T"`, `,"title":"T"`, `,"title":7`, `,"title":"\ud800"`, ""},
		{`,"publication_date":"2020-01-01"`, `,"publication_date":"never"`, `,"is_retracted":"perhaps"`},
	}
	const id = `{"id":"https://openalex.org/W#"`
	in.records("works/updated_date=2024-01-01/part_000", id, work...)
	if in.IntN(2) == 0 {
		in.records("partial.jsonl", id, work...)
	}
	if in.IntN(3) > 0 {
		in.records("sources/updated_date=2024-01-01/part_000", `{"id":"https://openalex.org/S#"`,
			[]string{`,"issn":["1000-#","1000-#"]`, `,"issn_l":"1000-#"`}, []string{`,"ids":{"wikidata":"Q#"}`, ""})
	}
	if in.IntN(2) == 0 {
		in.write("merged.csv", "merge_date,id,merge_into_id\n", 3, func() string { return in.some("2024-01-01,W#,W#") })
		in.write("deleted.csv", "work_id,deleted_date\n", 3, func() string { return in.some("W#,2024-01-01") })
	}
	if in.IntN(3) == 0 {
		const entry = `{"url":"s3://openalex/data/works/updated_date=2024-01-01/part_00%d","meta":{"record_count":%d}}`
		entries := fmt.Sprintf(entry, 0, in.size) + in.oneOf("", ","+fmt.Sprintf(entry, 1, 5))
		Write(in.t, in.dir, "works/manifest", []byte(`{"entries":[`+entries+`]}`))
	}
}

// rdf writes Meta's RDF and provenance, and statements in the graphs of the dump such as an update could make.
func (in *untidyInput) rdf() {
	const prefixes = `@prefix : <https://w3id.org/oc/meta/> . @prefix f: <http://purl.org/spar/fabio/> .
		@prefix d: <http://purl.org/spar/datacite/> . @prefix p: <http://www.w3.org/ns/prov#> .
		@prefix l: <http://www.essepuntato.it/2010/06/literalreification/> . @prefix s: <urn:stemma:> .` + "\n"
	in.write("meta.trig", prefixes, 3*in.size, func() string {
		statement := in.some(
			"@ a f:Expression", "@ a f:Expression, f:Book", "@ a f:Journal", "@ a f:Expression, f:Unknown#",
			`@ d:hasIdentifier [ d:usesIdentifierScheme d:doi ; l:hasLiteralValue "10.1/a#" ]`,
			"[] p:specializationOf @ ; p:hadPrimarySource <https://example.org/#>, <https://example.org/1>",
			`@ s:ids "pmid:#"`, `@ <http://purl.org/dc/terms/type> "book"`, `@ f:hasPubMedId "#"`)
		resource := "<https://w3id.org/oc/meta/" + in.resource() + ">"
		subject := in.oneOf(resource, resource, in.some("<https://example.org/br/#>", "<urn:example:#>"))
		name := in.oneOf("", "<https://w3id.org/oc/meta/br/>", "<https://example.org/>")
		if in.size%2 == 1 && in.IntN(4) == 0 {
			name = "s:metaCSV"
		}
		return name + " { " + strings.ReplaceAll(statement, "@", subject) + " }"
	})
}

func (in *untidyInput) metaCSV() {
	in.rows("a.csv", "title", "type", "pub_date", "venue", "publisher", "author")
	if in.IntN(2) == 0 {
		in.rows("b.csv", "title", "pub_date", "author")
	}
}

// transcript is all that a user would be told.
type transcript struct{ lines, warnings []string }

func (s *transcript) say(values ...any) { s.lines = append(s.lines, fmt.Sprintln(values...)) }

func (s *transcript) warn(cause, detail string) { s.warnings = append(s.warnings, cause+": "+detail) }

func (s *transcript) runMap(t *testing.T, env rules.Env, opts mapping.MapOptions) {
	opts.Row = func(table mapping.Table, cells ...string) error {
		s.say(table, strings.Join(cells, "|"))
		return nil
	}
	s.say(mapping.Map(t.Context(), env, opts))
}

func (s *transcript) requireSame(t *testing.T, seed uint64, want *transcript) {
	t.Helper()
	// The workers of a load report in any order.
	got := append(slices.Sorted(slices.Values(s.warnings)), s.lines...)
	wanted := append(slices.Sorted(slices.Values(want.warnings)), want.lines...)
	for i := range max(len(got), len(wanted)) {
		if i >= len(got) || i >= len(wanted) || got[i] != wanted[i] {
			t.Fatalf("seed %d: got %.600q, want %.600q",
				seed, got[i:min(i+2, len(got))], wanted[i:min(i+2, len(wanted))])
		}
	}
}

func TestAJoinMapsAsAStoreDoes(t *testing.T) {
	joined := 0
	for seed := range uint64(16) {
		in := newUntidyInput(t, seed)
		in.openAlex()
		if seed%8 != 7 {
			in.metaCSV()
		}
		if seed%4 == 3 {
			in.rdf()
		}
		if seed%8 == 3 {
			in.write("primary_ents.csv", "omid,ids,type\n", 9,
				func() string { return in.some("omid:br/06#,pmid:#,book") })
			in.write("non_mapped.csv", "omid,type\n", 9, func() string { return in.some("omid:br/06#,book") })
		}
		run := func(join *loaders.PIDJoin) *transcript {
			s, store := new(transcript), Store(t)
			opts := loaders.Options{Join: join, NoCheckpoint: true}
			opts.Warn = func(p loaders.Problem) { s.warn("load", fmt.Sprint(p)) }
			summary := Must(loaders.Load(t.Context(), store, []string{in.dir}, opts))
			s.say(summary.Records, summary.SkippedBy, summary.WarningsBy, summary.Superseded, summary.Notes)
			env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}, Warn: s.warn}
			s.runMap(t, env, mapping.MapOptions{Options: mapping.Options{SkipKnown: seed%3 == 1}, Joined: join})
			return s
		}
		// A budget of nothing sends the larger input to disk.
		join := loaders.NewPIDJoin(filepath.Dir(in.dir), 0)
		run(join).requireSame(t, seed, run(nil))
		if join.HasRows() {
			joined++
		}
		join.Close()
	}
	if joined != 12 {
		t.Errorf("the join took the rows of %d inputs, want the 12 without RDF", joined)
	}
}

func TestTheIndexesGiveWhatTheQueriesDo(t *testing.T) {
	empty := Store(t)
	for seed := range uint64(8) {
		in := newUntidyInput(t, seed)
		in.size += int(seed % 2)
		in.openAlex()
		in.metaCSV()
		in.rdf()
		store := Store(t)
		Must(loaders.Load(t.Context(), store, []string{in.dir}, loaders.Options{Warn: func(loaders.Problem) {}}))
		run := func(stores ...*graph.Store) *transcript {
			s, opts := new(transcript), mapping.Options{SkipKnown: seed%3 == 1}
			env := rules.Env{Source: &queries.Engine{Stores: stores}, Warn: s.warn, Memory: 1 << 16}
			s.runMap(t, env, mapping.MapOptions{Options: opts, Intermediate: true})
			s.say(mapping.Multimapped(t.Context(), env, mapping.MultimappedOptions{
				Options: opts,
				Row:     func(row mapping.Classified) error { s.say(row); return nil },
			}))
			s.say(mapping.Unmapped(t.Context(), env, mapping.UnmappedOptions{
				Options: opts,
				Aliases: map[string][]string{"teens": {"https://example.org/1*"}},
				Row:     func(row mapping.Missed) error { s.say(row); return nil },
			}))
			return s
		}
		// Two stores are never read directly.
		got := run(store)
		got.requireSame(t, seed, run(store, empty))
		if len(got.lines) < in.size {
			t.Errorf("seed %d: the analyses gave only %q", seed, got.lines)
		}
	}
}
