package enrichment

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/rules"
)

// Statistics counts records, not fields, by the sources that their subject fields name.
type Statistics struct {
	Records int64
	// Total have a source that starts with coli-conc, and FromRVK one that goes on with RVK.
	Total, FromRVK int64
	// ByPair counts by the schemes of a label, such as "rvk-bk", and ByMapping by a mapping's reference.
	ByPair, ByMapping map[string]int64
}

// isReference reports whether the source of a field names a mapping. A note such as "GND: 2019" only looks like an IRI.
func isReference(source string) bool {
	return token.IsAbsolute(source) && !strings.Contains(source, " ")
}

// Stats counts the enriched records among those that are loaded.
func Stats(ctx context.Context, env rules.Env) (Statistics, error) {
	ctx = env.Context(ctx)
	s := Statistics{ByPair: map[string]int64{}, ByMapping: map[string]int64{}}
	files, err := readFiles(ctx, env.Source)
	if err != nil {
		return s, err
	}
	err = eachRecord(ctx, env, files, []column{sourceColumn}, func(r *record) error {
		var (
			pairs             []string
			enriched, fromRVK bool
		)
		for _, source := range r.sources {
			if rest, isLabel := strings.CutPrefix(words(source), "coli conc"); isLabel {
				schemes := strings.Fields(rest)
				enriched = true
				fromRVK = fromRVK || slices.Index(schemes, "rvk") == 0
				if len(schemes) == 2 {
					pairs = append(pairs, strings.Join(schemes, "-"))
				}
			} else if isReference(source) {
				s.ByMapping[strings.Clone(source)]++
			}
		}
		for _, pair := range sortedSet(pairs) {
			s.ByPair[pair]++
		}
		s.Records++
		if enriched {
			s.Total++
		}
		if fromRVK {
			s.FromRVK++
		}
		return nil
	})
	return s, err
}
