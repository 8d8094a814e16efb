package openalex_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestExportsOfAllGenerations(t *testing.T) {
	row := expand(`@W1,Slate,https://doi.org/10.1/A,2020,Ann|Bob|Cy,@A1||@A3,Uni|Lab,Journal,@W2|@W3,7`)
	var first []string
	for _, text := range []string{
		"id,display_name,doi,publication_year,author_names,author_ids,author_institution_names," +
			"primary_location_display_name,referenced_works,cited_by_count\n" + row,
		"id,title,doi,publication_year,authorships.author.display_name,authorships.author.id," +
			"authorships.institutions.display_name,primary_location.source.display_name,referenced_works," +
			"cited_by_count\n" + row,
		"\uFEFFWork ID,Title,DOI,Year,Author,Author IDs,Institution,Source,Cites,Citation count\r\n" +
			strings.ReplaceAll(row, "https://openalex.org/", ""),
	} {
		store := Store(t)
		if s := loadtest.Into(t, store, withAll, text); s.Warnings != 0 {
			t.Errorf("got %+v", s)
		}
		if first == nil {
			first = loadtest.Lines(t, store)
			expectValues(t, store, map[string]string{
				"/doi": "W1=10.1/a", "publicationDate": "W1=2020", "publicationName": "W1=Journal",
				":agent": "authorship:W1-1=A1 authorship:W1-3=A3", ":affiliation": "",
				"0.1/name":        "A1=Ann A3=Cy authorship:W1-1=Ann authorship:W1-2=Bob authorship:W1-3=Cy",
				"institutionName": "W1=Lab W1=Uni", "cites": "W1=W2 W1=W3", "citedByCount": "W1=7",
			})
		}
		expectSameQuads(t, text, loadtest.Lines(t, store), first)
	}
}

func TestCellsThatCannotBeTrusted(t *testing.T) {
	cut := strings.Repeat("W123456|", 4000)[:29_997] + "|W9"
	text := "Work ID,Cites,Author,Author IDs\nW1," + cut + ",,\nW2,,Roe | Co|Doe,A1|A2\nW3,,Roe | Co,A3\nS4,,,\n"
	store := Store(t)
	said := load(t, store, tree{"export.csv": text}.folder(t), withAll)
	for _, want := range []string{"cut the cell of cites", "author is left out: it has 3 values", "S4 is not a Work"} {
		expect(t, said, want)
	}
	expectValues(t, store, map[string]string{
		"cites": "W1=W1234 W1=W123456", "0.1/name": "A3=Roe | Co authorship:W3-1=Roe | Co",
	})
}

func TestExportDoesNotDisplaceARecord(t *testing.T) {
	record := wholeWork(1, "2026-01-01", richMembers)
	for _, date := range []string{"", "2026-01-01"} {
		export := "id,authorships.author.display_name,updated_date\n" + expand("@W1,Ann Roe,"+date)
		for _, files := range [][]string{{record, export}, {export, record}} {
			store := Store(t)
			loadtest.Into(t, store, withAll, files[0])
			loadtest.Into(t, store, withAll, files[1])
			expectValues(t, store, map[string]string{":affiliation": "authorship:W1-1=I1"})
		}
		// It does bring a group that the record was loaded without.
		store := Store(t)
		loadtest.Into(t, store, loaders.Options{}, record)
		loadtest.Into(t, store, withAll, export)
		expectValues(t, store, map[string]string{"0.1/name": "authorship:W1-1=Ann Roe", "/doi": "W1=10.1/1"})
	}
}

func TestExportWithoutIDsIsRefused(t *testing.T) {
	text := "Title,Author,Year,Citation count,Open access\nSlate,Ann,2020,7,Open Access\n"
	loadtest.Text(t, "export.csv", text).Refuse(t, "with the column Work ID")
}
