package catalogue_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var shortCatalogueIRIs = strings.NewReplacer(vocab.RVK, "", vocab.BK, "", vocab.PPN, "", "%20", " ")

// catalogueFacts returns the statements with a predicate, without subjects that stemma names itself.
func catalogueFacts(t *testing.T, store *graph.Store, predicate string) (lines []string) {
	for _, q := range Collect(t, All(store)) {
		line := shortCatalogueIRIs.Replace(q.S.Value() + ">" + q.O.Value())
		if q.P.Value() == predicate && strings.HasPrefix(line, vocab.Stemma) {
			lines = append(lines, line[strings.IndexByte(line, '>'):])
		} else if q.P.Value() == predicate {
			lines = append(lines, line)
		}
	}
	slices.Sort(lines)
	return lines
}

func TestCatalogueFiles(t *testing.T) {
	const broader, to = vocab.SKOS + "broader", vocab.Stemma + "to"
	marc := func(subfields string) string {
		text := `<record><datafield tag="153">`
		for s := range strings.SplitSeq(subfields, "$") {
			text += fmt.Sprintf(`<subfield code="%c">%s</subfield>`, s[0], s[1:])
		}
		return text + "</datafield></record>\n"
	}
	for _, c := range []struct {
		kind, text, predicate, want string
		bad                         []int
	}{
		{"marc-classification", "<collection>" + marc("aWA 10$cWA 19$eW$eWA 1$fWA 99") + marc("jno notation") +
			marc("a42.11$e42.10") + "</collection>",
			broader, "42.11>42.10; WA 10 - WA 19>WA 1 - WA 99", []int{2}},
		{"rvk-xml", `<?xml version="1.0" encoding="ISO-8859-1"?><classification_scheme>` +
			`<node notation="W" benennung="` + "\xe4" +
			`"><node notation="?"><node notation="WA_1"/></node></node></classification_scheme>`,
			broader, "WA 1>W", []int{1}},
		{"jskos", `[{"notation":["WA 1"],"inScheme":[{"uri":"http://bartoc.org/en/node/533"}],"narrower":[null,` +
			`{"notation":["WA 1a"]}],"broader":[{"notation":["WA"]}],
			"ancestors":[{"notation":["W"]},{"notation":["WA"],"prefLabel":{"de":"x"}}]},` + "\n" + `{"name":"x"}]`,
			broader, "WA 1>WA; WA 1a>WA 1; WA>W", []int{3}},
		{"jskos", `{"uri":"urn:c","fromScheme":{"notation":"RVK"},"toScheme":{"notation":"BK"},` +
			`"mappings":[{"from":{"members":[]},"to":{"memberList":[{"notation":["42.11"]}]}},{"from":{}}]}`,
			to, ">42.11", []int{1}},
		{"jskos", `{"uri":"urn:a\nb","from":{"memberSet":[]},"to":{"memberSet":[{"notation":["42.11"]}]}}` + "\n" +
			mapping("a", "42.10", ""), to, "urn:a>42.10", []int{1}},
		{"concordance", "fromNotation;toNotation;type\r\n\"WA 1;42.10;\r\n;42.11;<\r\nWA 2\r\n;42.12;\r\n" +
			"WA 3;42.50;wider\r\n", to, ">42.10; >42.11", []int{4, 5, 6}},
		{"concordance", "\"fromScheme\",\"fromNotation\",\"toScheme\",\"toNotation\",\"toNotation2\"\n" +
			"\"RVK\",\"LD,LH - LO\",\"BK\",\"20.00\",\"21.00\"\r\n", to, ">20.00; >21.00", nil},
		{"concordance", "fromNotation;toNotation;remark;type\nWA 1;42.10;\"two\nlines\";related\n" +
			"WA 2;42.11;a;b;exact\n", vocab.Stemma + "mappingType", ">" + vocab.SKOS + "relatedMatch", []int{4}},
		{"concordance", strings.Repeat("# a comment\n", 999) + "fromNotation;toNotation;caption\nWA 1;42.10;a;b\n",
			to, ">42.10", nil},
		{"concordance", "fromNotation;toNotation;creator\nWA 1;42.10;M\xfcller\nWA 2;n/a;\n",
			vocab.DCTerms + "creator", ">Müller", []int{2, 3}},
		{"sssom", strings.Repeat("# # a comment\n", 18) + "# comment: \"a: b\"\t\t\n\"# title: x, y\"\t\n" +
			"# curie_map: {B: 'http://uri.gbv.de/terminology/bk/'}\nsubject_id\tpredicate_id\tobject_id\n" +
			"rvk:WA\tskos:exactMatch\tB:42.10\nX:1\tskos:exactMatch\tB:42.11\n",
			to, ">42.10", []int{24}},
		{"bk-ppn", "BK;PPN\n;42.10;980000025\n42.1;980000025\n42.11;98000003\n42.50;98000005x\n",
			vocab.Stemma + "authorityPPN", "42.10>980000025; 42.50>98000005X", []int{3, 4}},
		{"pica", "003@ $01\n045R $aWA_1-9\n045Q $842.10 Text\n\n003@ $0<2>\n", vocab.DCTerms + "subject",
			"1>42.10; 1>WA 1 - WA 9", []int{5}},
	} {
		store := Store(t)
		var bad []int
		warn := func(p loaders.Problem) {
			if p.Cause != "odd PPN" {
				bad = append(bad, p.Line)
			}
		}
		summary, err := loaders.Load(t.Context(), store, []string{"-"},
			loaders.Options{Stdin: strings.NewReader(c.text), Warn: warn})
		if err != nil {
			t.Errorf("%s: %v", c.kind, err)
			continue
		}
		got := strings.Join(catalogueFacts(t, store, c.predicate), "; ")
		if got != c.want || summary.Kinds[0].Kind != c.kind || !slices.Equal(bad, c.bad) {
			t.Errorf("read as %s: %q with bad lines %v; want %s: %q with %v",
				summary.Kinds[0].Kind, got, bad, c.kind, c.want, c.bad)
		}
	}
}

func TestLoadedRecordReplacesOnlyItsEarlierCopy(t *testing.T) {
	dir := t.TempDir()
	store := Store(t, Write(t, dir, "a.pp", []byte("003@ $01\n045R $aWA\n\n003@ $02\n045R $aWB\n")),
		Write(t, dir, "mine.nt", []byte("<"+vocab.PPN+"1> <"+vocab.DCTerms+`subject> "mine" .`)))
	later := Write(t, dir, "b.pp", []byte("003@ $01\n045R $aWC\n"))
	Must(loaders.Load(t.Context(), store, []string{later}, loaders.Options{}))
	got, want := catalogueFacts(t, store, vocab.DCTerms+"subject"), []string{"1>WC", "1>mine", "2>WB"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
