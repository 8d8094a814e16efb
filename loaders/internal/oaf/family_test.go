package oaf_test

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestOpenAIRERecords(t *testing.T) {
	var expected map[string]struct {
		Records, DistinctIDs int64
		ByName               map[string]int64
	}
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "propagation/records/expected.json"))), &expected))
	for name, want := range expected {
		store := Store(t)
		summary, err := loaders.Load(t.Context(), store, []string{Shared(t, "propagation/records/"+name)},
			loaders.Options{Strict: true})
		Check(t, err)
		var records, ids int64
		for _, n := range summary.Entities {
			records += n
		}
		for _, n := range summary.Relations {
			records += n
		}
		for _, q := range Collect(t, All(store)) {
			if q.P.Value() == vocab.RDFType {
				ids++
			}
		}
		if records != want.Records || ids != want.DistinctIDs || !maps.Equal(summary.Relations, want.ByName) ||
			summary.Warnings > 0 {
			t.Errorf("%s: got %d records, %d ids, %v and %d warnings, want %+v",
				name, records, ids, summary.Relations, summary.Warnings, want)
		}
	}
}

// openAIRELines loads a document and returns its quads in short. @ stands for a namespace.
func openAIRELines(t *testing.T, name, text string, opts loaders.Options) (lines []string, _ loaders.Summary) {
	t.Helper()
	store, path := Store(t), Write(t, t.TempDir(), name, []byte(strings.ReplaceAll(text, "@", "invented____::")))
	summary, err := loaders.Load(t.Context(), store, []string{path}, opts)
	Check(t, err)
	short := strings.NewReplacer(vocab.OpenAIRE, "", vocab.OAF, "", "invented____::", "", vocab.Stemma+"openAIRE", "",
		vocab.RDFType, "a")
	for _, q := range Collect(t, All(store)) {
		line := strings.Join([]string{q.S.Value(), q.P.Value(), q.O.Value(), q.G.Value()}, " ")
		lines = append(lines, strings.TrimSpace(short.Replace(line)))
	}
	slices.Sort(lines)
	return lines, summary
}

func TestOpenAIREShapes(t *testing.T) {
	const link = "product:1 isProducedBy project:1"
	for _, c := range []struct{ name, text, want string }{
		{"a", `{"source":{"id":"40|@1","type":"project"},"target":{"id":"50|@1","type":"result"},` +
			`"reltype":{"name":"produces"}}`, link},
		{"b", `{"source":"@1","sourceType":"result","target":"@1","targetType":"project",` +
			`"reltype":{"name":"ISPRODUCEDBY"},"new":[1]}`, link},
		{"internal", `{"source":"50|@1","target":"40|@1","relType":"resultProject","relClass":"isProducedBy",` +
			`"dataInfo":{"inferred":true}}`, link + " Inferred"},
		{"deleted", `{"source":"50|@1","target":"40|@1","relClass":"isProducedBy",` +
			`"dataInfo":{"deletedbyinference":true}}`, ""},
		{"labelled", `[{"source":"@1","source_type":"product","target":"@1","target_type":"project",` +
			`"relType":{"name":"isProducedBy"},"provenance":{"provenance":"Inferred by OpenAIRE"}}]`, link +
			" Inferred"},
		{"provider", `{"source":"10|@1","target":"20|@1","relClass":"isProvidedBy"}`,
			"organization:1 provides datasource:1"},
		{"collected", `{"source":"10|@1","target":"50|@1","relClass":"provides"}`,
			"product:1 isProvidedBy datasource:1"},
		{"symmetric", `{"source":"50|@2","target":"50|@1","relClass":"IsRelatedTo"}` + "\n" +
			`{"source":"50|@1","target":"50|@2","relClass":"IsRelatedTo"}`, "product:1 isRelatedTo product:2"},
		{"person", `{"person":"@1","product":"@2","rank":1}`, "person:1 authorship product:2"},
		{"page", "{\n\"header\": {\"numFound\": 1},\n\"results\": [{\"id\":\"@1\",\"type\":\"other\"," +
			"\"projects\":[null,{\"id\":\"@1\"}],\"authors\":null}]\n}", "product:1 a Product; " + link +
			"; product:1 resultType other"},
		{"empty-page", `{"header":{"numFound":0},"results":[]}`, ""},
		{"off-pattern", `{"id":"10|1582"}`, "datasource:1582 a Datasource"},
		{"projects_2/part-0", `{"id":"@1"}`, "project:1 a Project"},
		{"project/misfiled", `{"id":"@a <b>","legalName":""}`, "organization:a%20%3Cb%3E a Organization"},
	} {
		lines, _ := openAIRELines(t, c.name, c.text, loaders.Options{Strict: true})
		if strings.Join(lines, "; ") != c.want {
			t.Errorf("%s: got %q, want %q", c.name, lines, c.want)
		}
	}
}

func TestOpenAIREBadRecords(t *testing.T) {
	const text = `{"id":"50|@0","maintitle":"cut
{"id":"40|@1"}
{"mainTitle":"no id"}
{"id":"@2"}
{"source":"@1","target":"@2","relType":{"name":"Cites"}}
[]
{"id":"40|@3","title":"half \ud800"}
`
	var places []int
	lines, summary := openAIRELines(t, "mixed", text,
		loaders.Options{Warn: func(p loaders.Problem) { places = append(places, p.Line) }})
	if !slices.Equal(lines, []string{"project:1 a Project", "project:3 a Project"}) || summary.Skipped != 5 ||
		summary.Warnings != 1 ||
		!slices.Equal(places, []int{1, 3, 4, 5, 6, 7}) {
		t.Errorf("got %q, and %d skipped at %v", lines, summary.Skipped, places)
	}
}

func TestOpenAIRENeededOnly(t *testing.T) {
	const text = `{"id":"50|@1","maintitle":"T","pid":[{"scheme":"doi","value":"10.5555/X"}]}
{"source":"50|@1","target":"50|@2","relClass":"Cites"}
{"source":"50|@1","target":"50|@2","relClass":"IsSupplementedBy"}`
	lines, summary := openAIRELines(t, "all", text, loaders.Options{NeededOnly: true})
	if !slices.Equal(lines, []string{"product:1 a Product", "product:2 isSupplementTo product:1"}) ||
		summary.UnneededRelations != 1 {
		t.Errorf("got %q, and %d unneeded", lines, summary.UnneededRelations)
	}
	lines, _ = openAIRELines(t, "all", text, loaders.Options{})
	if len(lines) != 5 || !slices.Contains(lines, "product:1 "+vocab.Prism+"doi 10.5555/x") {
		t.Errorf("without it, got %q", lines)
	}
}
