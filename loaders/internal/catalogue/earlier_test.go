package catalogue_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// mapping returns a line of JSKOS. more has further keys, each after a comma.
func mapping(id, to, more string) string {
	const line = `{"uri":"urn:%s","from":{"memberSet":[{"uri":"%sWA"}]},"to":{"memberSet":[{"uri":"%s%s"}]}%s}` + "\n"
	return fmt.Sprintf(line, id, vocab.RVK, vocab.BK, to, more)
}

func class(text, more string) string {
	return fmt.Sprintf(`{"uri":"%s%s","notation":["%[2]s"]%s}`+"\n", vocab.BK, text, more)
}

func under(parent string) string { return `,"broader":[{"uri":"` + vocab.BK + parent + `"}]` }

func vote(id, value string) string {
	return fmt.Sprintf(`{"id":"urn:%s","target":"urn:a","motivation":"assessing","bodyValue":"%s"}`, id, value)
}

func marcRecord(catalogue, title string) string {
	return "=LDR  00000nam a2200000 a 4500\n=001  1\n=003  " + catalogue + "\n=245  10$a" + title + "\n\n"
}

// load writes a file under a folder, loads it, and returns the causes of the warnings too.
func load(
	t *testing.T, store *graph.Store, dir, name, text string, opts loaders.Options,
) (summary loaders.Summary, causes []string) {
	t.Helper()
	path := filepath.Join(dir, name)
	Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	Check(t, os.WriteFile(path, []byte(text), 0o600))
	opts.Warn = func(p loaders.Problem) { causes = append(causes, p.Cause) }
	summary, err := loaders.Load(t.Context(), store, []string{path}, opts)
	Check(t, err)
	return summary, causes
}

func TestRecordsReplaceTheirCopiesInOtherFiles(t *testing.T) {
	const to, votes = vocab.Stemma + "to", vocab.OA + "bodyValue"
	const header = "fromNotation;toNotation\n"
	for name, c := range map[string]struct {
		file, earlier, later, predicate, want string
		replaced                              int64
	}{
		"mapping": {"x", mapping("a", "42.10", "") + mapping("b", "42.10", ""),
			mapping("b", "42.10", "") + mapping("a", "42.11", ""), to, "urn:a>42.11; urn:b>42.10", 1},
		"vote in a mapping": {"x", mapping("a", "42.10", `,"annotations":[`+vote("v", "-1")+"]"),
			mapping("a", "42.10", `,"annotations":[`+vote("w", "+1")+"]"), votes, ">+1", 1},
		"vote":                  {"x", vote("v", "+1") + vote("w", "+1"), vote("v", "-1"), votes, ">+1; >-1", 1},
		"vote beside a mapping": {"x", vote("v", "-1"), mapping("a", "42.10", ""), votes, ">-1", 0},
		"class": {"x", class("42.11", under("42.00")) + class("42.12", under("42.00")),
			class("42.11", under("42.10")) + class("42.12", ""), vocab.SKOS + "broader", "42.11>42.10; 42.12>42.00", 1},
		"caption": {"x", class("42.11", `,"prefLabel":{"de":"alt","en":"old"}`),
			class("42.11", `,"prefLabel":{"de":"neu"}`), vocab.SKOS + "prefLabel", "42.11>neu; 42.11>old", 1},
		"PPN": {"x", "42.10,980000025\n42.11,980000033\n", "42.11,980000041\n", vocab.Stemma + "authorityPPN",
			"42.10>980000025; 42.11>980000041", 1},
		"title": {"x", "003@ $01\n045R $aWA\n\n003@ $02\n045R $aWB\n", "003@ $02\n045R $aWB\n\n003@ $01\n045R $aWC\n",
			vocab.DCTerms + "subject", "1>WC; 2>WB", 1},
		"MARC": {"x", marcRecord("A", "Old") + marcRecord("B", "Other"), marcRecord("A", "New"),
			vocab.DCTerms + "title", ">New; >Other", 1},
		"concordance": {"rvk_bk_x.csv", header + "WA;42.10\n", header + "WA;42.11\n", to, ">42.11", 1},
		"any table":   {"x.csv", header + "WA;42.10\n", header + "WA;42.11\n", to, ">42.10; >42.11", 0},
	} {
		store, dir := Store(t), t.TempDir()
		load(t, store, dir, "may/"+c.file, c.earlier, loaders.Options{})
		summary, _ := load(t, store, dir, "june/"+c.file, c.later, loaders.Options{})
		got := strings.Join(catalogueFacts(t, store, c.predicate), "; ")
		if got != c.want || summary.Replaced != c.replaced {
			t.Errorf("%s: got %q with %d replaced, want %q with %d", name, got, summary.Replaced, c.want, c.replaced)
		}
		again, _ := load(t, store, dir, "june/"+c.file, c.later, loaders.Options{})
		if again.Added != 0 || again.Deleted != 0 || again.Replaced != 0 {
			t.Errorf("%s: loading it again gives %+v", name, again)
		}
	}
}

func TestANewReleaseOfMappingsIsNoticedAndReplaces(t *testing.T) {
	store, dir := Store(t), t.TempDir()
	kept := mapping("a", "42.10", "") + mapping("b", "42.10", "")
	load(t, store, dir, "bk", class("42.10", under("42.00")), loaders.Options{})
	load(t, store, dir, "april", kept+"{broken\n", loaders.Options{})
	load(t, store, dir, "may", kept+mapping("withdrawn", "42.11", ""), loaders.Options{})
	_, causes := load(t, store, dir, "june", kept, loaders.Options{})
	if !slices.Equal(causes, []string{"mixed releases"}) {
		t.Errorf("without Replace the warnings are %q", causes)
	}
	load(t, store, dir, "june", kept, loaders.Options{Replace: true})
	for predicate, want := range map[string]string{
		vocab.Stemma + "to":          "urn:a>42.10; urn:b>42.10",
		vocab.Stemma + "fileName":    ">bk; >june",
		vocab.Stemma + "skippedLine": "",
	} {
		if got := strings.Join(catalogueFacts(t, store, predicate), "; "); got != want {
			t.Errorf("%s: got %q, want %q", predicate, got, want)
		}
	}
	snapshot := Must(store.Snapshot())
	defer snapshot.Close()
	if notes := Must(loaders.Sources(t.Context(), snapshot))[0].Notes; len(notes) > 0 {
		t.Errorf("the notes are still %v", notes)
	}
}

func TestReplacingOtherKindsKeepsTheTitles(t *testing.T) {
	store, dir := Store(t), t.TempDir()
	load(t, store, dir, "titles", "003@ $01\n045R $aWA\n", loaders.Options{})
	for name, text := range map[string]string{
		"mappings": mapping("a", "42.10", ""),
		"classes":  class("42.10", under("42.00")),
		"votes":    vote("v", "+1"),
		"PPNs":     "42.10,980000025\n42.11,980000033\n",
	} {
		load(t, store, dir, name, text, loaders.Options{Replace: true})
		if got := catalogueFacts(t, store, vocab.DCTerms+"subject"); !slices.Equal(got, []string{"1>WA"}) {
			t.Fatalf("after replacing the %s, the titles have %q", name, got)
		}
	}
}

func TestWhatAnObjectHoldsIsLoaded(t *testing.T) {
	const to, broader = vocab.Stemma + "to", vocab.SKOS + "broader"
	one := strings.TrimSpace(mapping("a", "42.10", ""))
	tree := `{"notation":["42.00"],"narrower":[{"notation":["42.10"],"narrower":[{"notation":["42.11"]},null]}]}`
	for _, c := range []struct{ text, predicate, want string }{
		{`{"mappings":[` + one + `]}`, to, "urn:a>42.10"},
		{`{"uri":"urn:s","prefLabel":{"en":"A set"},"mappings":[` + one + `]}`, vocab.SKOS + "prefLabel", ""},
		{`{"uri":"urn:r","concordances":[{"uri":"urn:c","mappings":[` + one + `]}]}`, vocab.DCTerms + "isPartOf",
			"urn:a>urn:c"},
		{`{"fromScheme":{},"toScheme":{},"mappings":[` + one + `]}`, to, "urn:a>42.10"},
		{`{"annotations":[` + vote("v", "-1") + `]}`, vocab.OA + "bodyValue", ">-1"},
		{class("42.10", `,"mappings":[`+one+`]`), to, "urn:a>42.10"},
		{`{"uri":"http://bartoc.org/en/node/18785","notation":["BK"],"topConcepts":[` + tree + `]}`, broader,
			"42.10>42.00; 42.11>42.10"},
		{`{"note":"` + strings.Repeat("x", 100<<10) + `","mappings":[` + one + `]}`, to, "urn:a>42.10"},
	} {
		store := Store(t)
		_, causes := load(t, store, t.TempDir(), "x.json", c.text, loaders.Options{})
		if got := strings.Join(catalogueFacts(t, store, c.predicate), "; "); got != c.want || causes != nil {
			t.Errorf("%.200s: got %q with the warnings %q, want %q", c.text, got, causes, c.want)
		}
	}
}
