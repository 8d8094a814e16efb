package web

import (
	"context"
	"errors"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

// overview is the runs of the rules, and what is in the first store if there is one.
type overview struct {
	Runs  []rules.Run
	Stats *graph.Stats
	Kinds *Chart
}

func (b *workbench) overview(ctx context.Context) (o overview, err error) {
	if err := b.warnOfEverything(ctx); err != nil {
		return o, err
	}
	o.Runs, err = rules.Runs(ctx, b.engine)
	if err != nil || len(b.engine.Stores) == 0 {
		return o, err
	}
	snapshot, err := b.engine.Stores[0].Snapshot()
	if err != nil {
		return o, err
	}
	stats, err := snapshot.Stats()
	o.Stats = &stats
	var tallies []Tally
	for _, load := range stats.Loads {
		for _, kind := range load.Kinds {
			tally := Tally{Group: graph.String(kind.Kind), Series: graph.String("quads"), Count: kind.Read}
			tallies = append(tallies, tally)
		}
	}
	if tallies != nil {
		o.Kinds = NewChart("Quads read, by kind of file", "kind", tallies, nil)
	}
	return o, errors.Join(err, snapshot.Close())
}

func (b *workbench) home(w http.ResponseWriter, r *protocol.Request) error {
	o, err := b.overview(r.Context())
	if err != nil {
		return err
	}
	page := struct {
		frame
		overview
	}{b.frame(r, "Overview"), o}
	return render(w, http.StatusOK, "home", page)
}
