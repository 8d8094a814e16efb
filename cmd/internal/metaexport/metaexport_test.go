package metaexport_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/cmd/internal/metaexport"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func engineOf(store *graph.Store) *queries.Engine {
	return &queries.Engine{Stores: []*graph.Store{store}}
}

func export(ctx context.Context, t *testing.T, reader works.Reader) (rows [][]string) {
	t.Helper()
	exporter := metaexport.Exporter{Reader: reader, Memory: 1 << 30, Skip: func(works.Record) error { return nil }}
	Check(t, exporter.All(ctx, func(cells []string) error {
		rows = append(rows, cells)
		return nil
	}))
	return rows
}

func sameRows(t *testing.T, got, want [][]string) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i := range got {
		if !slices.Equal(got[i], want[i]) {
			t.Fatalf("row %d:\ngot  %q\nwant %q", i, got[i], want[i])
		}
	}
}

var idList = regexp.MustCompile(`omid:\S+ [^\]]+`)

// sortIDs sorts the identifiers after each OMID, whose order in oc_meta is that of its input.
func sortIDs(rows [][]string) [][]string {
	for _, row := range rows {
		for i := range row {
			row[i] = idList.ReplaceAllStringFunc(row[i], func(list string) string {
				tokens := strings.Fields(list)
				slices.Sort(tokens[1:])
				return strings.Join(tokens, " ")
			})
		}
	}
	return rows
}

func TestTheRowsAreThoseOfOCMeta(t *testing.T) {
	store := Store(t, Shared(t, "provenance/nquads/meta_subset.zip"))
	text := Must(os.ReadFile(Shared(t, "sources/deposit/meta_subset.generated.csv")))
	want := Must(csv.NewReader(bytes.NewReader(text)).ReadAll())
	got := append([][]string{metaexport.Columns()}, export(t.Context(), t, works.Reader{Source: engineOf(store)})...)
	sameRows(t, sortIDs(got), sortIDs(want))
}

// onlyQueries hides the stores of a source.
type onlyQueries struct{ queries.Source }

func TestTheIndexesAndTheQueriesGiveTheSameRows(t *testing.T) {
	store := Store(t)
	Add(t, store, slices.Collect(synthetic.Faulty(synthetic.Options{Quads: 60_000, NoProvenance: true}, 20)))
	quiet := warning.WithHandler(t.Context(), func(warning.Warning) {})
	source := engineOf(store)
	fromIndexes := export(quiet, t, works.Reader{Source: source})
	sameRows(t, fromIndexes, export(quiet, t, works.Reader{Source: onlyQueries{source}}))
}

const untidy = `INSERT DATA {
	br:061 a fabio:Expression , fabio:BookChapter ; dcterms:title "Say \"tide\"" ; frbr:partOf br:062 ;
		datacite:hasIdentifier id:061 , id:062 , id:063 , id:064 ; frbr:embodiment re:061 ;
		pro:isDocumentContextFor ar:061 , ar:062 , ar:063 , ar:064 , ar:065 , ar:066 .
	br:062 a fabio:Expression , fabio:Book ; dcterms:title "Tides" .
	id:061 datacite:usesIdentifierScheme datacite:doi ; literal:hasLiteralValue "10.5555/A" .
	id:062 datacite:usesIdentifierScheme datacite:handle ; literal:hasLiteralValue "1/2" .
	id:063 datacite:usesIdentifierScheme datacite:url ; literal:hasLiteralValue "a b" .
	ar:063 pro:withRole pro:author ; pro:isHeldBy ra:063 ; oco:hasNext ar:062 .
	ar:062 pro:withRole pro:author ; pro:isHeldBy ra:064 ; oco:hasNext ar:061 .
	ar:061 pro:withRole pro:author ; pro:isHeldBy ra:061 ; oco:hasNext ar:069 .
	ar:064 pro:withRole pro:editor ; pro:isHeldBy ra:062 .
	ar:066 pro:withRole pro:publisher ; pro:isHeldBy ra:066 . ra:066 foaf:name "Delta; Sons [Firm]" .
	ra:061 foaf:familyName "Alpha" . ra:062 foaf:givenName "Beta" .
	ra:063 foaf:name "Gamma Group" . ra:064 a foaf:Agent .
	GRAPH stemma:metaCSV { br:061 dcterms:title "Of another release" . br:063 a fabio:Expression }
	GRAPH stemma:rule:own { br:062 prism:publicationDate "2020" }
	GRAPH stemma:rule:map { br:061 stemma:mappedTo openalex:W1 , openalex:W2 . br:062 stemma:mappedTo openalex:W3 }
}`

func TestUntidyRecordsKeepWhatTheyHaveAndSayWhatTheyLack(t *testing.T) {
	engine := engineOf(Store(t))
	_, err := engine.Update(t.Context(), Must(queries.ParseUpdate(untidy, "")))
	Check(t, err)
	for _, source := range []queries.Source{engine, onlyQueries{engine}} {
		var (
			mu       sync.Mutex
			warnings string
		)
		ctx := warning.WithHandler(t.Context(), func(w warning.Warning) {
			mu.Lock()
			defer mu.Unlock()
			warnings += w.Detail + "\n"
		})
		sameRows(t, export(ctx, t, works.Reader{Source: source, Mapped: engine}), [][]string{
			{
				"omid:br/061 doi:10.5555/A handle:1/2", `Say "tide"`,
				"Gamma Group [omid:ra/063]; Alpha, [omid:ra/061]", "", "",
				"Tides [omid:br/062 openalex:W3]", "", "", "book chapter",
				"Delta Sons [Firm] [omid:ra/066]", ", Beta [omid:ra/062]",
			},
			{"omid:br/062 openalex:W3", "Tides", "", "", "", "", "", "", "book", "", ""},
		})
		for _, part := range []string{
			"order of the authors", "the ar and ra folders", "the id folder", "the re folder", "lacks id:063",
			"map found 2 OpenAlex records",
		} {
			if !strings.Contains(warnings, part) {
				t.Errorf("%q is not in\n%s", part, warnings)
			}
		}
		all := export(ctx, t, works.Reader{Source: source, Mapped: engine, MultiMapped: true})
		if !strings.HasSuffix(all[0][0], " openalex:W1 openalex:W2") {
			t.Errorf("with all ids, got %q", all[0][0])
		}
	}
}
