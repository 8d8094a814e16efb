// Package engine plans and runs SPARQL. It gives the standard's answer within a memory budget, or an error.
//
// A plan is a pipeline of operators that pass batches of ids in columns, one
// column for each slot. An operator joins what it is given with its own
// pattern, so the same operator serves at the start of a plan, in a join, and
// under OPTIONAL or EXISTS. Terms are decoded only for expressions and results.
// Whatever can grow with the data is charged to a budget, and spills past it.
//
// An execution belongs to one goroutine. Before a plan runs, prepare.go gathers its row-by-row steps into stages, and
// a stage has workers with executions of their own do those on all cores. Terms that BIND or an aggregate computes
// travel as values (package column), and get ids only if a later step needs them.
//
// To read the package, start at forms.go, which has the entry points. The files plan*.go choose the operators, with the
// estimates of estimate.go. pipeline.go, batch.go and emitter.go are what all operators share, and a matcher (match.go)
// is how they reach a store, endpoints or a View. stage.go, taskqueue.go and fork.go share the work between cores. Each
// other file is one operator or one data structure.
package engine

import (
	"context"
	"errors"
	"iter"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// ID is the number of a term: the dataset's, or one that an execution made up.
type ID = graph.ID

// Dataset is all that the engine knows of a store. The methods are those of graph.Snapshot.
type Dataset interface {
	Lookup(graph.Term) (ID, error)
	Term(ID) (graph.Term, error)
	WithPrefix(prefix string) ([]ID, bool, error)
	Estimate(graph.Pattern) float64
	Distinct(predicate ID) [4]float64
	Open() Cursor
}

// Cursor scans a Dataset. The methods are those of graph.Cursor.
type Cursor interface {
	Seek(graph.Pattern)
	Next(*graph.Run) bool
	Join(
		p graph.Pattern, asObject bool, ids []ID, found func(which []int32, run *graph.Run) (more bool, err error),
	) error
	NextGraph(after ID) ID
	Err() error
	Close() error
}

// Stored is a snapshot of a store as a Dataset.
type Stored struct{ *graph.Snapshot }

// Open returns a cursor.
func (s Stored) Open() Cursor { return s.Cursor() }

// Remote answers a SELECT. A row is valid until the next.
type Remote func(context.Context, *syntax.Query) iter.Seq2[[]graph.Term, error]

// Config is what a query runs on.
type Config struct {
	// Dataset may be nil. The query sees the union of it and the Remotes.
	Dataset Dataset
	Remotes []Remote
	// Endpoints is how many of the Remotes, from the first, are servers. The others are further stores.
	Endpoints int
	// HidesNamedGraphs reports whether one of those keeps its named graphs out of its default graph.
	HidesNamedGraphs func(endpoint int) (bool, error)
	// IsTable, if set, reports whether one of those is a quad table on a cluster. A request to one takes long, but may
	// be large, and its blank nodes keep their labels.
	IsTable func(endpoint int) bool
	// Delegate, if set, puts algebra.Delegated in the place of what the one remote is to solve by itself. It also names
	// what keeps the rest here.
	Delegate func(context.Context, algebra.Request) (root algebra.Node, keptHere []string, err error)
	// Whole sends the whole pattern of a query to the one remote, instead of its triple patterns.
	Whole bool
	// View, if set, is what the query sees of them.
	View View
	// Strict keeps the named graphs out of the default graph.
	Strict bool
	// Service returns the endpoint that a SERVICE names.
	Service func(url string) (Remote, error)
	// Memory is the budget in bytes, and Scratch the folder for what goes past it.
	Memory  int64
	Scratch string
	// Measure says that each step of the plan will be counted and timed, and so must stay a step of its own.
	Measure bool
}

// execution is the state of one run of a query, or of one operation of an update.
type execution struct {
	Config
	ctx       context.Context
	budget    spill.Budget
	terms     termTable
	eval      eval.Context
	width     int // the number of slots
	closers   []func() error
	revisions map[ID]*revision  // of the View, by subject
	words     *graph.WordSearch // see storedWords
	keptHere  []string          // see Config.Delegate
	// main is set in the execution of a worker, which is to stop as soon as halt is true.
	main *execution
	halt *atomic.Bool
	// err is the first fault in a place that cannot return one, such as an expression.
	err error
}

func newExecution(ctx context.Context, cfg Config, base string) *execution {
	if cfg.Dataset == nil {
		cfg.Dataset = emptyDataset{}
	}
	// The rest of the budget is the cache's and the garbage collector's.
	x := &execution{
		Config: cfg,
		ctx:    ctx,
		budget: spill.Budget{Dir: cfg.Scratch, Free: cfg.Memory / 2, Context: ctx},
		eval:   eval.NewContext(ctx, base),
	}
	x.terms = termTable{x: x, account: x.account()}
	x.eval.IsStored = x.isStored
	return x
}

// account returns a new share of the budget, for one structure that grows with the data.
func (x *execution) account() spill.Account { return spill.Account{Budget: &x.budget} }

// fail notes an error, if it is the first. The next check returns it.
func (x *execution) fail(err error) {
	if x.err == nil {
		x.err = err
	}
}

// check returns the reason, if there is one, to stop.
func (x *execution) check() error {
	switch {
	case x.err != nil:
		return x.err
	case x.eval.Err != nil:
		return x.eval.Err
	case x.ctx.Err() != nil:
		return context.Cause(x.ctx)
	case x.halt != nil && x.halt.Load():
		return errHalted
	}
	return nil
}

// close releases everything, and returns err or else the first fault in doing so.
func (x *execution) close(err error) error {
	x.terms.overflow.Close()
	for _, closer := range x.closers {
		x.fail(closer())
	}
	if err == nil {
		err = errors.Join(x.err, x.eval.Err)
	}
	return err
}

// emptyDataset is a Dataset without quads, and also its own Cursor.
type emptyDataset struct{}

func (emptyDataset) Lookup(graph.Term) (ID, error)         { return 0, nil }
func (emptyDataset) Term(ID) (graph.Term, error)           { return graph.Term{}, nil }
func (emptyDataset) WithPrefix(string) ([]ID, bool, error) { return nil, false, nil }
func (emptyDataset) Estimate(graph.Pattern) float64        { return 0 }
func (emptyDataset) Distinct(ID) [4]float64                { return [4]float64{} }
func (emptyDataset) Open() Cursor                          { return emptyDataset{} }
func (emptyDataset) Seek(graph.Pattern)                    {}
func (emptyDataset) Next(*graph.Run) bool                  { return false }
func (emptyDataset) NextGraph(ID) ID                       { return 0 }
func (emptyDataset) Err() error                            { return nil }
func (emptyDataset) Close() error                          { return nil }

func (emptyDataset) Join(graph.Pattern, bool, []ID, func([]int32, *graph.Run) (bool, error)) error {
	return nil
}
