package loaders

import (
	"context"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// PIDJoin spares a load the work of a store that would serve one mapping and be thrown away. See Options.Join.
//
// The load reads and checks everything as ever, and reports the same problems. But of Meta's CSV dump and of
// OpenAlex's Works and Sources it keeps only what the mapping reads. If it has no other input, it joins these two by
// their PIDs, and the store gets only one record of each kind and what is known of the sources.
type PIDJoin struct{ join *pidjoin.Join }

// NewPIDJoin returns a join for one load, with a folder for scratch files and a budget in bytes. Close it when done.
func NewPIDJoin(scratch string, memory int64) *PIDJoin {
	return &PIDJoin{pidjoin.New(scratch, memory)}
}

// Close releases the memory and the scratch files.
func (j *PIDJoin) Close() { j.join.Close() }

// HasRows reports whether the load has put the rows here, and not into the store. It is false for nil.
func (j *PIDJoin) HasRows() bool { return j != nil && j.join.TakesAll }

// Each visits the rows in order of OMID. row gets the digits of the OMID, the type, and the external PIDs between
// spaces. Then link gets each record that shares a PID with that row, perhaps twice, by its short id.
func (j *PIDJoin) Each(row func(number, kind, ids string) error, link func(scheme, record string)) error {
	return j.EachContext(context.Background(), row, link)
}

// EachContext is Each with a context, which ends the sorting that comes before the first row.
func (j *PIDJoin) EachContext(
	ctx context.Context, row func(number, kind, ids string) error, link func(scheme, record string),
) error {
	return j.join.Each(ctx, row, link)
}

// joinFor returns the join of a load, or nil if it has none or cannot use it.
func joinFor(opts Options, store *graph.Tx) (*pidjoin.Join, error) {
	keepsPlainRecords := len(opts.With) == 0 && !opts.NeededOnly && opts.Needed == "" && !opts.Replace
	if opts.Join == nil || !opts.NoCheckpoint || !keepsPlainRecords {
		return nil, nil
	}
	before, err := store.Before()
	if err != nil {
		return nil, err
	}
	if before.Len() > 0 {
		return nil, before.Close()
	}
	return opts.Join.join, before.Close()
}

// finishFamilies has the families write what they kept for the end, to the store or to the join.
func (l *load) finishFamilies(ctx context.Context) error {
	if l.join != nil {
		l.join.TakesAll = l.hasOnlyJoinedSources()
	}
	for _, family := range l.families {
		if err := family.Finish(ctx); err != nil {
			return err
		}
	}
	if l.join == nil {
		return nil
	}
	return l.join.Link(ctx)
}

func (l *load) hasOnlyJoinedSources() bool {
	files := l.sink.Totals().ByKey[sink.Files]
	for _, f := range l.formats {
		if files[f.Kind] > 0 && f.Source != source.MetaCSV && f.Source != source.OpenAlex {
			return false
		}
	}
	return true
}
