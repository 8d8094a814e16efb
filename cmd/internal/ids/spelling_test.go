package ids_test

import (
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func TestOldAndNewSpellingsAreFound(t *testing.T) {
	store := testenv.TriG(t, `
		@prefix dcterms: <`+vocab.DCTerms+`> . @prefix oaf: <`+vocab.OAF+`> .
		@prefix ra: <https://w3id.org/oc/meta/ra/> . @prefix stemma: <urn:stemma:> .
		<urn:old> dcterms:identifier "ror:https://ror.org/0abcde123" ; oaf:orcid "0000000218250097" .
		<urn:new> dcterms:identifier "ror:0abcde123" ; oaf:orcid "0000-0002-1825-0097" .
		ra:061 stemma:publisherIds "crossref:1 ror:https://ror.org/0abcde123" ;
			stemma:authorIds "viaf:1 orcid:0000000218250097" .`)
	reader := ids.Reader{Source: &queries.Engine{Stores: []*graph.Store{store}}}
	for _, text := range []string{
		"ror:0abcde123", "https://ror.org/0ABCDE123", "0000-0002-1825-0097", "orcid:0000000218250097",
	} {
		entities, err := reader.All(t.Context(), text)
		if len(entities) != 3 {
			t.Errorf("%s: got %v, %v", text, entities, err)
		}
	}
}
