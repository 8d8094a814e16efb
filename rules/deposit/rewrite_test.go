package deposit_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/deposit"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// In conflicts, 0601 absorbed 0602, 0603 and 0604. But 0603 still has data, and 0605 absorbed 0604 as well.
const conflicts = `@base <https://w3id.org/oc/meta/br/> . @prefix prov: <http://www.w3.org/ns/prov#> .
	<0601/prov/se/2> prov:wasDerivedFrom <0602/prov/se/1>, <0603/prov/se/1>, <0604/prov/se/1> .
	<0605/prov/se/2> prov:wasDerivedFrom <0604/prov/se/1> .
	<0603/prov/se/2> <http://purl.org/dc/terms/description> "It has been deleted." .
	<0603> a <urn:Thing> .`

func TestRewritePassesOnWarnings(t *testing.T) {
	archive := &provenance.Archive{Source: &queries.Engine{Stores: []*graph.Store{TriG(t, conflicts)}}}
	file := Must(metacsv.Open(strings.NewReader("id,title,author,pub_date,venue,type\n" +
		"omid:br/0602,,,,,\nomid:br/0603,,,,,\nomid:br/0604,,,,,\n")))
	var (
		log warning.Log
		ids []string
	)
	write := func(cells []string) error {
		ids = append(ids, cells[0])
		return nil
	}
	ctx := warning.WithHandler(t.Context(), log.Add)
	Check(t, deposit.Rewrite(ctx, archive, file, write, func(deposit.Finding) error { return nil }))

	if want := []string{"omid:br/0601", "omid:br/0603", "omid:br/0605"}; !slices.Equal(ids, want) {
		t.Errorf("got %q, want %q", ids, want)
	}
	var got []string
	for _, w := range log.Kept() {
		got = append(got, strings.ReplaceAll(w.Detail, "https://w3id.org/oc/meta/br/", ""))
	}
	want := []string{
		"row 2, id: omid:br/0603: 0603 has data, although its provenance says that it was deleted",
		"row 3, id: omid:br/0604: 0605/prov/se/2 and 0601/prov/se/2 both absorb 0604/prov/se/1; the first is taken",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
