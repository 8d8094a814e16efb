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

// maxPushBytes keeps a request well under the size that servers and proxies accept.
const maxPushBytes = 256 << 10

// Push inserts quads through SPARQL Update, in batches. It is safe to repeat.
func (e *Endpoint) Push(ctx context.Context, quads iter.Seq2[graph.Quad, error], opts PushOptions) (Pushed, error) {
	if opts.Batch <= 0 {
		opts.Batch = 500
	}
	if opts.Into != "" && (!token.IsAbsolute(opts.Into) || !token.IsLegal(opts.Into)) {
		return Pushed{}, fmt.Errorf("%q is not an absolute IRI", opts.Into)
	}
	p := &pusher{client: e.client, opts: opts}
	size := 0
	for q, err := range quads {
		// A quad with an IRI that cannot be written goes in a request of its own.
		if err == nil &&
			(len(p.batch) == opts.Batch || size > maxPushBytes || len(p.batch) > 0 && (isAwkward(q) || isAwkward(p.batch[0]))) {
			size = 0
			err = p.flush(ctx)
		}
		if err != nil {
			return p.done, err
		}
		p.batch, size = append(p.batch, q), size+len(q.S.Value())+len(q.P.Value())+len(q.O.Value())
	}
	err := p.flush(ctx)
	return p.done, err
}

type pusher struct {
	client *remote.Client
	opts   PushOptions
	batch  []graph.Quad
	done   Pushed
}

func isAwkward(q graph.Quad) bool {
	return needsBind(q.S) || needsBind(q.P) || needsBind(q.O) || needsBind(q.G)
}

// needsBind reports whether t has an IRI, such as a DOI with "<", that only a function can make.
func needsBind(t graph.Term) bool {
	return t.IsIRI() && !token.IsLegal(t.Value()) || !token.IsLegal(t.Datatype())
}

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
	if p.opts.Progress != nil {
		p.opts.Progress(p.done.Quads)
	}
	return nil
}

func (p *pusher) text() string {
	var data, binds strings.Builder
	write := func(t graph.Term) {
		text := t.String()
		switch {
		case t.IsBlank():
			text = graph.IRI(BlankNodePrefix + t.Value()).String()
			p.done.BlankNodes = true
		case needsBind(t) && t.IsIRI():
			text = fmt.Sprint("?v", binds.Len())
			fmt.Fprintf(&binds, "BIND(IRI(%v) AS %s) ", graph.String(t.Value()), text)
		case needsBind(t):
			text = fmt.Sprint("?v", binds.Len())
			fmt.Fprintf(&binds, "BIND(STRDT(%v, IRI(%v)) AS %s) ",
				graph.String(t.Value()), graph.String(t.Datatype()), text)
		}
		data.WriteString(text + " ")
	}
	var open graph.Term
	for _, q := range p.batch {
		if q.G.IsZero() && p.opts.Into != "" {
			q.G = graph.IRI(p.opts.Into)
			p.done.Into = p.opts.Into
		}
		if q.G != open && !open.IsZero() {
			data.WriteString("}\n")
		}
		if q.G != open && !q.G.IsZero() {
			data.WriteString("GRAPH ")
			write(q.G)
			data.WriteString("{\n")
		}
		open = q.G
		write(q.S)
		write(q.P)
		write(q.O)
		data.WriteString(".\n")
	}
	if !open.IsZero() {
		data.WriteString("}\n")
	}
	if binds.Len() > 0 {
		return "INSERT {\n" + data.String() + "} WHERE { " + binds.String() + "}"
	}
	return "INSERT DATA {\n" + data.String() + "}"
}
