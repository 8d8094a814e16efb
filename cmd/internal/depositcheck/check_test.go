package depositcheck

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	header   = "id,title,author,pub_date,venue,volume,issue,page,type,publisher,editor\n"
	soundRow = "doi:10.5555/a,Title,,,,,,,,,\n"
)

var plenty = Options{Memory: 1 << 30}

// opened returns the tables for the texts that are not "".
func opened(t *testing.T, metadata, citations string) (tables []*Table) {
	if metadata != "" {
		tables = append(tables, Must(Open(t.Context(), Metadata, "m.csv", strings.NewReader(metadata))))
	}
	if citations != "" {
		tables = append(tables, Must(Open(t.Context(), Citations, "c.csv", strings.NewReader(citations))))
	}
	return tables
}

func findingsIn(t *testing.T, options Options, tables []*Table) (all []Finding) {
	ctx := warning.WithHandler(t.Context(), func(warning.Warning) {})
	result := Must(Run(ctx, options, tables...))
	defer result.Close()
	Check(t, result.Each(func(f Finding) error {
		all = append(all, f)
		return nil
	}))
	return all
}

func findingsOf(t *testing.T, options Options, metadata, citations string) []Finding {
	return findingsIn(t, options, opened(t, metadata, citations))
}

// wantFindings takes the start of each finding, as "label rows sheet-rows field: message".
func wantFindings(t *testing.T, got []Finding, want ...string) {
	t.Helper()
	var lines []string
	for _, f := range got {
		lines = append(lines, fmt.Sprintf("%s %v %v %s: %s", f.Label, f.Rows, f.SheetRows, f.Field, f.Message))
	}
	if !slices.EqualFunc(lines, want, strings.HasPrefix) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(lines, "\n"), strings.Join(want, "\n"))
	}
}

func TestSoundDeposit(t *testing.T) {
	metadata, citations := generated(t, synthetic.DepositOptions{Rows: 500})
	wantFindings(t, findingsOf(t, plenty, metadata, citations))
}

func TestBudgetChangesNoFinding(t *testing.T) {
	metadata, citations := generated(t, synthetic.DepositOptions{Rows: 10_000, Faulty: 0.25})
	got := findingsOf(t, Options{Memory: 1 << 20}, metadata, citations)
	if want := findingsOf(t, plenty, metadata, citations); len(want) == 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d findings with little memory differ from %d with plenty", len(got), len(want))
	}
	_, err := Run(t.Context(), Options{Memory: 100_000}, opened(t, "", citations)...)
	if err == nil || !strings.Contains(err.Error(), "--memory") {
		t.Errorf("with too little memory: %v", err)
	}
}

func TestResourcesAreJoinedStepByStep(t *testing.T) {
	metadata := header + "pmid:1,,,,,,,,,,\npmid:2,,,,,,,,,,\npmid:3,,,,,,,,,,\npmid:3 pmid:1,,,,,,,,,,\n"
	citations := "citing_id,cited_id\npmid:3,pmid:8\npmid:8 pmid:9,pmid:9\npmid:3,pmid:9\n"
	wantFindings(t, findingsOf(t, plenty, metadata, citations),
		"duplicate_br [1 3 4] [2 4 5] id", "missing_citations [2] [3] id",
		"duplicate_citation [1 3] [2 4] citing_id", "missing_metadata [1 2 3] [2 3 4] cited_id",
		"self-citation [2] [3] citing_id")
}

func TestRowsOfASpreadsheet(t *testing.T) {
	metadata := "Deposit\n" + header + "pmid:1,\"Two\nlines\",,,,,,,,,\n\npmid:2,,,May,,,,,,,\n"
	wantFindings(t, findingsOf(t, plenty, metadata, ""),
		"table_format [] [] : its header is on line 2", "date_format [2] [5] pub_date")
}

func TestFormOfAFile(t *testing.T) {
	const whole = "table_format [] [] : "
	for text, want := range map[string][]string{
		header:                       {whole + "the table has no rows"},
		"\uFEFF" + header + soundRow: {whole + "it starts with a byte-order mark"},
		strings.ReplaceAll(header+soundRow, ",", ";"):       nil,
		strings.ReplaceAll(header+soundRow, "\n", "\r"):     nil,
		strings.ReplaceAll(header+soundRow, ",", "|"):       {whole + "its cells are separated by vertical bars"},
		strings.Replace(header, ",", ", ", 1) + soundRow:    {whole + `its header has " title" for title`},
		"note," + header + "," + soundRow:                   {whole + `it has columns that a deposit does not take`},
		"id," + header + "," + soundRow:                     {whole + "it has the column id twice", "required_fields"},
		"id,title,author,pub_date\npmid:1,,,\n":             {whole + "its header lacks venue, volume"},
		header + "pmid:1,Caf\xe9,,,,,,,,,\n":                {whole + "it is not in UTF-8"},
		header + "pmid:1,The \"best\" text,,,,,,,,,\n":      nil,
		header + "pmid:1,One, two,,,,,,,,,\n":               {"table_format [1] [2] : the row cannot be read"},
		header + "pmid:1,\"Open,,,,,,,,,\n" + soundRow:      {"table_format [1] [2]"},
		header + soundRow + "id,title,,,,,,,,,\n,,,,,,,,,,": {"br_id_format [2]", "required_fields [3]"},
		header + soundRow + header:                          {"br_id_format [2]", "date_", "page_", "type_"},
	} {
		wantFindings(t, findingsOf(t, plenty, text, ""), want...)
	}
	wantFindings(t, findingsOf(t, plenty, "", "citing_id,cited_id,cited_publication_date\npmid:1,pmid:2,\n"),
		whole+"its header lacks citing_publication_date")
}

// These are the cells on which oc_validator judges otherwise, as docs/deposit.md lists them.
func TestDeliberateDifferences(t *testing.T) {
	for row, want := range map[string]string{
		"pmid:1,,,\"2020\n\",,,,,,,":      "date_format",
		"pmid:1,,,٢٠٢٠,,,,,,,":            "date_format",
		"pmid:1,,,,Leaves [pmid:x],,,,,,": "br_id_syntax",
		"omid:br/0601d,,,,,,,,,,":         "br_id_syntax",
		"arxiv:2101-00001,,,,,,,,,,":      "br_id_syntax",
		"pmid:1,,Roe viaf:x Ann,,,,,,,,":  "orphan_ra_id",
	} {
		wantFindings(t, findingsOf(t, plenty, header+row, ""), want)
	}
}

func TestIssue(t *testing.T) {
	text := "\r\n" + header + soundRow + IssueSeparator + "\r\n\r\nciting_id,cited_id\r\ndoi:10.5555/a,pmid:1\r\n"
	wantFindings(t, findingsIn(t, plenty, Must(OpenIssue(t.Context(), "issue", text))), "missing_metadata [1] [7]")
	for _, broken := range []string{header + soundRow, text + IssueSeparator, header + IssueSeparator} {
		if _, err := OpenIssue(t.Context(), "issue", broken); err == nil {
			t.Errorf("%q was read", broken)
		}
	}
	if _, err := Run(t.Context(), plenty, opened(t, text, "")...); !errors.Is(err, ErrIssue) {
		t.Errorf("an issue as the metadata: %v", err)
	}
}

func reportOf(t *testing.T, metadata, citations string) string {
	options := Options{Memory: plenty.Memory, ForReport: true}
	result := Must(Run(t.Context(), options, opened(t, metadata, citations)...))
	defer result.Close()
	var page strings.Builder
	Check(t, result.WriteReport(t.Context(), &page))
	return page.String()
}

func TestReport(t *testing.T) {
	page := reportOf(t, header+"pmid:1,LOUD,,<script>,,,,,,,\npmid:2,Quiet,,,,,,,,,\n",
		"cited_id,citing_id\npmid:1,pmid:2\npmid:1,pmid:2\n")
	for part, count := range map[string]int{
		`<td>pmid:1</td><td class="warning">LOUD</td><td></td><td class="error">&lt;script&gt;</td>`: 1,
		`<th>2</th><th>3</th><td>pmid:2</td><td>Quiet</td>`:                                          1,
		`<td class="error">pmid:2</td><td class="error">pmid:1</td></tr>`:                            2,
		"(rows 1, 2)": 2, "<script": 0, "<table>": 3, "</table>": 3,
	} {
		if got := strings.Count(page, part); got != count {
			t.Errorf("%s is there %d times, not %d:\n%s", part, got, count, page)
		}
	}
	metadata, _ := generated(t, synthetic.DepositOptions{Rows: mostRowsShown})
	page = reportOf(t, metadata+"x,,,,,,,,,,\n", "")
	if strings.Count(page, `<tr class="cells">`) != 1 || !strings.Contains(page, "Only those with a finding") {
		t.Errorf("a large table is shown as %.3000s", page)
	}
}

const known = `
@prefix br: <https://w3id.org/oc/meta/br/> . @prefix id: <https://w3id.org/oc/meta/id/> .
@prefix datacite: <http://purl.org/spar/datacite/> . @prefix dcterms: <http://purl.org/dc/terms/> .
@prefix literal: <http://www.essepuntato.it/2010/06/literalreification/> .
@prefix prov: <http://www.w3.org/ns/prov#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@base <https://w3id.org/oc/meta/br/> .
br: {
  br:0601 dcterms:title "Wax Tablets Of Pompeii" ; datacite:hasIdentifier id:0601 .
  id:0601 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/wax" .
  br:0604 dcterms:title "Ink" .
}
<https://openalex.org/W1> a <urn:stemma:Work> ; <http://prismstandard.org/namespaces/basic/2.0/doi> "10.5555/reed" ;
  dcterms:title "Reed pens" .
<0601/prov/> {
  <0601/prov/se/1> prov:specializationOf br:0601 ; prov:generatedAtTime "2020-01-01T00:00:00Z"^^xsd:dateTime ;
    prov:invalidatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime .
  <0601/prov/se/2> prov:specializationOf br:0601 ; prov:generatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ;
    prov:wasDerivedFrom <0601/prov/se/1>, <0602/prov/se/1> .
}
<0602/prov/> {
  <0602/prov/se/1> prov:specializationOf br:0602 ; prov:generatedAtTime "2020-01-01T00:00:00Z"^^xsd:dateTime ;
    prov:invalidatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime .
  <0602/prov/se/2> prov:specializationOf br:0602 ; prov:generatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ;
    prov:invalidatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ; prov:wasDerivedFrom <0602/prov/se/1> .
}
<0603/prov/> {
  <0603/prov/se/1> prov:specializationOf br:0603 ; prov:generatedAtTime "2020-01-01T00:00:00Z"^^xsd:dateTime ;
    prov:invalidatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime .
  <0603/prov/se/2> prov:specializationOf br:0603 ; prov:generatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ;
    prov:invalidatedAtTime "2021-01-01T00:00:00Z"^^xsd:dateTime ; prov:wasDerivedFrom <0603/prov/se/1> .
}`

func sourcesOf(ctx context.Context, store *graph.Store) (*Sources, error) {
	return NewSources(ctx, &provenance.Archive{Source: &queries.Engine{Stores: []*graph.Store{store}}})
}

func TestAgainstSources(t *testing.T) {
	options := Options{Memory: plenty.Memory, Sources: Must(sourcesOf(t.Context(), TriG(t, known)))}
	for start, want := range map[string][]string{
		"doi:10.5555/new,Anything,,,":               nil,
		"doi:10.5555/WAX,Wax tablets of Pompeii,,,": {"already_in_meta [1] [2] id: Meta has this resource as omid:"},
		"doi:10.5555/wax,Bees of Crete,,,":          {"already_in_meta", "title_mismatch [1] [2] title"},
		"doi:10.5555/wax omid:br/0604,,,,":          {"already_in_meta [1] [2] id: the identifiers belong to 2"},
		"doi:10.5555/reed,Reed Pens: A Survey,,,":   nil,
		"doi:10.5555/reed,Bees of Crete,,,": {
			`title_mismatch [1] [2] title: doi:10.5555/reed has another title: "Reed pens" in OpenAlex`,
		},
		"omid:br/0602,,,,": {
			"merged_id [1] [2] id: omid:br/0602 was merged; write omid:br/0601",
			"already_in_meta [1] [2] id: Meta has this resource as omid:br/0601",
		},
		"pmid:1,,,,Ink [omid:br/0603]":  {"deleted_id [1] [2] venue"},
		"pmid:1,,Roe [omid:ra/0609],,":  {"unknown_id [1] [2] author"},
		"pmid:1,,,,Ink [omid:br/0604]":  nil,
		"pmid:1,,,,X [doi:10.5555/wax]": nil,
	} {
		wantFindings(t, findingsOf(t, options, header+start+",,,,,,\n", ""), want...)
	}
	citations := "citing_id,cited_id\n" + strings.Repeat("x,y\n", rowsPerBatch) + "omid:br/0601,omid:br/0602\n"
	wantFindings(t, findingsOf(t, options, "", citations)[2*rowsPerBatch:], "merged_id [1001] [1002] cited_id")

	if _, err := sourcesOf(t.Context(), TriG(t, "<urn:a> <urn:b> <urn:c> .")); !errors.Is(err, ErrNothingToCompare) {
		t.Errorf("with other data: %v", err)
	}
}

func TestSourcesWithoutProvenance(t *testing.T) {
	var gaps []string
	ctx := warning.WithHandler(t.Context(), func(w warning.Warning) { gaps = append(gaps, w.Detail) })
	dump := Write(t, t.TempDir(), "dump.csv", []byte(header+"omid:br/0601 pmid:1,Ink,,,,,,,book,,\n"))
	options := Options{Memory: plenty.Memory, Sources: Must(sourcesOf(ctx, Store(t, dump)))}
	wantFindings(t, findingsOf(t, options, header+"omid:br/0601,,Roe [omid:ra/0601],,,,,,,,\npmid:1,,,,,,,,,,\n", ""),
		"already_in_meta [1]", "already_in_meta [2]")
	if len(gaps) != 2 || !strings.Contains(gaps[0], "no provenance") || !strings.Contains(gaps[1], "OpenAlex") {
		t.Errorf("the warnings are %q", gaps)
	}
}

func TestCancelledCheckEnds(t *testing.T) {
	metadata, _ := generated(t, synthetic.DepositOptions{Rows: 10 * rowsPerBatch})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, plenty, opened(t, metadata, "")...); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
