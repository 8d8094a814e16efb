package works_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestARecordNamesTheSameWorkElsewhere(t *testing.T) {
	source := engineOf(t, everything...)
	all := []string{
		"http://dx.doi.org/10.5555/c", "https://doi.org/10.5555/c", "https://openalex.org/W3",
		"https://w3id.org/oc/meta/br/063", "urn:stemma:openaire:product:c",
	}
	for id, own := range map[string]int{"10.5555/c": 3, "https://doi.org/10.5555/c": 3, "W3": 2, "product:c": 4} {
		records, _ := read(t, source, id)
		if len(records) != 1 || records[0].ID != all[own] || !records[0].Retracted {
			t.Fatalf("%s: got %+v", id, records)
		}
		same(t, id, records[0].Same, slices.Delete(slices.Clone(all), own, own+1)...)
	}
}

func TestAnISSNJoinsJournalsButNotTheirArticles(t *testing.T) {
	source := engineOf(t, `br:061 a fabio:Journal ; dcterms:title "J" ; prism:issn "1234-5679" ; prism:doi "10.5555/j" .
		openalex:S1 a stemma:Source ; dcterms:type "repository" ; dcterms:title "J" ; prism:issn "1234-5679" .
		br:062 a fabio:JournalArticle ; dcterms:title "A" ; prism:issn "1234-5679" .`)
	journal, _ := read(t, source, "br:061")
	same(t, "the journal", journal[0].Same, "https://openalex.org/S1")
	article, _ := read(t, source, "br:062")
	same(t, "the article", article[0].Same)
}

func TestAnEndOfACitationIsARecord(t *testing.T) {
	source := engineOf(t, indexRDF, indexByOMID)
	for id, want := range map[string]string{oddDOI: "doi:" + oddDOI, "br:063": "omid:br/063"} {
		records, _ := read(t, source, id)
		same(t, id, records[0].IDs, want)
	}
	for _, id := range []string{"br:069", "10.5555/x", "W9", "urn:nothing"} {
		_, err := works.Reader{Source: source}.Read(t.Context(), id)
		if !errors.Is(err, ids.ErrNotFound) {
			t.Errorf("%s: got %v", id, err)
		}
	}
}

func TestMergedAndDeletedRecords(t *testing.T) {
	source := engineOf(t, openAlex, openAIRE, `
		openalex:W5 dcterms:isReplacedBy openalex:W4 . openalex:W4 dcterms:isReplacedBy openalex:W3 .
		openalex:W6 stemma:deleted "2024" . openalex:W7 dcterms:isReplacedBy openalex:W7 .
		product:c oaf:merges product:old .`)
	for _, id := range []string{"openalex:W5", "product:old"} {
		records, _ := read(t, source, id)
		if records[0].Title != "C" || ids.Short(graph.IRI(records[0].MergedFrom)) != id {
			t.Errorf("%s: got %+v", id, records)
		}
	}
	records, _ := read(t, source, "W6")
	_, warnings := read(t, source, "W7")
	if !records[0].Deleted || !strings.Contains(warnings, "circle") {
		t.Errorf("got %+v, and %q", records, warnings)
	}
}

func TestCSL(t *testing.T) {
	source := engineOf(t, metaRDF, `br: {
		br:063 a fabio:JournalArticle ; frbr:partOf br:067 ; frbr:embodiment re:061 .
		re:061 prism:startingPage "5" ; prism:endingPage "9" .
		br:067 a fabio:JournalIssue ; fabio:hasSequenceIdentifier "2" ; frbr:partOf br:068 .
		br:068 a fabio:JournalVolume ; fabio:hasSequenceIdentifier "7" ; frbr:partOf br:069 .
		br:069 a fabio:Journal ; dcterms:title "J" }`)
	records, _ := read(t, source, "br:063")
	same(t, "CSL", []string{string(Must(output.Marshal(records[0].CSL())))},
		`{"id":"https://w3id.org/oc/meta/br/063","type":"article-journal","title":"C","author":[{"family":"Zeta",`+
			`"given":"Z."},{"literal":"Alpha Group"}],"issued":{"date-parts":[[2020]]},`+
			`"container-title":"J","volume":"7","issue":"2","page":"5-9","publisher":"Press","DOI":"10.5555/c"}`)
}

// inOrder returns a cell with the ids of each of its lists sorted, because Meta's own order is that of its input.
func inOrder(column, cell string) string {
	if column == "id" {
		cell = "[" + cell + "]"
	} else if !slices.Contains([]string{"author", "venue", "publisher", "editor"}, column) {
		return cell
	}
	var words []string
	for _, item := range metacsv.ParseItems(cell) {
		set := map[string]bool{}
		for _, id := range item.IDs {
			set[id.String()] = true
		}
		words = append(append(words, item.Name), slices.Sorted(maps.Keys(set))...)
	}
	return strings.Join(words, " ")
}

// Meta's own program wrote the table from the RDF. Every tenth row keeps the test quick.
func TestMetasRDFAndItsGeneratedTableAgree(t *testing.T) {
	table := Shared(t, "sources/deposit/meta_subset.generated.csv")
	rows := Must(csv.NewReader(bytes.NewReader(Must(os.ReadFile(table)))).ReadAll())
	fromTable := Store(t)
	Must(loaders.Load(t.Context(), fromTable, []string{table}, loaders.Options{With: []string{"all"}}))
	fromRDF := Store(t, Shared(t, "provenance/nquads/meta_subset.zip"))
	for name, store := range map[string]*graph.Store{"table": fromTable, "RDF": fromRDF} {
		source := &queries.Engine{Stores: []*graph.Store{store}}
		for i := 1; i < len(rows); i += 10 {
			checkRow(t, name, source, rows[0], rows[i])
		}
	}
}

func checkRow(t *testing.T, name string, source queries.Source, header, row []string) {
	cell := func(column string) string { return row[slices.Index(header, column)] }
	records, _ := read(t, source, strings.Fields(cell("id"))[0])
	for i, column := range metacsv.Columns() {
		same(t, name+", "+column, []string{inOrder(column, records[0].MetaRow()[i])}, inOrder(column, cell(column)))
	}
	var want []string
	for i, author := range metacsv.ParseItems(cell("author")) {
		want = append(want, fmt.Sprint(i+1, "|", author.Name))
	}
	same(t, name+", authors-of", answer(t, source, "authors-of doi="+records[0].CSL().DOI, "position name"), want...)
}
