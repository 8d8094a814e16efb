package queries_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// A BIND that chooses among stored terms reuses their ids. It must not lend one to a term that it has changed.
func TestChosenTermsJoinLikeStoredOnes(t *testing.T) {
	var data strings.Builder
	for n := range 9000 {
		fmt.Fprintf(&data, "<urn:s%d> <urn:name> '%c%[1]d' . <urn:t%[1]d> <urn:lower> '%[3]c%[1]d' .\n",
			n, "aAB"[n%3], "aac"[n%3])
	}
	q := Must(queries.Parse(`SELECT (COUNT(?t) AS ?n) {
		?s <urn:name> ?name OPTIONAL { ?s <urn:other> ?other }
		BIND(COALESCE(?other, LCASE(?name)) AS ?key) OPTIONAL { ?t <urn:lower> ?key } }`, ""))
	for row, err := range localEngine(TriG(t, data.String())).Select(t.Context(), q) {
		Check(t, err)
		if row[0].Value() != "6000" {
			t.Errorf("got %v, want 6000", row[0])
		}
	}
}
