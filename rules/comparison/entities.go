package comparison

import (
	"context"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

// Entities compares pairs of Meta's resources or OpenAlex's records, each an origin and a target, as Mapped compares a
// link. It returns a Pair for each, in their order. An entity that is not loaded has an empty record.
func Entities(ctx context.Context, source queries.Source, pairs [][2]graph.Term, opts Options) ([]Pair, error) {
	var iris []string
	for _, pair := range pairs {
		iris = append(iris, pair[0].Value(), pair[1].Value())
	}
	records, err := fetchRecords(ctx, source, iris)
	if err != nil {
		return nil, err
	}
	compared := make([]Pair, len(pairs))
	for i, pair := range pairs {
		target := withKeys(*records[pair[1].Value()])
		origin := withKeys(nearestTitleFirst(*records[pair[0].Value()], target.titleKey))
		compared[i] = opts.pair(origin, target)
	}
	return compared, nil
}

// fetchRecords returns what is compared of some entities, by IRI.
func fetchRecords(ctx context.Context, source queries.Source, iris []string) (map[string]*loaders.BibRecord, error) {
	records := map[string]*loaders.BibRecord{}
	var entities []graph.Term
	for _, iri := range iris {
		if records[iri] == nil {
			id := strings.TrimPrefix(strings.Replace(iri, vocab.Meta, "omid:", 1), vocab.OpenAlex)
			records[iri] = &loaders.BibRecord{ID: id}
			entities = append(entities, graph.IRI(iri))
		}
	}
	err := library.Each(ctx, source, "compare-values", "entity", entities, func(row []graph.Term) error {
		r, property, value := records[row[0].Value()], row[1].Value(), row[2].Value()
		switch {
		case r == nil || value == "":
		case property == vocab.DCTerms+"title":
			r.Titles = insertOnce(r.Titles, value)
		case property == vocab.Prism+"publicationDate":
			r.DateTexts = insertOnce(r.DateTexts, value)
		case property == vocab.DCTerms+"publisher" || strings.HasSuffix(property, "/pro/publisher"):
			r.Publishers = insertOnce(r.Publishers, value)
		case property == vocab.Prism+"publicationName":
			r.Venue = max(r.Venue, value) // of several, the same one whatever their order
		case property == vocab.Prism+"volume":
			r.Volume = max(r.Volume, value)
		case property == vocab.Prism+"startingPage":
			r.Pages = max(r.Pages, value)
		default:
			r.Authors = insertOnce(r.Authors, value)
		}
		return nil
	})
	for _, r := range records {
		addYears(r)
	}
	return records, err
}
