package provenance_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func local(store *graph.Store) *provenance.Archive {
	return &provenance.Archive{Source: &queries.Engine{Stores: []*graph.Store{store}}}
}

func resolve(t *testing.T, a *provenance.Archive, ids ...string) []provenance.Resolution {
	return Collect(t, a.Resolve(t.Context(), slices.Values(ids)))
}

type lookup struct {
	Status         string
	Chain          []string
	SurvivorStatus string `json:"survivor_status"`
}

func expectedLookups(t *testing.T) (byFile map[string]map[string]lookup) {
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "provenance/expected/merge-lookup.json"))), &byFile))
	if len(byFile) == 0 {
		t.Fatal("no look-ups")
	}
	return byFile
}

func TestRealMerges(t *testing.T) {
	for name, expected := range expectedLookups(t) {
		t.Run(name, func(t *testing.T) {
			a, table := local(Store(t, Shared(t, "provenance/"+name))), map[string][]string{}
			for _, r := range resolve(t, a, slices.Sorted(maps.Keys(expected))...) {
				var got lookup
				Check(t, json.Unmarshal(Must(json.Marshal(r)), &got))
				want := expected[r.ID]
				if got.Status != want.Status || got.SurvivorStatus != want.SurvivorStatus ||
					!slices.Equal(got.Chain, want.Chain) {
					t.Errorf("%s: got %+v, want %+v", r.ID, got, want)
				}
				if n := len(want.Chain); n > 0 {
					table[want.Chain[n-1]] = append(table[want.Chain[n-1]], r.ID)
				}
			}
			listed := map[string][]string{}
			for _, m := range Collect(t, a.Merges(t.Context())) {
				listed[m.Survivor] = m.Merged
			}
			if !reflect.DeepEqual(listed, table) {
				t.Errorf("the list is %v, want %v", listed, table)
			}
		})
	}
}

// history writes snapshots, one to a line: entity/number, its day or "-", what
// it is, and the snapshots that it derives from.
func history(base, text string) string {
	out := "@prefix prov: <http://www.w3.org/ns/prov#> .\n"
	iri := func(s string) string { return "<" + base + strings.Replace(s, "/", "/prov/se/", 1) + ">" }
	for line := range strings.Lines(strings.TrimSpace(text)) {
		f := strings.Fields(line)
		if len(f) == 1 {
			out += "<urn:data> { " + iri(f[0]) + " a <urn:Thing> }\n"
			continue
		}
		entity, _, _ := strings.Cut(f[0], "/")
		time := fmt.Sprintf(`"2022-01-%sT00:00:00"`, f[1])
		const update = "<https://w3id.org/oc/ontology/hasUpdateQuery>"
		facts := map[string]string{
			"stub":    `prov:invalidatedAtTime "2022-02-01T00:00:00"`,
			"ended":   `prov:invalidatedAtTime "2022-01-` + f[1] + `T00:00:00.000Z" ; ` + update + ` "DELETE DATA {}"`,
			"changed": update + ` "INSERT DATA {}"`,
			"deleted": `<http://purl.org/dc/terms/description> "It was deleted." ; ` + update + ` "DELETE DATA {}"`,
		}[f[2]]
		if facts == "" {
			facts = fmt.Sprintf("<http://purl.org/dc/terms/description> %q", f[2])
		}
		if f[1] != "-" {
			facts += " ; prov:generatedAtTime " + time + " ; prov:specializationOf " + iri(entity)
		}
		for _, source := range f[3:] {
			facts += " ; prov:wasDerivedFrom " + iri(source)
		}
		out += fmt.Sprintf("<%s%s/prov/> { %s %s }\n", base, entity, iri(f[0]), facts)
	}
	return out
}

// cases has one entity for each branch of the rule; outcomes says which.
const cases = `
	1
	1/2 05 merged 1/1 2/1 3/1 4/250 5/1 6/1 7/1 8/1 43/1
	2/1 01 created
	2/2 05 deleted 2/1
	3/1 01 created
	3/2 02 filler 3/1
	3/3 - stub
	3/4 05 ended 3/2
	5/1 01 created
	5/2 05 deleted 5/1
	5/3 06 changed 5/2
	6
	6/2 05 deleted 6/1
	7/2 03 changed 7/1
	7/3 09 deleted 7/2
	9/2 05 merged 8/1
	9/3 07 deleted 9/2
	13/1 - stub
	14/2 01 merged 15/1
	16/2 01 merged 15/2`

var outcomes = map[string]string{
	"1":  "live",
	"2":  "merged 1 live",
	"3":  "merged 1 live", // a filler and a stub do not count
	"4":  "merged 1 live", // only the survivor knows it, under a high number
	"43": "merged 1 live", // not to be taken for 4
	"44": "unknown",
	"5":  "live",                    // restored
	"6":  "live warned",             // has data after all
	"7":  "deleted",                 // lived on
	"8":  "merged 9 deleted warned", // a tie, which the greater IRI wins
	"13": "live",
	"15": "merged 16 live", // the later state counts
}

var bases = []string{"https://w3id.org/oc/meta/br/060", "https://example.org/ra/"}

func TestRule(t *testing.T) {
	for _, base := range bases {
		a := local(TriG(t, history(base, cases)))
		for id, want := range outcomes {
			r := resolve(t, a, base+id)[0]
			got := append([]string{string(r.Status)}, r.Chain...)
			if r.SurvivorStatus != nil {
				got = append(got, string(*r.SurvivorStatus))
			}
			if r.Warnings != nil {
				got = append(got, "warned")
			}
			if text := strings.ReplaceAll(strings.Join(got, " "), base, ""); text != want {
				t.Errorf("%s: got %q, want %q", r.ID, text, want)
			}
		}
	}
}

func TestCycleIsReported(t *testing.T) {
	a := local(TriG(t, history("urn:", `1/1 02 merged 2/1 3/1
		2/1 02 merged 1/1`)))
	for _, r := range resolve(t, a, "urn:1", "urn:3") {
		if r.Survivor != nil || *r.SurvivorStatus != provenance.Cycle || !strings.Contains(r.Warnings[0], "cycle") {
			t.Errorf("got %+v", r)
		}
	}
	want := []provenance.Merge{
		{Survivor: "urn:1", Merged: []string{"urn:2", "urn:3"}, SurvivorStatus: provenance.Cycle},
	}
	if got := Collect(t, a.Merges(t.Context())); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestZoneDecidesWhatIsADeletion(t *testing.T) {
	a := local(TriG(t, `@prefix prov: <http://www.w3.org/ns/prov#> .
		<urn:a/prov/se/1> prov:generatedAtTime "2022-07-01T12:00:00" ;
			prov:invalidatedAtTime "2022-07-01T10:00:00Z" .`))
	utc := resolve(t, a, "urn:a")[0].Status
	a.Zone = time.FixedZone("Rome in summer", 2*3600)
	if rome := resolve(t, a, "urn:a")[0].Status; utc != provenance.Live || rome != provenance.Deleted {
		t.Errorf("got %s in UTC and %s in Rome", utc, rome)
	}
}

func TestWithoutProvenance(t *testing.T) {
	a := local(TriG(t, `<urn:a> a <urn:Thing> .`))
	for _, err := range a.Resolve(t.Context(), slices.Values([]string{"urn:b"})) {
		if !errors.Is(err, provenance.ErrNoProvenance) {
			t.Errorf("got %v", err)
		}
	}
	if r := resolve(t, a, "urn:a"); r[0].Status != provenance.Live {
		t.Errorf("got %+v", r)
	}
}

func TestVirtuosoGivesTheSameAnswers(t *testing.T) {
	server := StartVirtuoso(t)
	remote := &provenance.Archive{
		Source: &queries.Engine{
			Endpoints: []*queries.Endpoint{Must(queries.NewEndpoint(server.URL, queries.Credentials{}))},
		},
	}
	same := func(store *graph.Store, ids []string) {
		var dump bytes.Buffer
		Check(t, results.WriteQuads(&dump, results.NQuads, All(store)))
		server.Clear(t)
		server.LoadNQuads(t, dump.Bytes())
		if got, want := resolve(t, remote, ids...), resolve(t, local(store), ids...); !reflect.DeepEqual(got, want) {
			t.Errorf("got\n%s\nwant\n%s", Must(json.Marshal(got)), Must(json.Marshal(want)))
		}
		if got, want := Collect(t, remote.Merges(t.Context())), Collect(
			t, local(store).Merges(t.Context()),
		); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	for name, expected := range expectedLookups(t) {
		same(Store(t, Shared(t, "provenance/"+name)), slices.Collect(maps.Keys(expected)))
	}
	var ids []string
	for id := range outcomes {
		ids = append(ids, bases[0]+id)
	}
	same(TriG(t, history(bases[0], cases)), ids)
}

func TestParseID(t *testing.T) {
	const iri = "https://w3id.org/oc/meta/br/0601"
	for _, id := range []string{
		"omid:br/0601", "META:br/0601", " omid: br/0601\u00a0", "br/0601", iri, "<" + iri + ">", "[omid:br/0601]",
		iri + "/", iri + ".html", "omid:" + iri, "w3id.org/oc/meta/br/0601", "http://w3id.org/oc/meta/br/0601",
		"https://opencitations.net/meta/br/0601", "br:0601", "<br:0601>", `omid:br\/0601`,
	} {
		if got, err := provenance.ParseID(id); got != iri {
			t.Errorf("%q: got %q, %v", id, got, err)
		}
	}
	for _, id := range []string{
		"", "0601", "bk:18", "omid:0601", "doi:10.5555/x", "omid:br/0601 omid:br/0602", "https://x/> } #",
	} {
		if got, err := provenance.ParseID(id); err == nil {
			t.Errorf("%q was taken for %q", id, got)
		}
	}
}

func ExampleArchive_Resolve() {
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer store.Close()
	Must(loaders.Load(ctx, store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(`
		@base <https://w3id.org/oc/meta/br/> .
		<0601/prov/se/2> <http://www.w3.org/ns/prov#wasDerivedFrom> <0601/prov/se/1>, <0602/prov/se/1> .`)}))

	archive := &provenance.Archive{Source: &queries.Engine{Stores: []*graph.Store{store}}}
	for r, err := range archive.Resolve(ctx, slices.Values([]string{Must(provenance.ParseID("omid:br/0602"))})) {
		fmt.Println(r.Status, r.Chain, err)
	}
	// Output: merged [https://w3id.org/oc/meta/br/0601] <nil>
}

func TestMergesIntoAnIRIThatIsNotValidAreListed(t *testing.T) {
	const survivor, merged = "https://doi.org/10.1/a[1]", "https://doi.org/10.1/b"
	a := local(TriG(t, `@prefix prov: <http://www.w3.org/ns/prov#> .
		@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
		<`+survivor+`/prov/se/1> prov:generatedAtTime "2020-01-01T00:00:00Z"^^xsd:dateTime .
		<`+merged+`/prov/se/1> prov:generatedAtTime "2020-01-01T00:00:00Z"^^xsd:dateTime .
		<`+survivor+`/prov/se/2> prov:generatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ;
			prov:wasDerivedFrom <`+survivor+`/prov/se/1>, <`+merged+`/prov/se/1> .
		<`+merged+`/prov/se/2> prov:generatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ;
			prov:invalidatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ;
			prov:specializationOf <`+merged+`> ; prov:wasDerivedFrom <`+merged+`/prov/se/1> .`))
	got := Collect(t, a.Merges(t.Context()))
	if len(got) != 1 || got[0].Survivor != survivor || !slices.Equal(got[0].Merged, []string{merged}) {
		t.Errorf("got %+v", got)
	}
}
