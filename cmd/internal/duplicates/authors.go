package duplicates

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

// CSVLacksAuthors reports whether a row of Meta's CSV dump that has no authors may have them in its file. A store
// knows what it has left out. Of a server it is only known whether any row has authors.
func CSVLacksAuthors(ctx context.Context, source queries.Source) (bool, error) {
	divisible, ok := source.(queries.Divisible)
	if !ok || !source.Local() {
		hasAny, err := source.Ask(ctx, library.Query("csv-has-authors"))
		return !hasAny, err
	}
	stores, _ := divisible.Parts()
	for _, store := range stores {
		if lacks, err := lacksAuthors(ctx, store); lacks || err != nil {
			return lacks, err
		}
	}
	return false, nil
}

func lacksAuthors(ctx context.Context, store *graph.Store) (bool, error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return false, err
	}
	sources, err := loaders.Sources(ctx, snapshot)
	lacks := slices.ContainsFunc(sources, func(loaded loaders.Source) bool {
		isWhole := slices.Contains(loaded.With, "authors") && !slices.Contains(loaded.WithInPart, "authors")
		return loaded.Name == "meta-csv" && !isWhole
	})
	return lacks, errors.Join(err, snapshot.Close())
}
