package queries

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Update is a parsed SPARQL update. It never changes, and may be shared between goroutines.
type Update struct {
	text, base string
	operations []*syntax.Operation
	variables  *variableCheck
}

// ParseUpdate parses an update, as Parse does a query.
func ParseUpdate(text, base string) (*Update, error) {
	operations, err := syntax.ParseUpdate(text, parseOptions(base))
	if err != nil {
		return nil, asSyntaxError(err)
	}
	findUnbound := func() (unbound []syntax.Unbound) {
		for _, op := range operations {
			unbound = append(unbound, op.Unbound()...)
		}
		return unbound
	}
	patterns := syntax.GroupOf()
	for _, op := range operations {
		if op.Where != nil {
			patterns.Elements = append(patterns.Elements, op.Where)
		}
	}
	return &Update{
		text:       strings.TrimPrefix(text, "\uFEFF"),
		base:       base,
		operations: operations,
		variables:  &variableCheck{find: findUnbound, reused: syntax.Reused(patterns)},
	}, nil
}

// String returns the text of u, after the declarations that it relies on.
func (u *Update) String() string {
	var b strings.Builder
	if u.base != "" {
		fmt.Fprintf(&b, "BASE %v\n", graph.IRI(u.base))
	}
	prefixes := vocab.Prefixes()
	for _, prefix := range slices.Sorted(maps.Keys(prefixes)) {
		if strings.Contains(u.text, prefix+":") {
			fmt.Fprintf(&b, "PREFIX %s: <%s>\n", prefix, prefixes[prefix])
		}
	}
	return b.String() + u.text
}

// DeletesFromDefaultGraph reports whether u deletes triples without naming their
// graph. Those go only from the graph that has no name, not from the union that queries see.
func (u *Update) DeletesFromDefaultGraph() bool {
	namesNoGraph := func(q syntax.Quad) bool { return q.G.IsZero() }
	for _, op := range u.operations {
		if op.With.IsZero() && slices.ContainsFunc(op.Delete, namesNoGraph) {
			return true
		}
	}
	return false
}

// Update applies an update to the first store, whole or not at all. Its
// patterns see that store alone, and what SERVICE brings.
func (e *Engine) Update(ctx context.Context, u *Update) (graph.Changes, error) {
	return e.UpdateWatching(ctx, u, nil)
}

// UpdateWatching is Update, and calls watch with each quad that u inserts and the store did not have, and with each
// that it deletes and the store had. That costs a look-up for each edit, until watch returns false.
//
// The calls come before the commit, so they count only if there is no error. A quad may come more than once, and also
// if a later edit undoes the change. watch must not write to the store.
func (e *Engine) UpdateWatching(
	ctx context.Context, u *Update, watch func(Edit) (more bool),
) (_ graph.Changes, err error) {
	if len(e.Stores) == 0 {
		return graph.Changes{}, errors.New("there is no store to update")
	}
	u.variables.warn(ctx)
	tx, err := e.Stores[0].Begin(ctx)
	if err != nil {
		return graph.Changes{}, err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	if err := e.apply(ctx, tx, u, watch); err != nil {
		return graph.Changes{}, err
	}
	return tx.Commit(ctx)
}

// apply writes the operations of u to a transaction. watch may be nil.
func (e *Engine) apply(ctx context.Context, tx *graph.Tx, u *Update, watch func(Edit) bool) (err error) {
	updater := &engine.Updater{Config: e.config(), Tx: tx, Load: e.load}
	updater.Config.Memory /= 2 // the transaction has the other half
	updater.Config.Scratch = tx.ScratchDir()
	if watch != nil {
		var before *graph.Snapshot
		before, err = tx.Before()
		if err != nil {
			return err
		}
		report := func(quad graph.Quad, inserted bool) bool { return watch(Edit{Quad: quad, Insert: inserted}) }
		updater.Watcher = engine.NewWatcher(engine.Stored{Snapshot: before}, report)
		defer func() { err = errors.Join(err, updater.Watcher.Close(), before.Close()) }()
	}
	for i, op := range u.operations {
		if op.Where != nil {
			warnOfVainSearches(ctx, op.Where)
		}
		err := updater.Apply(ctx, op)
		if err != nil && len(u.operations) > 1 {
			return fmt.Errorf("operation %d: %w", i+1, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
