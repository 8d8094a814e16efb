package web

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

// overview is what is in the first store, if there is one.
type overview struct {
	frame
	Stats *graph.Stats
	Runs  []rules.Run
	Kinds *chart
}

func (s *server) overview(ctx context.Context) (o overview, err error) {
	if o.Runs, err = rules.Runs(ctx, s.engine); err != nil || s.engine.Stores == nil {
		return o, err
	}
	snapshot, err := s.engine.Stores[0].Snapshot()
	if err != nil {
		return o, err
	}
	stats, err := snapshot.Stats()
	o.Stats = &stats
	var tallies []tally
	for _, load := range stats.Loads {
		for _, k := range load.Kinds {
			if i := slices.IndexFunc(tallies, func(t tally) bool { return t.group.Value() == k.Kind }); i >= 0 {
				tallies[i].count += k.Read
			} else {
				tallies = append(tallies, tally{graph.String(k.Kind), graph.String("quads"), k.Read})
			}
		}
	}
	if tallies != nil {
		o.Kinds = new(
			newChart("Quads read, by kind of file", "kind", tallies, func(_, _ graph.Term) string { return "" }),
		)
	}
	return o, errors.Join(err, snapshot.Close())
}

func (s *server) home(w http.ResponseWriter, r *http.Request) error {
	o, err := s.overview(r.Context())
	o.frame = (frame{Title: "Overview", Path: "/"})
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "home", o)
}
