package enrichment

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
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
	s := newStatistics()
	files, err := readFiles(ctx, env.Source)
	if err != nil {
		return s, err
	}
	outdated := 0
	err = eachLoadedRecord(ctx, env, files, []column{sourceColumn}, true, func(r *record) error {
		if r.isMARC && r.lacksFields {
			outdated++
			return nil
		}
		fields, err := r.parse(r.classFields)
		s.add(slices.Concat(r.sources, marcSources(fields)))
		return err
	})
	switch {
	case err != nil || outdated == 0:
	case s.Records == 0:
		err = outdatedRecords(outdated)
	default:
		warning.Report(ctx, "records left out", "%v", outdatedRecords(outdated))
	}
	return s, err
}

// StatsOfFiles is Stats for the records of some MARC files.
func StatsOfFiles(ctx context.Context, files marc.Files) (Statistics, error) {
	s := newStatistics()
	warn := func(cause, format string, args ...any) { warning.Report(ctx, cause, format, args...) }
	err := eachRecordInFiles(ctx, &files, warn, func(r *marcRecord) error {
		s.add(marcSources(r.fields))
		return nil
	})
	return s, err
}

func newStatistics() Statistics {
	return Statistics{ByPair: map[string]int64{}, ByMapping: map[string]int64{}}
}

// marcSources returns the distinct sources of the fields with classes. An 883 that has outlived its field is none.
func marcSources(fields []pica.Field) (sources []string) {
	for _, f := range fields {
		if f.Tag != notation.ProvenanceTag {
			sources = append(sources, sourcesOf(f, fields)...)
		}
	}
	return sortedSet(sources)
}

// add counts a record by its distinct sources.
func (s *Statistics) add(sources []string) {
	var (
		pairs             []string
		enriched, fromRVK bool
	)
	for _, source := range sources {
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
}
