package ocindex_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	header     = "oci,citing,cited,creation,timespan,journal_sc,author_sc\n"
	metaHeader = "id,title,author,pub_date,venue,volume,issue,page,type,publisher,editor\n"
	provHeader = "oci,snapshot,agent,source,created,invalidated,description,update\n"
)

var withDetails = loaders.Options{With: []string{"details"}}

// row is a citation between two OMIDs.
func row(citing, cited int) string {
	return fmt.Sprintf("060%d-060%d,omid:br/060%[1]d,omid:br/060%[2]d,2020,P1Y,no,no\n", citing, cited)
}

func expectValues(t *testing.T, store *graph.Store, predicate, want string) {
	t.Helper()
	got := strings.ReplaceAll(loadtest.Values(t, store, predicate), "https://w3id.org/oc/meta/br/", "")
	if got != want {
		t.Errorf("%s: got %q, want %q", predicate, got, want)
	}
}

// triplesOf returns what a sample says, less the statements that have any of some texts.
func triplesOf(t *testing.T, name string, except ...string) (triples []string) {
	store := Store(t)
	Must(loaders.Load(t.Context(), store, []string{Shared(t, "sources/index/"+name)}, withDetails))
	for _, q := range Collect(t, All(store)) {
		q.G = graph.Term{}
		if !slices.ContainsFunc(except, func(text string) bool { return strings.Contains(q.String(), text) }) {
			triples = append(triples, q.String())
		}
	}
	slices.Sort(triples)
	return triples
}

func TestTheSamplesGiveTheStatementsOfTheirRDF(t *testing.T) {
	own := []string{"/cites>", "/doi>", "#sameAs>"}
	for _, c := range []struct {
		table, rdf string
		except     []string
		count      int
	}{
		{"coci.csv", "coci.ttl", own, 31},
		{"coci.scholix", "coci.ttl", append([]string{"SelfCitation"}, own...), 27},
		{"coci-prov.csv", "coci-prov.ttl", nil, 36},
	} {
		got := triplesOf(t, c.table, c.except...)
		if len(got) != c.count || !slices.Equal(got, triplesOf(t, c.rdf, c.except...)) {
			t.Errorf("%s differs from %s:\n%s", c.table, c.rdf, strings.Join(got, "\n"))
		}
	}
}

func TestTheCountsOfTheSampleWithOMIDs(t *testing.T) {
	all := strings.Join(triplesOf(t, "omid-2026.csv"), "\n")
	for text, want := range map[string]int{
		"/cites>": 4000, "/Citation>": 4000, "#date>": 2728, "#gYearMonth>": 407, "#gYear>": 865,
		"#duration>": 4000 - 291, `"-P`: 14, "JournalSelfCitation": 133, "AuthorSelfCitation": 90,
	} {
		if got := strings.Count(all, text); got != want {
			t.Errorf("%d statements have %s, want %d", got, text, want)
		}
	}
}

func TestEnds(t *testing.T) {
	const (
		cites = " <http://purl.org/spar/cito/cites> "
		doi   = " <http://prismstandard.org/namespaces/basic/2.0/doi> "
		in    = " <urn:stemma:index>"
		br    = "<https://w3id.org/oc/meta/br/"
	)
	text := "id,citing,cited\r\n" +
		"oci:0601-0602,omid:br/0601,omid:br/0602\r\n" +
		",doi:10.1/A omid:br/0603,https://w3id.org/oc/meta/br/0602\r\n" +
		`,"10.1/B<1,2>#",br/0602` + "\r\n" +
		",omid:br/0601,\r\n" +
		",omid:ra/0601,br/0602\r\n" +
		",br/0601 br/0603,br/0602\r\n" +
		`,"omid:br/0601,br/0602` + "\r\n" +
		",omid:br/0601\r\n" +
		"\r\nid,citing,cited\r\n" +
		",omid:br/0604,omid:br/0602"
	loadtest.Text(t, "a.csv", text).Require(t, []string{
		br + "0601>" + cites + br + "0602>" + in,
		br + "0603>" + cites + br + "0602>" + in,
		br + "0603>" + doi + `"10.1/a"` + in,
		br + "0604>" + cites + br + "0602>" + in,
		"<https://doi.org/10.1/b%3C1,2%3E%23>" + cites + br + "0602>" + in,
		"<https://doi.org/10.1/b%3C1,2%3E%23>" + doi + `"10.1/b<1,2>#"` + in,
	},
		"a.csv, line 5: invalid citation: its cited end is empty",
		`a.csv, line 6: invalid citation: its citing end has "omid:ra/0601"`,
		"a.csv, line 7: invalid citation: its citing end has two OMIDs",
		"a.csv, line 8: invalid row",
		"a.csv, line 9: invalid row: it has 2 cells",
	)
}

func TestAnAddedColumnMayHaveSeveralLines(t *testing.T) {
	store := Store(t)
	summary := loadtest.Into(t, store, loaders.Options{}, "OCI;Citing;Cited;Note\n;br/0601;br/0602;\"one\ntwo\"\n")
	expectValues(t, store, "cites", "0601=0602")
	if summary.Skipped != 0 {
		t.Errorf("%d rows were skipped", summary.Skipped)
	}
}

func TestOtherTablesOfCitationsAreNotTheIndex(t *testing.T) {
	loadtest.Text(t, "a.csv", "citing_id,cited_id\ndoi:10.1/a,doi:10.1/b\n").Refuse(t, "of a deposit")
	own := []byte("citing,cited\n10.1/a,10.1/b\n")
	loadtest.File(t, "a.csv", own, loaders.Options{}).Refuse(t, "not recognised")
	if got := loadtest.File(t, "a.csv", own, loaders.Options{As: "index-csv"}); len(got.Quads) != 3 {
		t.Errorf("got %v, %v", got.Quads, got.Err)
	}
}

func TestScholix(t *testing.T) {
	link := func(relationship string, source, target int) string {
		const end = `{"Identifier": {"ID": "br/060%d", "IDScheme": "omid"}}`
		const text = `{"RelationshipType": {"Name": %q}, "Source": ` + end + `, "Target": ` + end + "}"
		return fmt.Sprintf(text, relationship, source, target)
	}
	links := []string{link("References", 1, 2), link("IsReferencedBy", 3, 4), link("IsSupplementTo", 5, 6), "{}"}
	for _, text := range []string{"[" + strings.Join(links, ",\n") + "]", strings.Join(links, "\n")} {
		store := Store(t)
		summary := loadtest.Into(t, store, withDetails, text)
		expectValues(t, store, "cites", "0601=0602 0604=0603")
		expectValues(t, store, "hasCitedEntity", "0601-0602=0602 0604-0603=0603")
		if summary.Skipped != 1 {
			t.Errorf("%d links were skipped", summary.Skipped)
		}
	}
}

func TestALaterRelease(t *testing.T) {
	store := Store(t)
	snapshot := provHeader + "oci:0601-0602,1,urn:a,urn:s,2020-01-01T00:00:00,%s,Creation,\n"
	loadtest.Into(t, store, withDetails, header+row(1, 2)+row(1, 3), fmt.Sprintf(snapshot, "2021-01-01T00:00:00"))
	// The details stay asked for, and a file leaves alone what it has no column for.
	loadtest.Into(t, store, loaders.Options{}, "oci,citing,cited,creation\n0601-0602,br/0601,br/0602,2021\n",
		fmt.Sprintf(snapshot, "2022-01-01T00:00:00"))
	expectValues(t, store, "CreationDate", "0601-0602=2021 0601-0603=2020")
	expectValues(t, store, "TimeSpan", "0601-0602=P1Y 0601-0603=P1Y")
	expectValues(t, store, "invalidatedAtTime", "1=2022-01-01T00:00:00")

	loadtest.Into(t, store, loaders.Options{Replace: true}, header+row(1, 3))
	expectValues(t, store, "cites", "0601=0603")
	expectValues(t, store, "CreationDate", "")
	expectValues(t, store, "generatedAtTime", "1=2020-01-01T00:00:00")
	Must(loaders.Unload(t.Context(), store, "index"))
	if left := loadtest.Lines(t, store); left != nil {
		t.Errorf("unload has left %v", left)
	}
}

const (
	metaRow = metaHeader + "omid:br/0601 doi:10.1/a,T,,,,,,,book,,\n"
	metaRDF = `@prefix : <https://w3id.org/oc/meta/> . @prefix d: <http://purl.org/spar/datacite/> .
		:br\/ { :br\/0601 a <http://purl.org/spar/fabio/Expression> ; d:hasIdentifier :id\/0601 }
		:id\/ { :id\/0601 d:usesIdentifierScheme d:doi ;
			<http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue> "10.1/a" }`
)

func TestACitationIsNeededIfEitherEndIs(t *testing.T) {
	index := header + row(1, 2) + row(3, 1) + row(2, 3) + ",10.1/x,10.1/A,,,,\n,10.1/x,10.1/y,,,,\n"
	provenance := provHeader
	for _, oci := range []string{"0601-0602", "0602-0603", "020013633-020013610", "020013633-020013634"} {
		provenance += oci + ",1,,,2020-01-01T00:00:00,," + oci + ",\n"
	}
	list := func(id string) loaders.Options {
		return loaders.Options{Needed: Write(t, t.TempDir(), "list.txt", []byte(id+"\n"))}
	}
	for _, opts := range []loaders.Options{{NeededOnly: true}, list("10.1/a"), list("omid:br/0601")} {
		for _, meta := range []string{metaRow, metaRDF} {
			store := Store(t)
			// The second load must not need the works that the first has brought.
			for range 2 {
				loadtest.Into(t, store, opts, index, provenance, meta)
				expectValues(t, store, "cites", "0601=0602 0603=0601 x=https://doi.org/10.1/a")
				expectValues(t, store, "description", "1=020013633-020013610 1=0601-0602")
			}
		}
	}
}

func TestASelectionWithoutMeta(t *testing.T) {
	index := []byte(header + row(1, 2))
	loadtest.File(t, "a.csv", index, loaders.Options{NeededOnly: true}).Refuse(t, "the store knows no work")
	got := loadtest.File(t, "a.csv", index, loaders.Options{Needed: Write(t, t.TempDir(), "list", []byte("10.1/a"))})
	if !strings.Contains(fmt.Sprint(got.Problems), "load Meta first") {
		t.Errorf("got %q and %v", got.Problems, got.Err)
	}
}

func TestTheNoteOfASelectionGoesWhenAllIsLoaded(t *testing.T) {
	store := Store(t)
	loadtest.Into(t, store, loaders.Options{}, metaRow)
	path := Write(t, t.TempDir(), "a.csv", []byte(header+row(1, 2)+row(2, 3)))
	for _, selects := range []bool{true, false} {
		Must(loaders.Load(t.Context(), store, []string{path}, loaders.Options{NeededOnly: selects}))
		snapshot := Must(store.Snapshot())
		sources := fmt.Sprint(Must(loaders.Sources(t.Context(), snapshot)))
		Check(t, snapshot.Close())
		if strings.Contains(sources, "kept only the citations") != selects {
			t.Errorf("after a load with NeededOnly %v: %s", selects, sources)
		}
	}
}

func TestALoadResumes(t *testing.T) {
	dir := t.TempDir()
	var large strings.Builder
	for i := range 45_000 { // enough for a stage of its own
		large.WriteString(row(1+i%1000, 2000+i))
	}
	Write(t, dir, "a.csv", []byte(header+large.String()))
	for _, opts := range []loaders.Options{{}, {NeededOnly: true, With: withDetails.With}} {
		opts.Strict = true
		interrupted, whole := Store(t), Store(t)
		for _, store := range []*graph.Store{interrupted, whole} {
			earlier := strings.Replace(row(1, 2000), ",2020,", ",1999,", 1)
			loadtest.Into(t, store, loaders.Options{With: opts.With}, metaRow, header+earlier)
		}
		bad := Write(t, dir, "b.csv", []byte(header+"junk\n"))
		_, err := loaders.Load(t.Context(), interrupted, []string{dir}, opts)
		if !errors.Is(err, loaders.ErrResumable) {
			t.Fatal(err)
		}
		Check(t, os.WriteFile(bad, []byte(header+row(2, 1)), 0o600))
		got := Must(loaders.Load(t.Context(), interrupted, []string{dir}, opts))
		Must(loaders.Load(t.Context(), whole, []string{dir}, opts))
		lines := loadtest.Lines(t, interrupted)
		if got.Resumed != 1 || !slices.Equal(lines, loadtest.Lines(t, whole)) {
			t.Errorf("%+v: %d files were resumed, and gave %d quads or other ones", opts, got.Resumed, len(lines))
		}
	}
}

func TestAStrictLoadPassesOverOtherTables(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"index.csv":   header + row(1, 2),
		"deposit.csv": "citing_id,cited_id\ndoi:10.1/a,doi:10.1/b\n",
		"own.csv":     "id,citing,cited\n1,Smith 2001,Jones 1999\n",
		"export.csv":  "Title,Author,Citation count,Open access\nA,B,3,gold\n",
		"table.csv":   "omid,openalex_id,type,citation_count,open_access\nomid:br/0601,W1,book,3,gold\n",
	} {
		Check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	store := Store(t)
	summary := Must(loaders.Load(t.Context(), store, []string{dir}, loaders.Options{Strict: true}))
	expectValues(t, store, "cites", "0601=0602")
	if summary.Ignored != 3 || summary.WarningsBy["file not loaded"] != 2 {
		t.Errorf("got %+v", summary)
	}
}

func TestASelectionIsOutgrownWhenMetaGrows(t *testing.T) {
	store := Store(t)
	dir := t.TempDir()
	load := func(name, text string, opts loaders.Options) (isOutgrown bool) {
		path := filepath.Join(dir, name)
		Check(t, os.WriteFile(path, []byte(text), 0o600))
		Must(loaders.Load(t.Context(), store, []string{path}, opts))
		snapshot := Must(store.Snapshot())
		defer func() { Check(t, snapshot.Close()) }()
		for _, source := range Must(loaders.DoubtfulSources(t.Context(), snapshot)) {
			isOutgrown = isOutgrown || source.Name == "index" && source.Notes[0].Doubt == loaders.Outgrown
		}
		return isOutgrown
	}
	first, second := header+row(1, 2)+row(3, 4)+row(7, 8), header+row(1, 5)+row(3, 5)+row(7, 9)
	selecting := loaders.Options{NeededOnly: true}
	got := []bool{
		load("m1.csv", metaHeader+"omid:br/0601 doi:10.1/a,A,,,,,,,book,,\n", loaders.Options{}),
		load("a.csv", first, selecting),
		load("b.csv", second, selecting),
		load("m3.csv", metaHeader+"omid:br/0603 doi:10.1/c,C,,,,,,,book,,\n", loaders.Options{}),
		load("a.csv", first, selecting),
		load("b.csv", second, selecting),
	}
	if !slices.Equal(got, []bool{false, false, false, true, true, false}) {
		t.Errorf("outgrown after each load: %v", got)
	}
}

func TestAFolderOfRDFTakesAGraphBesideTheIndex(t *testing.T) {
	dir := t.TempDir()
	Check(t, os.WriteFile(filepath.Join(dir, "index.csv"), []byte(header+row(1, 2)), 0o600))
	Check(t, os.WriteFile(filepath.Join(dir, "own.nt"), []byte("<urn:s> <urn:p> <urn:o> .\n"), 0o600))
	opts := loaders.Options{Graph: "urn:chosen", Strict: true}
	summary := Must(loaders.Load(t.Context(), Store(t), []string{dir}, opts))
	if summary.Ignored != 1 || summary.WarningsBy["file not loaded"] != 1 {
		t.Errorf("got %+v", summary)
	}
	loadtest.File(t, "a.csv", []byte(header+row(1, 2)), opts).Refuse(t, "--graph is for RDF and MARC")
}
