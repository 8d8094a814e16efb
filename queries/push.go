package queries

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries/internal/remote"
)

// The IRIs that Push makes up.
const (
	// BlankNodePrefix and a label name a blank node. A server would make a new
	// node for each request, so a second push would not be the same as the first.
	BlankNodePrefix = "urn:stemma:genid:"
	// FallbackGraph takes the default graph on a server that has none to write to.
	FallbackGraph = "urn:stemma:default"
)

// PushOptions says how to push.
type PushOptions struct {
	// Into is the IRI of the graph for quads that name none.
	Into string
	// Batch is the most quads in one request. The default, 500, suits Virtuoso.
	Batch int
	// Progress is told the number of quads sent, after each request.
	Progress func(quads int64)
}

// Pushed says what Push has done, even if it then failed.
type Pushed struct {
	Quads    int64 `json:"quads"`
	Requests int64 `json:"requests"`
	// BlankNodes says that some were sent as IRIs.
	BlankNodes bool `json:"blank_nodes"`
	// Into is the graph that took the default graph, if one did.
	Into string `json:"into,omitempty"`
}

const (
	defaultPushBatch = 500
	// maxPushBytes keeps a request well under the size that servers and proxies accept.
	maxPushBytes = 256 << 10
)

// Push inserts quads through SPARQL Update, in batches. It is safe to repeat.
func (e *Endpoint) Push(ctx context.Context, quads iter.Seq2[graph.Quad, error], opts PushOptions) (Pushed, error) {
	if opts.Batch <= 0 {
		opts.Batch = defaultPushBatch
	}
	if opts.Into != "" && (!token.IsAbsolute(opts.Into) || !token.IsLegal(opts.Into)) {
		return Pushed{}, fmt.Errorf("%q is not an absolute IRI", opts.Into)
	}
	p := &pusher{client: e.client, opts: opts}
	for q, err := range quads {
		if err != nil {
			return p.done, err
		}
		if !p.hasRoomFor(q) {
			if err := p.flush(ctx); err != nil {
				return p.done, err
			}
		}
		p.batch = append(p.batch, q)
		p.batchBytes += len(q.S.Value()) + len(q.P.Value()) + len(q.O.Value())
	}
	err := p.flush(ctx)
	return p.done, err
}

// pusher gathers the quads of one request after another.
type pusher struct {
	client     *remote.Client
	opts       PushOptions
	batch      []graph.Quad
	batchBytes int
	done       Pushed
}

// hasRoomFor reports whether q may join the batch. A quad with an IRI that cannot be written goes in a request of its
// own.
func (p *pusher) hasRoomFor(q graph.Quad) bool {
	if len(p.batch) == 0 {
		return true
	}
	isFull := len(p.batch) == p.opts.Batch || p.batchBytes > maxPushBytes
	return !isFull && !quadNeedsBind(q) && !quadNeedsBind(p.batch[0])
}

func quadNeedsBind(q graph.Quad) bool {
	return needsBind(q.S) || needsBind(q.P) || needsBind(q.O) || needsBind(q.G)
}

// needsBind reports whether t has an IRI, such as a DOI with "<", that only a function can make.
func needsBind(t graph.Term) bool {
	return t.IsIRI() && !token.IsLegal(t.Value()) || !token.IsLegal(t.Datatype())
}

// flush sends the batch. If the server refuses to write to its default graph, FallbackGraph takes that from then on.
func (p *pusher) flush(ctx context.Context) error {
	if len(p.batch) == 0 {
		return nil
	}
	err := p.client.Update(ctx, p.text(), true)
	refusal, ok := errors.AsType[*remote.StatusError](err)
	if ok && p.opts.Into == "" && strings.Contains(refusal.Text, "default graph") {
		p.opts.Into = FallbackGraph
		err = p.client.Update(ctx, p.text(), true)
	}
	if err != nil {
		return err
	}
	p.done.Quads += int64(len(p.batch))
	p.done.Requests++
	p.batch = p.batch[:0]
	p.batchBytes = 0
	if p.opts.Progress != nil {
		p.opts.Progress(p.done.Quads)
	}
	return nil
}

// text returns the update that inserts the batch.
func (p *pusher) text() string {
	var w insertWriter
	for _, q := range p.batch {
		if q.G.IsZero() && p.opts.Into != "" {
			q.G = graph.IRI(p.opts.Into)
			p.done.Into = p.opts.Into
		}
		w.enterGraph(q.G)
		w.term(q.S)
		w.term(q.P)
		w.term(q.O)
		w.data.WriteString(".\n")
	}
	w.enterGraph(graph.Term{})
	if w.hasBlankNodes {
		p.done.BlankNodes = true
	}
	if w.binds.Len() > 0 {
		return "INSERT {\n" + w.data.String() + "} WHERE { " + w.binds.String() + "}"
	}
	return "INSERT DATA {\n" + w.data.String() + "}"
}

// insertWriter writes the template of an INSERT, and a BIND for each term that cannot stand in it.
type insertWriter struct {
	data, binds   strings.Builder
	graph         graph.Term // whose block is open
	hasBlankNodes bool
}

// enterGraph closes the open block and opens that of another graph. The zero Term has no block.
func (w *insertWriter) enterGraph(name graph.Term) {
	if name == w.graph {
		return
	}
	if !w.graph.IsZero() {
		w.data.WriteString("}\n")
	}
	if !name.IsZero() {
		w.data.WriteString("GRAPH ")
		w.term(name)
		w.data.WriteString("{\n")
	}
	w.graph = name
}

func (w *insertWriter) term(t graph.Term) {
	text := t.String()
	switch {
	case t.IsBlank():
		text = graph.IRI(BlankNodePrefix + t.Value()).String()
		w.hasBlankNodes = true
	case needsBind(t) && t.IsIRI():
		text = w.bind(fmt.Sprintf("IRI(%v)", graph.String(t.Value())))
	case needsBind(t):
		text = w.bind(fmt.Sprintf("STRDT(%v, IRI(%v))", graph.String(t.Value()), graph.String(t.Datatype())))
	}
	w.data.WriteString(text + " ")
}

// bind returns a new variable that has the value of an expression.
func (w *insertWriter) bind(expression string) (variable string) {
	variable = fmt.Sprint("?v", w.binds.Len())
	fmt.Fprintf(&w.binds, "BIND(%s AS %s) ", expression, variable)
	return variable
}
