package enrichment_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func ExampleEnrich() {
	ctx, dir := context.Background(), Must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	store := Must(graph.Open(filepath.Join(dir, "store"), graph.Options{Write: true}))
	defer store.Close()
	for _, invented := range []string{
		`{"uri": "http://uri.gbv.de/terminology/bk/42.11", "notation": ["42.11"]}`,
		"42.11,980000033\n",
		"fromNotation;toNotation\nWA 100 - WA 190;42.11\n",
		"003@ $0990000028\n045R $aWA 150\n",
	} {
		Must(loaders.Load(ctx, store, []string{"-"}, loaders.Options{Stdin: strings.NewReader(invented)}))
	}

	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}}
	trust := enrichment.Options{Policy: enrichment.ByConcordance, Concordances: []string{"any"}}
	Must(enrichment.Enrich(ctx, env, enrichment.PatchOptions{Options: trust}, func(u enrichment.Update) error {
		fmt.Println(u.Patch[1].Field, "through", u.Additions[0].Path[1])
		return nil
	}))
	for node := range Must(enrichment.Coverage(ctx, env, enrichment.CoverageOptions{Options: trust})).All() {
		fmt.Println(node.Notation, node.Status, node.OK)
	}
	// Output:
	// 045Q/01 $9980000033$a42.11$Acoli-conc RVK->BK through WA 100 - WA 190
	// WA 100 - WA 190 direct true
}

var trustAll = enrichment.Options{Policy: enrichment.ByConcordance, Concordances: []string{"any"}}

const prefixes = "@prefix skos: <http://www.w3.org/2004/02/skos/core#> . " +
	"@prefix bk: <http://uri.gbv.de/terminology/bk/> .\n"

var bkClasses = []string{"42.00", "42.10", "42.11", "42.12", "42.50"}

// setUp loads a small invented BK, and files that are given as pairs of name and text.
func setUp(t *testing.T, files ...string) rules.Env {
	dir := t.TempDir()
	var paths []string
	for pair := range slices.Chunk(append(files,
		"bk.ttl", prefixes+"bk:42.00 skos:narrower bk:42.10, bk:42.50 . bk:42.10 skos:narrower bk:42.11, bk:42.12 .",
		"ppns.csv", "42.00,980000017\n42.10,980000025\n42.11,980000033\n42.12,980000041\n42.50,98000005X\n"), 2) {
		paths = append(paths, Write(t, dir, pair[0], []byte(pair[1])))
	}
	return rules.Env{Source: &queries.Engine{Stores: []*graph.Store{Store(t, paths...)}}}
}

// jskos writes a mapping in a concordance.
func jskos(id, from, relation, to string) string {
	return fmt.Sprintf(
		`{"uri":"urn:m:%s","from":{"memberSet":[{"notation":[%q]}]},"to":{"memberSet":[{"notation":["%s"]}]},`+
			`"type":["http://www.w3.org/2004/02/skos/core#%sMatch"],`+
			`"fromScheme":{"notation":["RVK"]},"toScheme":{"notation":["BK"]},"partOf":[{"uri":"urn:c"}]}`+"\n",
		id,
		from,
		strings.ReplaceAll(to, "+", `"]},{"notation":["`),
		relation,
	)
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func verdicts(t *testing.T, env rules.Env, opts enrichment.Options) (lines []string) {
	for _, m := range Must(enrichment.Mappings(t.Context(), env, opts)) {
		lines = append(lines,
			strings.TrimSpace(fmt.Sprintln(m.From, m.Relation.Sign(), m.To, m.ConcordancesRule, m.Unusable)))
	}
	return lines
}

func TestDirectionOfNarrowMatch(t *testing.T) {
	env := setUp(
		t,
		"a.ndjson",
		jskos("1", "WA", "narrow", "42.12+42.11"),
		"b.tsv",
		"# curie_map:\n#   R: http://rvk.uni-regensburg.de/nt/\n#   B: http://uri.gbv.de/terminology/bk/\n"+
			"subject_id\tpredicate_id\tobject_id\tpredicate_modifier\n"+
			"R:WB_1\tskos:narrowMatch\tB:42.10\t\nR:WB_2\tskos:exactMatch\tB:42.10\tNot\n",
		"bk_rvk_c.csv",
		"fromNotation;toNotation;type\n42.50;WC;broad\n;WD;narrow\n",
		"d.ttl",
		prefixes+"<http://rvk.uni-regensburg.de/nt/WE> skos:broadMatch bk:42.00 .",
	)
	expect(
		t,
		verdicts(t, env, trustAll),
		"[WE] < [42.00] listed concordance",
		"[WA] < [42.12 42.11] listed concordance",
		"[WB 1] > [42.10] type",
		"[42.50] > [WC] type from BK to RVK; see --invert",
		"[42.50] < [WD] listed concordance from BK to RVK; see --invert",
	)
	opts := trustAll
	opts.Invert, opts.Conventions = true, map[string]enrichment.Convention{"b.tsv": enrichment.JSKOS}
	expect(
		t,
		verdicts(t, env, opts)[2:],
		"[WB 1] < [42.10] listed concordance",
		"[WC] < [42.50] listed concordance",
		"[WD] > [42.50] type",
	)
}

func TestTrustFollowsAnnotationsOriginsAndLaterCopies(t *testing.T) {
	inferred := func(from, origin string) string {
		return strings.NewReplacer(
			`"uri":"urn:m:",`, "", `"partOf":[{"uri":"urn:c"}]`, `"source":[{"uri":"`+origin+`"}]`,
		).Replace(jskos("", from, "narrow", "42.10"))
	}
	env := setUp(
		t,
		"z.ndjson",
		jskos("1", "WA", "exact", "42.10")+jskos("2", "WB", "close", "42.10")+jskos("3", "WC", "exact", "42.10"),
		"later.ndjson",
		strings.Replace(jskos("3", "WC", "exact", "42.11+42.12"), `"to":{"memberSet"`, `"to":{"memberChoice"`,
			1)+inferred("WB 1", "urn:m:2")+inferred("WD 1", "urn:m:absent"),
		"votes.json",
		`[{"target":{"id":"urn:m:1"},"motivation":"assessing","bodyValue":"-1"},`+
			`{"target":"urn:m:1","motivation":"assessing","bodyValue":"+1"}]`,
	)
	expect(
		t,
		verdicts(t, env, trustAll),
		"[WA] = [42.10] downvoted",
		"[WB] ≈ [42.10] type",
		"[WC] = [42.11 42.12] listed concordance a choice of targets",
		"[WB 1] < [42.10] type",
		"[WD 1] < [42.10] nothing listed",
	)
}

func additions(t *testing.T, env rules.Env, opts enrichment.PatchOptions) (lines []string) {
	Must(enrichment.Enrich(t.Context(), env, opts, func(u enrichment.Update) error {
		for _, a := range u.Additions {
			lines = append(lines, a.PPN+" "+a.BK+" "+a.Mapping)
		}
		return nil
	}))
	return lines
}

func TestConsistencyAndStrictMode(t *testing.T) {
	env := setUp(
		t,
		"m.ndjson",
		jskos("1", "WA", "exact", "42.10")+jskos("2", "WA 1", "narrow", "42.00")+jskos("3", "WA 2", "exact", "42.10")+
			jskos(
				"4", "WA 3", "narrow", "42.50",
			)+jskos("5", "WA 4", "narrow", "42.10")+jskos("6", "WA 5", "exact", "42.11")+
			jskos("7", "WA 5", "exact", "42.12")+
			jskos("8", "WA 6", "narrow", "99.99")+jskos("9", "W:x", "narrow", "42.10"),
		"b.pp",
		"003@ $02\n045R $aWA 1\n",
		"a.pp",
		"003@ $01\n045R $aWA 3\n",
	)
	var got []string
	for _, f := range Must(enrichment.Consistency(t.Context(), env, trustAll)) {
		got = append(got, fmt.Sprint(f.Kind, f.Mappings))
	}
	expect(
		t,
		got,
		"unknown-class[urn:m:9]",
		"broader-than-parent[urn:m:2 urn:m:1]",
		"exact-conflict[urn:m:3 urn:m:1]",
		"exact-conflict[urn:m:6 urn:m:7]",
		"unknown-class[urn:m:8]",
		"diverges[urn:m:4 urn:m:1]",
		"redundant[urn:m:5 urn:m:1]",
	)
	opts := enrichment.PatchOptions{Options: trustAll}
	expect(t, additions(t, env, opts), "2 42.00 urn:m:2", "1 42.50 urn:m:4")
	opts.Strict = true
	expect(t, additions(t, env, opts), "2 42.10 urn:m:1", "1 42.50 urn:m:4")
	opts.LeavesOnly = true
	expect(t, additions(t, env, opts), "1 42.50 urn:m:4")
}

func TestCirclesOfParentsEnd(t *testing.T) {
	env := setUp(
		t,
		"m.ndjson",
		jskos("1", "WB", "narrow", "42.10"),
		"r.pp",
		"003@ $01\n045R $aWA 1\n",
		"rvk.ttl",
		prefixes+"@prefix r: <http://rvk.uni-regensburg.de/nt/> . "+
			"r:WA skos:broader r:WB . r:WB skos:broader r:WA . bk:42.00 skos:broader bk:42.11 .",
	)
	expect(t, additions(t, env, enrichment.PatchOptions{Options: trustAll}), "1 42.10 urn:m:1")
	got := Must(
		enrichment.Coverage(t.Context(), env, enrichment.CoverageOptions{Options: trustAll, Class: "WB"}),
	).Totals
	if got != (enrichment.Totals{Direct: 1, Inherited: 1}) {
		t.Errorf("the totals are %+v", got)
	}
}

func TestRevisionRefusesAPartOfAConcordance(t *testing.T) {
	env := setUp(
		t,
		"m.ndjson",
		jskos("1", "WB", "narrow", "42.10")+`{"uri":"urn:c","fromScheme":{},"toScheme":{},"extent":"2"}`,
		"r.pp",
		"003@ $01\n",
	)
	_, err := enrichment.Revise(t.Context(), env,
		enrichment.ReviseOptions{PatchOptions: enrichment.PatchOptions{Options: trustAll}}, nil)
	if err == nil || !strings.Contains(err.Error(), "urn:c has 2, and 1 are here") {
		t.Errorf("got %v", err)
	}
}

// TestRevisionSettles changes the mappings at random under records that people and earlier rounds have classed.
func TestRevisionSettles(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	bk := func() string { return bkClasses[random.IntN(len(bkClasses))] }
	records := make([][]string, 200)
	for i := range records {
		records[i] = []string{
			fmt.Sprint("003@ $0", i),
			fmt.Sprint("045R $aWA ", random.IntN(30)),
			fmt.Sprint("045R $aWA ", random.IntN(30)),
		}
		if i%3 == 0 {
			records[i] = append(records[i], "045Q/01 $a"+bk()+"$Acoli-conc DDC->BK")
		}
	}
	revise := func(mappings string, all bool) enrichment.Counts {
		var text strings.Builder
		for _, r := range records {
			text.WriteString(strings.Join(r, "\n") + "\n\n")
		}
		opts := enrichment.ReviseOptions{PatchOptions: enrichment.PatchOptions{Options: trustAll, All: all}}
		return Must(
			enrichment.Revise(
				t.Context(),
				setUp(t, "m.ndjson", mappings, "r.pp", text.String()),
				opts,
				func(u enrichment.Update) error {
					isPatched := func(r []string) bool { return r[0] == u.Patch[0].Field.String() }
					r := &records[slices.IndexFunc(records, isPatched)]
					for _, c := range u.Patch[1:] {
						at := slices.Index(*r, c.Field.String())
						if c.Field.Value('A') != "coli-conc RVK->BK" || (c.Mark == pica.Add) != (at < 0) {
							t.Fatalf("%c %v does not fit %q", c.Mark, c.Field, *r)
						} else if c.Mark == pica.Add {
							*r = append(*r, c.Field.String())
						} else {
							*r = slices.Delete(*r, at, at+1)
						}
					}
					return nil
				},
			),
		)
	}
	for round := range 6 {
		mappings := ""
		for i := range 10 {
			from := random.IntN(30)
			mappings += jskos(fmt.Sprint(i), fmt.Sprintf("WA %d - WA %d", from, from+random.IntN(9)), "narrow",
				bk()+"+"+bk())
		}
		first, second := revise(mappings, round%2 == 1), revise(mappings, round%2 == 1)
		if first.Added == 0 || round > 0 && first.Removed == 0 || second.Patched > 0 {
			t.Errorf("round %d: first %+v, then %+v", round, first, second)
		}
	}
}
