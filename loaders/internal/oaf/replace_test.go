package oaf_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	"github.com/stemma-graph/stemma/loaders/openaire"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// loadEach loads one text after another into a new store, and returns it with the warnings of the last load.
func loadEach(t *testing.T, texts ...string) (_ *graph.Store, warnings string) {
	store := Store(t)
	for _, text := range texts {
		warnings = ""
		warn := func(p loaders.Problem) { warnings += p.String() + "\n" }
		loadtest.Into(t, store, loaders.Options{Warn: warn}, text)
	}
	return store, warnings
}

func joined(lines ...string) string { return strings.Join(lines, "\n") }

func TestLaterLoadsEqualAFreshOne(t *testing.T) {
	const (
		first = `{"id":"50|1","mainTitle":"Old","pids":[{"scheme":"doi","value":"10.1/old"}],` +
			`"countries":[{"code":"IT"}],` +
			`"authors":[{"fullName":"A","pid":{"id":{"scheme":"orcid","value":"0000-0002-1825-0097"}}},` +
			`{"fullName":"B"}]}`
		second     = `{"id":"50|1","mainTitle":"New","authors":[{"fullName":"A"}]}`
		embedding  = `{"id":"50|1","projects":[{"id":"p"}],"instances":[{"hostedBy":{"key":"d"}}]}`
		bare       = `{"id":"50|1"}`
		ends       = `{"source":"40|p","target":"50|1","relClass":"produces"`
		relation   = ends + `}`
		other      = `{"source":"40|q","target":"50|1","relClass":"produces"}`
		inferred   = ends + `,"dataInfo":{"inferred":true}}`
		deleted    = ends + `,"dataInfo":{"deletedbyinference":true}}`
		full       = `{"id":"20|o","legalName":"O","country":{"code":"IT"},"pids":[{"scheme":"ror","value":"0a"}]}`
		stub       = `{"id":"50|1","organizations":[{"id":"o","legalName":"O","pids":[{"scheme":"isni","value":"1"}]}]}`
		renamed    = `{"id":"50|1","organizations":[{"id":"o","legalName":"N","pids":[{"scheme":"isni","value":"1"}]}]}`
		citation   = `{"source":"50|1","target":"50|2","relClass":"Cites"}`
		uncitation = `{"source":"50|2","target":"50|1","relClass":"IsCitedBy","dataInfo":{"deletedbyinference":true}}`
	)
	for name, c := range map[string]struct{ loads, current []string }{
		"record with authors": {[]string{first, second}, []string{second}},
		"embedded links":      {[]string{embedding, bare}, []string{bare}},
		"the same again":      {[]string{embedding, embedding}, []string{embedding}},
		"relation stays": {
			[]string{joined(first, relation, citation), bare}, []string{bare, relation, citation},
		},
		"both at once":              {[]string{joined(embedding, relation), bare}, []string{bare, relation}},
		"relation, then embedded":   {[]string{relation, embedding, bare}, []string{bare, relation}},
		"embedded, then relation":   {[]string{embedding, relation, bare}, []string{bare, relation}},
		"marks begin":               {[]string{embedding, other, bare}, []string{bare, other}},
		"marks begin as links go":   {[]string{embedding, joined(other, bare)}, []string{bare, other}},
		"marks go on":               {[]string{other, embedding, embedding}, []string{embedding, other}},
		"relation becomes inferred": {[]string{relation, inferred}, []string{inferred}},
		"relation becomes stated":   {[]string{inferred, relation}, []string{relation}},
		"relations are deleted": {
			[]string{joined(bare, inferred, citation), joined(deleted, uncitation)}, []string{bare},
		},
		"embedded outlives deletion": {[]string{embedding, deleted}, []string{embedding}},
		"stub after full record":     {[]string{full, stub}, []string{full, stub}},
		"stub after stub":            {[]string{stub, renamed}, []string{renamed}},
	} {
		store, _ := loadEach(t, c.loads...)
		fresh, _ := loadEach(t, joined(c.current...))
		if got, want := loadtest.Lines(t, store), loadtest.Lines(t, fresh); !slices.Equal(got, want) {
			t.Errorf("%s: got\n%s\nwant\n%s", name, joined(got...), joined(want...))
		}
	}
}

func TestWarningsAboutCopies(t *testing.T) {
	const a, b, c, organization = `{"id":"50|a"}`, `{"id":"50|b"}`, `{"id":"50|c"}`, `{"id":"20|o"}`
	cites := func(target string) string { return `{"source":"50|a","target":"50|` + target + `","relClass":"Cites"}` }
	for _, c := range []struct {
		loads []string
		want  string
	}{
		{[]string{joined(a, a)}, ""},
		{[]string{joined(a, `{"id":"50|a","mainTitle":"T"}`)}, "product:a has another record with other values"},
		{[]string{joined(a, b, c, organization), joined(a, b, c)}, ""},
		{[]string{joined(a, b, c, organization), joined(a, b)}, "2 of the 3 earlier products"},
		{[]string{joined(cites("1"), cites("2"), cites("3")), joined(cites("1"), cites("2"), cites("2"))},
			"2 of the 3 earlier relations"},
	} {
		_, got := loadEach(t, c.loads...)
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", c.loads, got, c.want)
		}
	}
}

func TestPIDsAreReadEverywhere(t *testing.T) {
	store, warnings := loadEach(t, joined(
		`{"id":"50|1","instances":[{"pids":[{"scheme":"pmc","value":"1"}],`+
			`"alternateIdentifiers":[{"scheme":"doi","value":"10.1/A"}]}],`+
			`"organizations":[{"id":"o","pids":[{"scheme":"ROR","value":"https://ror.org/0ABCDE123"}]}],`+
			`"projects":[{"id":"p","pids":[{"scheme":"doi","value":"10.1/p"}]}],`+
			`"authors":[{"fullName":"A","pid":[{"typeCode":"orcid","value":"000000021825009x"}]}]}`,
		`{"id":"30|1","pid":[{"value":"https://orcid.org/0000-0002-1825-0097","typeCode":"orcid"}]}`,
		`{"header":{"totalLinks":1},"results":[{"relType":{"name":"cites"},`+
			`"source":{"identifiers":[{"id":"10.1/s","idScheme":"doi"},{"id":"s","idScheme":"openaireIdentifier"}]},`+
			`"target":{"identifiers":[{"id":"50|t","idScheme":"openaireIdentifier"}]}}]}`,
	))
	for predicate, want := range map[string]string{
		"/doi":               "product:1=10.1/a product:s=10.1/s project:p=10.1/p",
		"hasPubMedCentralId": "product:1=PMC1",
		"/identifier":        "organization:o=ror:0abcde123 person:1=orcid:0000-0002-1825-0097",
		"orcid":              "1-9e8b=0000-0002-1825-009X",
		"cites":              "product:s=product:t",
	} {
		got := strings.ReplaceAll(loadtest.Values(t, store, predicate), vocab.OpenAIRE, "")
		if got != want || warnings != "" {
			t.Errorf("%s: got %s, want %s; %s", predicate, got, want, warnings)
		}
	}
}

func TestAllRORsOfARealHarvest(t *testing.T) {
	store := Store(t, Shared(t, "propagation/records/api-D"))
	rors := map[string]bool{}
	for _, q := range Collect(t, All(store)) {
		if id, isROR := strings.CutPrefix(q.O.Value(), "ror:"); isROR && len(id) == len("0abcde123") {
			rors[id] = true
		}
	}
	// One file has 674 and another 4, and one id is in both.
	if len(rors) != 677 {
		t.Errorf("got %d ROR ids", len(rors))
	}
}

func TestReloadingReplacesAnOldSpelling(t *testing.T) {
	store := Store(t)
	organization, in := openaire.Organization.Term("o"), graph.IRI(openaire.Graph)
	Add(t, store, []graph.Quad{
		{S: organization, P: graph.IRI(vocab.RDFType), O: graph.IRI(vocab.OAF + "Organization"), G: in},
		{S: organization, P: graph.IRI(vocab.DCTerms + "identifier"), O: graph.String("ror:https://ror.org/0a"), G: in},
	})
	const record = `{"id":"20|o","pids":[{"scheme":"ROR","value":"https://ror.org/0a"}]}`
	s := loadtest.Into(t, store, loaders.Options{}, record)
	if got := loadtest.Values(t, store, "/identifier"); got != organization.Value()+"=ror:0a" || s.Replaced != 1 {
		t.Errorf("got %s, and %d replaced", got, s.Replaced)
	}
}
