package queries

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Source answers queries. It is all that an analysis sees, so that the same
// analysis runs on a store and on a server. A Source may be shared between
// goroutines, and a query may be run while the results of another are read.
//
// A sequence ends with its first error; without one, it was complete.
type Source interface {
	// Select returns the solutions, each with a term for each of q.Vars. An
	// unbound variable is the zero Term. A row is valid until the next.
	Select(ctx context.Context, q *Query) iter.Seq2[[]graph.Term, error]
	// Ask reports whether q has a solution.
	Ask(ctx context.Context, q *Query) (bool, error)
	// Triples returns the graph of a CONSTRUCT or a DESCRIBE.
	Triples(ctx context.Context, q *Query) iter.Seq2[graph.Quad, error]
	// Local reports whether all the data is in embedded stores.
	Local() bool
}

// Engine is the Source for the union of stores and endpoints. Do not change it once it is in use.
//
// A query for just one endpoint is sent there whole. Otherwise it runs here,
// and the endpoints are asked for its triple patterns, many bindings at a time.
// A query for just one quad table runs on its cluster as far as SQL gives the same answer, and here for the rest.
type Engine struct {
	Stores    []*graph.Store
	Endpoints []*Endpoint
	// StrictDefaultGraph keeps named graphs out of the default graph, which is
	// otherwise the union of all graphs, without duplicates.
	StrictDefaultGraph bool
	// LocalJoins runs a query here even for one endpoint. That is slower, but
	// gives the standard's answer where the server would not.
	LocalJoins bool
	// View, if set, is what queries see instead of the data as it is.
	View View
	// Service returns the endpoint for a URL in SERVICE or LOAD. If it is nil, both are refused.
	Service func(url string) (*Endpoint, error)
	// LoadFiles lets LOAD read file: URLs.
	LoadFiles bool
	// Memory is the budget of one query in bytes, past which it spills to the
	// system's temporary folder. The default is that of the first store.
	Memory int64
}

var _ Source = (*Engine)(nil)

// Local implements Source.
func (e *Engine) Local() bool { return len(e.Endpoints) == 0 }

// config returns the settings that queries and updates share. It names no data yet.
func (e *Engine) config() engine.Config {
	cfg := engine.Config{Strict: e.StrictDefaultGraph, Memory: e.MemoryBudget()}
	if e.View != nil {
		cfg.View = engineView{e.View}
	}
	if e.Service != nil {
		cfg.Service = func(url string) (engine.Remote, error) {
			endpoint, err := e.Service(url)
			if err != nil {
				return nil, err
			}
			return endpoint.asRemote(false, cfg.Memory/4), nil
		}
	}
	return cfg
}

// mustRunHere reports whether q has a SERVICE, which few servers will call, or one of stemma's own functions,
// or stemma:matches.
func (q *Query) mustRunHere() bool {
	found := syntax.Has[*syntax.Service](q.tree.Select) || searchesWords(q.tree.Select)
	syntax.Walk(q.tree.Select, nil, func(e *syntax.Expr) {
		if e.Op == syntax.OpCall && strings.HasPrefix(e.Node.Term.Value(), vocab.Stemma) {
			found = true
		}
	})
	return found
}

// withConfig calls run with all that q is to run on, which includes a snapshot of the first store, and with the
// form in which it is to run there.
func (e *Engine) withConfig(
	ctx context.Context, q *Query, run func(engine.Config, *syntax.Query) error,
) (err error) {
	q.variables.warn(ctx)
	warnOfVainSearches(ctx, q.tree.Select)
	cfg := e.config()
	if q.allGraphs {
		cfg.Strict = false
	}
	tree, err := e.route(ctx, q, &cfg)
	if err != nil {
		return err
	}
	if len(e.Stores) == 0 {
		return run(cfg, tree)
	}
	for _, store := range e.Stores[1:] {
		cfg.Remotes = append(cfg.Remotes, storeAsRemote(store, cfg.Memory/4))
	}
	snapshot, err := e.Stores[0].Snapshot()
	if err != nil {
		return err
	}
	defer func() {
		closeErr := snapshot.Close()
		if err == nil {
			err = closeErr
		}
	}()
	cfg.Dataset = engine.Stored{Snapshot: snapshot}
	return run(cfg, tree)
}

// storeAsRemote lets a further store be asked like a server, because its ids mean nothing in the first store.
func storeAsRemote(store *graph.Store, memory int64) engine.Remote {
	other := &Engine{Stores: []*graph.Store{store}, StrictDefaultGraph: true, Memory: memory}
	return func(ctx context.Context, tree *syntax.Query) iter.Seq2[[]graph.Term, error] {
		return other.Select(ctx, &Query{tree: tree})
	}
}

// stream returns what run gives for q. The snapshot is taken when the sequence is read, and closed when that ends.
func stream[T any](
	ctx context.Context,
	e *Engine,
	q *Query,
	run func(context.Context, engine.Config, *syntax.Query) iter.Seq2[T, error],
) iter.Seq2[T, error] {
	return sequence.Pushed(func(emit func(T) error) error {
		return e.withConfig(ctx, q, func(cfg engine.Config, tree *syntax.Query) error {
			return sequence.Drain(run(ctx, cfg, tree), emit)
		})
	})
}

// Select implements Source.
func (e *Engine) Select(ctx context.Context, q *Query) iter.Seq2[[]graph.Term, error] {
	if e.Local() {
		return stream(ctx, e, q, engine.Select)
	}
	width := len(q.tree.Select.Items) // what is sent to a server may select more
	return func(yield func([]graph.Term, error) bool) {
		for row, err := range stream(ctx, e, q, engine.Select) {
			if !yield(row[:min(width, len(row))], err) {
				return
			}
		}
	}
}

// Triples implements Source. An endpoint is asked only for solutions, because
// Virtuoso cuts the graph of a CONSTRUCT without saying so.
func (e *Engine) Triples(ctx context.Context, q *Query) iter.Seq2[graph.Quad, error] {
	if form := q.Form(); form != Construct && form != Describe {
		return func(yield func(graph.Quad, error) bool) {
			yield(graph.Quad{}, errors.New("only CONSTRUCT and DESCRIBE give triples"))
		}
	}
	return stream(ctx, e, q, engine.Triples)
}

// Ask implements Source.
func (e *Engine) Ask(ctx context.Context, q *Query) (answer bool, err error) {
	err = e.withConfig(ctx, q, func(cfg engine.Config, tree *syntax.Query) (err error) {
		if cfg.Whole && q.Form() == Ask {
			answer, err = e.Endpoints[0].client.Ask(ctx, q.scope(), tree)
			if err == nil && !answer && !q.allGraphs {
				e.Endpoints[0].warnOfHiddenGraphs(ctx, tree)
			}
		} else {
			answer, err = engine.Ask(ctx, cfg, tree)
		}
		return err
	})
	return answer, err
}

// Explain returns the plan of q, for people to read.
func (e *Engine) Explain(ctx context.Context, q *Query) (plan string, err error) {
	return e.explain(ctx, q, engine.Explain)
}

// ExplainRun runs the pattern of q, drops the solutions, and returns the plan with the actual rows and times of its
// steps. If the run fails, as on a time-out, it returns the figures so far with the error. A query that is sent whole
// to an endpoint has no steps here, and is not run.
func (e *Engine) ExplainRun(ctx context.Context, q *Query) (plan string, err error) {
	return e.explain(ctx, q, engine.ExplainRun)
}

func (e *Engine) explain(
	ctx context.Context, q *Query, describe func(context.Context, engine.Config, *syntax.Query) (string, error),
) (plan string, err error) {
	err = e.withConfig(ctx, q, func(cfg engine.Config, tree *syntax.Query) (err error) {
		if cfg.Whole {
			plan = fmt.Sprintf("sent whole to %v:\n%v\n", e.Endpoints[0], tree)
			return nil
		}
		plan, err = describe(ctx, cfg, tree)
		return err
	})
	return plan, err
}
