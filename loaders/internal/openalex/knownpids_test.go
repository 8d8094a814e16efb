package openalex_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// The first Works are selected by look-ups in the store, and the rest by the hashes of its PIDs.
func TestManyWorksAreSelectedByHashes(t *testing.T) {
	const each = 1500
	var rows, rdf, works strings.Builder
	rows.WriteString("id,title,type,pub_date\n")
	for n := range each {
		// Of five Works, one has the DOI of a row, one its PMID, and one a DOI of the RDF in another case. The fourth's
		// PMID is known only as a Wikidata id, and the fifth's DOI only as a title.
		_, _ = fmt.Fprintf(&rows, "omid:br/06%d doi:10.1/a%[1]d pmid:1%[1]d wikidata:2%[1]d,10.1/c%[1]d,book,2020\n", n)
		_, _ = fmt.Fprintf(&rdf, "<urn:x:%d> <http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue> "+
			"\"10.1/B%[1]d\" .\n", n)
		for i, id := range []string{`"doi":"10.1/a`, `"pmid":"1`, `"doi":"10.1/b`, `"pmid":"2`, `"doi":"10.1/c`} {
			_, _ = fmt.Fprintf(&works, `{"id":"https://openalex.org/W%d","ids":{%s%d"}}`+"\n", 1+5*n+i, id, n)
		}
	}
	dir := t.TempDir()
	Write(t, dir, "meta.csv", []byte(rows.String()))
	Write(t, dir, "meta.nt", []byte(rdf.String()))
	Write(t, dir, "works.jsonl", []byte(works.String()))
	summary := Must(loaders.Load(t.Context(), Store(t), []string{dir}, loaders.Options{NeededOnly: true, Strict: true}))
	if summary.Unneeded != 2*each {
		t.Errorf("%d Works were left out, want %d", summary.Unneeded, 2*each)
	}
}
