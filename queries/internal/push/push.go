// Package push copies quads to a server, and finds out which of them arrived.
//
// A server's yes is no proof: it may drop a quad, or put it where no query sees it. So quads are read back (check.go).
// That costs about as much as writing them, and a large push avoids it by counting: if the server has grown by just
// the number of quads that it accepted, it has them all. Only if it has not are they read back, in a second pass.
//
// The first batch that takes a new way, be it the first of all, the first by the Graph Store Protocol or the first of
// the default graph, is a trial. It is small, is sent alone, and is read back before more follow.
//
// Blank nodes become IRIs, so sending a quad twice does no harm. Retries, halving a refused batch (send.go) and
// resuming all rest on that.
package push

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/remote"
)

// The IRIs that a push makes up. Package queries describes them.
const (
	BlankNodePrefix = "urn:stemma:genid:"
	FallbackGraph   = "urn:stemma:default"
)

// ErrMissing ends a push of which some quads did not arrive.
var ErrMissing = errors.New("not all quads arrived")

// Options has the fields of queries.PushOptions.
type Options struct {
	Into        string
	Batch       int
	Progress    func(quads int64)
	Parallel    int
	UpdatesOnly bool
	Total       int64
	Checkpoint  func(state []byte)
	Resume      []byte
}

// Result has the fields of queries.Pushed.
type Result struct {
	Quads, Requests          int64
	BlankNodes               bool
	Into                     string
	Checked                  bool
	Missing, Merged, Resumed int64
	GraphStore               string
	Changed                  bool
}

// state is how far a push has come. It is all that a later one needs to go on from there.
type state struct {
	// Sent is the number of quads, from the first on, that are dealt with. Missing and Merged are some of them.
	Sent    int64 `json:"sent"`
	Missing int64 `json:"missing"`
	Merged  int64 `json:"merged"`
	// Into takes the default graph, unless it is "".
	Into string `json:"into"`
	// Expected is the size that the server has if all that it accepted was new to it. It is nil if it was not counted.
	Expected *size `json:"expected"`
}

const defaultParallel = 4

// pusher is one push. Only the goroutine that reads the quads changes it.
type pusher struct {
	opts   Options
	quads  iter.Seq2[graph.Quad, error]
	client *remote.Client
	sender *sender
	// reader answers queries. It is nil before the first trial, and if the server has no such service.
	reader *remote.Client

	// writtenGraph is one that the server is known to have, or the zero Term.
	writtenGraph graph.Term

	state   state
	resumed int64
	// named are some of the quads that a warning has named, so that the second pass does not name them again.
	named map[graph.Quad]bool

	// repairing lets one batch of the second pass write at a time.
	repairing sync.Mutex

	hasSent, triedDefaultGraph, soughtGraphStore bool
	hasBlankNodes, hasDefaultGraph               bool
}

// Run pushes quads to the server of a client.
func Run(ctx context.Context, client *remote.Client, quads iter.Seq2[graph.Quad, error], opts Options) (Result, error) {
	opts.Batch = max(opts.Batch, 0)
	opts.Parallel = cmp.Or(max(opts.Parallel, 0), defaultParallel)
	p := &pusher{
		opts:   opts,
		quads:  quads,
		client: client,
		sender: &sender{client: client},
		state:  state{Into: opts.Into},
		named:  map[graph.Quad]bool{},
	}
	if opts.Resume != nil && opts.Total > 0 {
		if err := json.Unmarshal(opts.Resume, &p.state); err != nil {
			return Result{}, fmt.Errorf("the state of the earlier push cannot be read: %w", err)
		}
		p.resumed = p.state.Sent
	}
	err := p.sendAll(ctx)
	if err == nil {
		err = p.checkAll(ctx)
	}
	result := p.result()
	result.Checked = err == nil && p.reader != nil
	if err == nil && p.state.Missing > 0 {
		err = fmt.Errorf("%v: %w: the server lacks %d of %d", client, ErrMissing, p.state.Missing, p.state.Sent)
	}
	return result, err
}

func (p *pusher) result() Result {
	r := Result{
		Quads:      p.state.Sent - p.state.Missing,
		Requests:   p.sender.requests.Load(),
		BlankNodes: p.hasBlankNodes,
		Missing:    p.state.Missing,
		Merged:     p.state.Merged,
		Resumed:    p.resumed,
		Changed:    p.sender.changed.Load(),
	}
	if p.hasDefaultGraph {
		r.Into = p.state.Into
	}
	if p.sender.store != nil {
		r.GraphStore = p.sender.store.String()
	}
	return r
}

// sendAll is the first pass.
func (p *pusher) sendAll(ctx context.Context) error {
	running := newWindow(ctx, p.settle)
	defer running.close()
	for quads, err := range p.batches(p.resumed, p.nextLimit) {
		if err == nil {
			err = p.sendBatch(ctx, running, quads)
		}
		if err != nil {
			return err
		}
	}
	return running.wait(0)
}

// nextLimit returns the size of the next batch of the first pass.
func (p *pusher) nextLimit() limit {
	l := updateLimit
	if p.sender.store != nil {
		l = graphStoreLimit
	}
	l.quads = cmp.Or(p.opts.Batch, l.quads)
	return l
}

// sendBatch sends a batch as a trial, or starts to send it beside others.
func (p *pusher) sendBatch(ctx context.Context, running *window, quads []graph.Quad) error {
	for len(quads) > 0 && p.needsTrial(quads) {
		if err := running.wait(0); err != nil {
			return err
		}
		n := min(len(quads), cmp.Or(p.opts.Batch, updateLimit.quads))
		if err := p.trial(ctx, quads[:n]); err != nil {
			return err
		}
		quads = quads[n:]
	}
	if len(quads) == 0 {
		return nil
	}
	parallel := 1 // Virtuoso's updates lock each other out
	if p.sender.store != nil {
		parallel = p.opts.Parallel
	}
	quads = p.placed(quads)
	readsBack := p.state.Expected == nil && p.resumed == 0
	return running.start(parallel, func(ctx context.Context) (outcome, error) {
		return p.deliver(ctx, quads, readsBack)
	})
}

// settle takes the outcome of the next batch in order.
func (p *pusher) settle(ctx context.Context, o outcome) {
	p.report(ctx, o.missing)
	p.state.Sent += o.quads.total()
	p.state.Missing += int64(len(o.missing))
	p.state.Merged += o.merged
	if p.state.Expected != nil {
		p.state.Expected.add(o.quads, o.missing)
	}
	if p.opts.Progress != nil {
		p.opts.Progress(p.state.Sent)
	}
	if p.opts.Checkpoint != nil && p.opts.Total > 0 {
		encoded, _ := json.Marshal(p.state) // numbers and a string never fail
		p.opts.Checkpoint(encoded)
	}
}

// report names quads that did not arrive.
func (p *pusher) report(ctx context.Context, missing []loss) {
	const mostRemembered = 10_000
	for _, lost := range missing {
		if p.named[lost.quad] {
			continue
		}
		if len(p.named) < mostRemembered {
			q := lost.quad
			p.named[graph.Quad{S: q.S.Clone(), P: q.P.Clone(), O: q.O.Clone(), G: q.G.Clone()}] = true
		}
		if lost.refusal != nil {
			warning.Report(ctx, "quad refused", "refused: %s: %v", describe(lost.quad), lost.refusal)
		} else {
			warning.Report(ctx, "quad dropped", "accepted, but not kept: %s", describe(lost.quad))
		}
	}
}

// describe writes a quad with long terms cut short, so that its graph is still shown.
func describe(q graph.Quad) string {
	text := fmt.Sprintf("%.300v %.300v %.300v", q.S, q.P, q.O)
	if q.G.IsZero() {
		return text
	}
	return fmt.Sprintf("%s %.300v", text, q.G)
}
