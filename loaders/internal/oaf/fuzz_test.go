package oaf

import (
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

// FuzzRecord checks that a later copy can replace all that a record says of its entity.
func FuzzRecord(f *testing.F) {
	const pids = `[{"typeCode":"ror","value":"https://ror.org/0A"},{"scheme":"pmc","value":"1"},"doi:10.1/a",` +
		`{"scheme":"isbn","value":"1"},{"scheme":"wikidata","value":"Q1"},{"scheme":"pmid","value":"1"}]`
	for _, seed := range []string{
		`{"id":"50|a","type":"dataset","mainTitle":"T","publisher":"P","language":{"code":"en"},"websiteUrl":"w",` +
			`"publicationDate":"2020","bestAccessRight":{"label":"OPEN"},"subjects":[{"subject":{"value":"s"}}],` +
			`"container":{"name":"J","issnOnline":"12345679"},"countries":[{"code":"IT"}],` +
			`"collectedFrom":[{"key":"d"}],` +
			`"authors":[{"fullName":"A","orcid":"0000000218250097"}],"communities":[{"code":"c"},{"code":"c::d"}],` +
			`"instances":[{"type":"Article","pids":` + pids + `,"hostedBy":{"key":"d"},"collectedFrom":{"key":"d"}}],` +
			`"projects":[{"id":"p"}],"organizations":[{"id":"o","pids":` + pids + `}],"dataInfo":{"invisible":true}}`,
		`{"id":"40|a","title":"T","code":"1","acronym":"A","startDate":"2020","endDate":"2021","funder":"F"}`,
		`{"id":"10|a","officialName":"D","type":"t","jurisdiction":"j","journal":{"issnPrinted":"1234-5679"}}`,
		`{"id":"30|a","givenName":"G","familyName":"F","originalId":["0000-0002-1825-0097"]}`,
		`{"source":{"identifiers":[{"id":"a","idScheme":"openaireIdentifier"}]},"target":"50|b",` +
			`"relType":{"name":"cites"}}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		record, err := NewReader(false, graph.String).Read(text, Hint{})
		if err != nil || record.Kind == "" {
			return
		}
		for _, q := range record.Quads {
			isListed := slices.Contains(ownPredicates, q.P) || slices.Contains(otherPredicates, q.P)
			if q.S == record.Subject && !isListed && !canBeEmbedded(&q) {
				t.Errorf("%v would outlive its record", q)
			}
		}
		var batch entryBatch
		batch.addCopy(record, 1, 2)
		if c := copyIn(batch.bytes); kindIn(graph.IRI(c.name)) != record.Kind || c.document != 1 || c.line != 2 {
			t.Errorf("the entry log has %+v", c)
		}
	})
}
