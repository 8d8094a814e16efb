package queries

import (
	"context"
	"fmt"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries/internal/push"
)

// The IRIs that Push makes up.
const (
	// BlankNodePrefix and a label name a blank node. A server would make a new
	// node for each request, so a second push would not be the same as the first.
	BlankNodePrefix = push.BlankNodePrefix
	// FallbackGraph takes the default graph on a server that has none to write to, or hides it from queries.
	FallbackGraph = push.FallbackGraph
)

// ErrMissingQuads ends a push that has run to its end, but of which some quads did not arrive.
var ErrMissingQuads = push.ErrMissing

// PushOptions says how to push.
type PushOptions struct {
	// Into is the IRI of the graph for quads that name none.
	Into string
	// Batch is the most quads in one request. The default is 500 for an update, which suits Virtuoso, and 100,000 for
	// the Graph Store Protocol.
	Batch int
	// Progress is told the number of quads sent, after each request.
	Progress func(quads int64)

	// Parallel is the most requests at once. The default is 4. Updates are always sent one at a time.
	Parallel int
	// UpdatesOnly leaves the Graph Store Protocol unused.
	UpdatesOnly bool
	// Total is about how many quads there are. Set it only if they come in the same order each time that they are read.
	// It lets a large push be checked by counting, which is much faster than reading each quad back.
	Total int64
	// Checkpoint is given the state of the push whenever that has advanced. It needs Total.
	Checkpoint func(state []byte)
	// Resume is the last state of an unfinished push of the same quads, with the same Into, to the same server.
	Resume []byte
}

// Pushed says what Push has done, even if it then failed.
type Pushed struct {
	// Quads counts those that the server has, whether or not it had them before. Unless Checked is set, it counts those
	// that the server has accepted.
	Quads int64 `json:"quads"`
	// Requests counts those that wrote quads.
	Requests int64 `json:"requests"`
	// BlankNodes says that some were sent as IRIs.
	BlankNodes bool `json:"blank_nodes"`
	// Into is the graph that took the default graph, if one did.
	Into string `json:"into,omitempty"`

	// Checked says that queries have confirmed Quads.
	Checked bool `json:"checked"`
	// Missing counts the quads that the server refused or dropped.
	Missing int64 `json:"missing"`
	// Merged counts those of Quads that the server keeps as one with another, such as 01 with 1.
	Merged int64 `json:"merged"`
	// Resumed counts the quads that an earlier push had sent.
	Resumed int64 `json:"resumed"`
	// GraphStore is the URL at which the Graph Store Protocol was used, if it was.
	GraphStore string `json:"graph_store,omitempty"`
	// Changed says that the server may have changed.
	Changed bool `json:"-"`
}

// Push inserts quads, and then asks the server whether it has them. It is not atomic, but safe to repeat.
//
// It uses SPARQL Update, or the Graph Store Protocol if the server has that at the endpoint's URL or beside it. A quad
// that does not arrive is named in a warning, and the others are still sent. The error is then ErrMissingQuads.
//
// A quad table takes all the quads or none, as a new part, and only Into and Progress apply.
func (e *Endpoint) Push(ctx context.Context, quads iter.Seq2[graph.Quad, error], opts PushOptions) (Pushed, error) {
	if opts.Into != "" && (!token.IsAbsolute(opts.Into) || !token.IsLegal(opts.Into)) {
		return Pushed{}, fmt.Errorf("%q is not an absolute IRI", opts.Into)
	}
	if e.IsSpark() {
		return e.pushToTable(ctx, quads, opts)
	}
	result, err := push.Run(ctx, e.client, quads, push.Options(opts))
	return Pushed(result), err
}
