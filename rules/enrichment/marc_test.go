package enrichment_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// editorRecord writes a record as MarcEdit does.
func editorRecord(id string, fields ...string) string {
	return "=LDR  00000nam a2200000 c 4500\n=001  " + id + "\n=" + strings.Join(fields, "\n=") + "\n\n"
}

func withFile(opts enrichment.PatchOptions, text string) enrichment.PatchOptions {
	opts.Files = &marc.Files{Paths: []string{"-"}, Stdin: strings.NewReader(text)}
	return opts
}

var dateOfField = regexp.MustCompile(`\$d\d{8}`)

func enrichText(t *testing.T, env rules.Env, opts enrichment.PatchOptions, text string) string {
	var out strings.Builder
	Must(enrichment.EnrichMARC(t.Context(), env, withFile(opts, text), enrichment.MARCOutput{Records: &out}))
	return dateOfField.ReplaceAllString(out.String(), "")
}

func reviseText(t *testing.T, env rules.Env, opts enrichment.PatchOptions, text string) string {
	var out strings.Builder
	revision := enrichment.ReviseOptions{PatchOptions: withFile(opts, text)}
	Must(enrichment.ReviseMARC(t.Context(), env, revision, enrichment.MARCOutput{Records: &out}))
	return dateOfField.ReplaceAllString(out.String(), "")
}

// additionsOf lists what the loaded records gain, or those of the options' files.
func additionsOf(t *testing.T, env rules.Env, opts enrichment.PatchOptions) (lines []string) {
	take := func(a enrichment.Addition) error { //nolint:unparam // it is a Visit
		lines = append(lines, fmt.Sprint(a.PPN, " ", a.BK, " ", a.Path[len(a.Path)-1], " ", a.Mapping))
		return nil
	}
	if opts.Files != nil {
		Must(enrichment.EnrichMARC(t.Context(), env, opts, enrichment.MARCOutput{Visit: take}))
		return lines
	}
	opts.WithMARC = true
	Must(enrichment.Enrich(t.Context(), env, opts, func(u enrichment.Update) error {
		for _, a := range u.Additions {
			Check(t, take(a))
		}
		return nil
	}))
	return lines
}

func randomNumber(random *rand.Rand) string {
	return fmt.Sprintf("%02d%d", random.IntN(3), random.IntN(4)) + []string{"", ".1", ".12", ".2"}[random.IntN(4)]
}

// sameRecords returns records with the same classes as PICA, as MARC and as a table of subjects.
func sameRecords(random *rand.Rand) (asPICA, asMARC, asTable string) {
	for i := range 200 {
		id := fmt.Sprint(990000000 + i)
		asPICA += "003@ $0" + id + "\n"
		asTable += id + "\tgnd\t4000000-1\n"
		fields := []string{"245  10$aTitle"}
		for range random.IntN(5) {
			kind := random.IntN(5) / 2
			class := []string{randomClass(random), randomNumber(random), bkClasses[random.IntN(5)]}[kind]
			asPICA += []string{"045R", "045F", "045Q/01"}[kind] + " $a" + class + "\n"
			asTable += id + "\t" + []string{"rvk", "ddc", "bk"}[kind] + "\t" + class + "\n"
			fields = append(fields, []string{`084  \\$2rvk`, "082  04$223", `084  \\$2bcl`}[kind]+"$a"+class)
		}
		asPICA += "\n"
		asMARC += editorRecord(id, fields...)
	}
	return asPICA, asMARC, asTable
}

func TestAllFormatsGainTheSameClasses(t *testing.T) {
	random := rand.New(rand.NewPCG(24, 1))
	const header = "fromNotation;toNotation\n"
	rvkBK, ddcBK, ddcRVK := "", header, header
	for i := range 200 {
		rvkBK += jskos(fmt.Sprint(i), randomClass(random), "narrow", bkClasses[random.IntN(5)])
	}
	for range 12 {
		ddcBK += randomNumber(random) + ";" + bkClasses[random.IntN(5)] + "\n"
		ddcRVK += randomNumber(random) + ";" + randomClass(random) + "\n"
	}
	with := func(name, records string) rules.Env {
		return setUp(t, "m.ndjson", rvkBK, "ddc_bk_a.csv", ddcBK, "ddc_rvk_a.csv", ddcRVK, name, records)
	}
	asPICA, asMARC, asTable := sameRecords(random)
	inPICA, inMARC, inTable := with("a.pp", asPICA), with("a.mrk", asMARC), with("kxp-subjects.tsv", asTable)
	for i, pair := range [][2]string{{"rvk", "bk"}, {"ddc", "bk"}, {"ddc", "rvk"}, {"bk", "rvk"}} {
		for _, all := range []bool{false, true} {
			opts := enrichment.PatchOptions{Options: trustAll, All: all}
			opts.From, opts.To, opts.Invert = pair[0], pair[1], i == 3
			if i == 3 {
				opts.Conventions = map[string]enrichment.Convention{"m.ndjson": enrichment.SKOS}
			}
			want := additionsOf(t, inPICA, opts)
			if len(want) < 10 {
				t.Fatalf("%v: too little to compare: %q", pair, want)
			}
			expect(t, additionsOf(t, inPICA, withFile(opts, asMARC)), want...)
			expect(t, additionsOf(t, inMARC, opts), want...)
			expect(t, additionsOf(t, inTable, opts), want...)

			once := enrichText(t, inPICA, opts, asMARC)
			if strings.Count(once, "=883") != len(want) {
				t.Errorf("%v: %d classes were gained, but not written", pair, len(want))
			}
			if enrichText(t, inPICA, opts, once) != once || reviseText(t, inPICA, opts, once) != once {
				t.Errorf("%v: a second run changes the records", pair)
			}
		}
	}
}

func TestRevisionOfMARCTouchesOnlyOurFields(t *testing.T) {
	env := setUp(t, "m.ndjson", jskos("1", "WA", "narrow", "42.11"))
	const (
		rvk      = `084  \\$aWA 100$2rvk`
		outdated = `084  \\$82\p$a42.50$2bkl`
		ours     = `883  0\$82\p$acoli-conc RVK->BK$uurn:m:0`
	)
	gained := func(link string) []string {
		return []string{`084  \\$8` + link + `\p$a42.11$2bkl`, `883  0\$8` + link + `\p$acoli-conc RVK->BK$uurn:m:1`}
	}
	for name, c := range map[string]struct{ before, after []string }{
		"ours is replaced": {
			[]string{rvk, outdated, ours},
			[]string{rvk, gained("1")[0], gained("1")[1]},
		},
		"numbers in use are left out, also that of an 883 without a field": {
			[]string{rvk, `650  \7$81.1\u$aX`, `883  1\$82\p$aother`},
			[]string{rvk, gained("3")[0], `650  \7$81.1\u$aX`, `883  1\$82\p$aother`, gained("3")[1]},
		},
		"an 883 that another field needs stays": {
			[]string{rvk, outdated, `650  \7$82\p$aX`, ours},
			[]string{rvk, gained("1")[0], `650  \7$82\p$aX`, ours, gained("1")[1]},
		},
		"a person's field":             {before: []string{rvk, `084  \\$a42.50$2bkl`, ours}},
		"another machine's field":      {before: []string{rvk, outdated, `883  0\$82\p$akasw`}},
		"a number that two makers use": {before: []string{rvk, outdated, ours, `883  2\$82\p$akasw`}},
		"a class that a person added":  {before: []string{rvk, outdated + "$a42.12", ours}},
		"another pair's field":         {before: []string{rvk, outdated, `883  0\$82\p$acoli-conc DDC->BK`}},
		"a malformed source":           {before: []string{rvk, `084  \\$aWB100$2rvk`, outdated, ours}},
		"a source that is only a link": {before: []string{`084  \\$0(DE-625)1:$2rvk`, outdated, ours}},
	} {
		if c.after == nil {
			c.after = c.before
		}
		got := reviseText(t, env, enrichment.PatchOptions{Options: trustAll}, editorRecord("x", c.before...))
		if want := editorRecord("x", c.after...); got != want {
			t.Errorf("%s: got\n%swant\n%s", name, got, want)
		}
	}
}

func ddcMapping(from, to string) string {
	return strings.Replace(jskos(strings.ReplaceAll(from, " ", ""), from, "narrow", to), "RVK", "DDC", 1)
}

func TestNumbersOfTheDDC(t *testing.T) {
	env := setUp(t,
		"ddc_bk_a.csv", "fromNotation;toNotation\n16;42.00\n4.6;42.00\n570;42.10\n571.6/3;42.11\n"+
			"http://dewey.info/class/58/e22/;42.50\n",
		"m.ndjson", ddcMapping("59", "42.12")+ddcMapping("599.2 - 599.4", "42.11"))
	var text string
	for _, field := range []string{
		"$a016", "$a160", "$a004.6", "$a16", "$a570.1", "$a571", "$a571.6'3/8 21", "$a581$aB", "$a599.1", "$a599.35",
		"$a570$223sdnb",
	} {
		text += editorRecord(strings.ReplaceAll(field, "$", ""), "082  04"+field)
	}
	var warnings []string
	env.Warn = func(cause, _ string) { warnings = append(warnings, cause) }
	opts := enrichment.PatchOptions{Options: trustAll}
	opts.From = "http://bartoc.org/en/node/241"
	expect(t, additionsOf(t, env, withFile(opts, text)),
		"a570.1 42.10 570 ", "a571.6'3/8 21 42.11 571.63 ", "a581aB 42.50 58 ", "a599.1 42.12 59 urn:m:59",
		"a599.35 42.11 599.2-599.4 urn:m:599.2-599.4")
	expect(t, warnings, "lost zeros", "lost zeros", "subject groups")
}

func TestOtherProgramsReadWhatIsWritten(t *testing.T) {
	python := Python(t, "pymarc")
	yaz, err := exec.LookPath("yaz-marcdump")
	if err != nil {
		Missing(t, "yaz-marcdump")
	}
	store := Store(t, Shared(t, "catalogues/schemes/ddc_rvk_1000.csv"))
	env := rules.Env{Source: &queries.Engine{Stores: []*graph.Store{store}}}
	opts := enrichment.PatchOptions{Options: trustAll, All: true}
	opts.From, opts.To = "ddc", "rvk"
	const count = `import sys, pymarc
path = sys.argv[1]
records = pymarc.parse_xml_to_array(path) if path.endswith("xml") else list(pymarc.MARCReader(open(path, "rb")))
print(sum("coli-conc" in f.get("a", "") for r in records for f in r.get_fields("883")))`
	for format, names := range map[string][]string{
		"marc":    {"dnb-499.mrc.gz", "swb-20.mrc"},
		"marcxml": {"worldcat-10.xml", "culturegraph-2024.xml.gz", "hbz-990197293880206441.xml"},
	} {
		opts.Files = new(marc.Files)
		for _, name := range names {
			opts.Files.Paths = append(opts.Files.Paths, Shared(t, filepath.Join("catalogues/marc/rvk", name)))
		}
		var out bytes.Buffer
		counts := Must(enrichment.EnrichMARC(t.Context(), env, opts, enrichment.MARCOutput{Records: &out}))
		path := Write(t, t.TempDir(), "out."+format, out.Bytes())
		printed := Must(exec.CommandContext(t.Context(), python, "-c", count, path).Output())
		byPymarc := strings.TrimSpace(string(printed))
		dump := Must(exec.CommandContext(t.Context(), yaz, "-i", format, path).CombinedOutput())
		byYAZ := fmt.Sprint(bytes.Count(dump, []byte("coli-conc DDC->RVK")))
		if counts.Added == 0 || byPymarc != fmt.Sprint(counts.Added) || byYAZ != byPymarc {
			t.Errorf("%s: of %d fields pymarc reads %s, and yaz-marcdump %s", format, counts.Added, byPymarc, byYAZ)
		}
	}
}
