package push

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/remote"
)

// needsTrial reports whether a batch would take a way that has not been tried.
func (p *pusher) needsTrial(quads []graph.Quad) bool {
	return !p.hasSent || p.maySeekGraphStore() || p.hasUntriedDefaultGraph(quads)
}

func (p *pusher) maySeekGraphStore() bool { return !p.soughtGraphStore && !p.opts.UpdatesOnly }

func (p *pusher) hasUntriedDefaultGraph(quads []graph.Quad) bool {
	return !p.triedDefaultGraph && p.state.Into == "" && slices.ContainsFunc(quads, inDefaultGraph)
}

// trial sends a small batch while nothing else is running, reads it back, and learns from that how to go on.
func (p *pusher) trial(ctx context.Context, quads []graph.Quad) error {
	isFirst := !p.hasSent
	o, err := p.tryWays(ctx, quads)
	if err != nil {
		return err
	}
	if isFirst && len(quads) >= leastHopeless && o.dropped() == o.quads.total() {
		return fmt.Errorf("%v accepts quads, but queries find none of the first %d there, such as %s",
			p.client, len(quads), describe(o.missing[0].quad))
	}
	if len(o.missing) == 0 {
		p.writtenGraph = p.placed(quads)[0].G
	}
	p.settle(ctx, o)
	if isFirst {
		p.countBefore(ctx)
	}
	return nil
}

// leastHopeless is the number of quads that a server must drop, and keep none, for a push to give up at once.
const leastHopeless = 100

// tryWays is tryBatch by the Graph Store Protocol if that is found to work, and else by update.
func (p *pusher) tryWays(ctx context.Context, quads []graph.Quad) (outcome, error) {
	isFirst := !p.hasSent
	// Nothing is written beside the URL until that has taken an update, so the first trial is by update. But a quad
	// that SPARQL cannot write may arrive only as N-Quads, and then an empty update has to do.
	hasUnwritable := slices.ContainsFunc(quads, func(q graph.Quad) bool { return !remote.IsWritable(q) })
	isNewStore := false
	if p.maySeekGraphStore() && (!isFirst || hasUnwritable && p.client.InsertNothing(ctx) == nil) {
		p.soughtGraphStore = true
		p.sender.store = p.client.FindGraphStore(ctx, p.writtenGraph)
		isNewStore = p.sender.store != nil
	}
	o, err := p.tryBatch(ctx, quads)
	if isFirst && p.maySeekGraphStore() && remote.MayBeAnotherService(err) {
		p.soughtGraphStore = true
		p.sender.store = p.client.AsGraphStore(ctx)
		if p.sender.store != nil {
			o, err = p.tryBatch(ctx, quads)
		}
	}
	if isNewStore && ctx.Err() == nil && (err != nil || o.droppedNamedGraphs()) {
		warning.Report(ctx, "graph store", "what was sent to %v did not show at %v, so updates are used instead",
			p.sender.store, p.client)
		p.sender.store = nil
		o, err = p.tryBatch(ctx, quads)
	}
	return o, err
}

// tryBatch sends a batch and reads it back. If the server does not take the default graph, FallbackGraph does from then
// on.
func (p *pusher) tryBatch(ctx context.Context, quads []graph.Quad) (outcome, error) {
	triesDefaultGraph := p.hasUntriedDefaultGraph(quads)
	placed := p.placed(quads)
	refused, err := p.sender.send(ctx, placed)
	if err == nil && !p.hasSent {
		p.hasSent = true
		p.reader, err = p.client.FindQueryService(ctx)
	}
	var o outcome
	if err == nil {
		o, err = p.inspect(ctx, placed, refused, true)
	}
	if !triesDefaultGraph {
		return o, err
	}
	p.triedDefaultGraph = err == nil
	if remote.LacksDefaultGraph(err) || err == nil && (o.hidesDefaultGraph() || p.usedFallbackBefore(ctx, quads)) {
		p.state.Into = FallbackGraph
		return p.tryBatch(ctx, quads)
	}
	return o, err
}

// usedFallbackBefore reports whether an earlier push has put the default graph of a batch into FallbackGraph. A union
// of the named graphs then shows those quads, although it would hide new ones.
func (p *pusher) usedFallbackBefore(ctx context.Context, quads []graph.Quad) bool {
	if p.reader == nil {
		return false
	}
	first := quads[slices.IndexFunc(quads, inDefaultGraph)]
	first.G = graph.IRI(FallbackGraph)
	has, _ := p.reader.Has(ctx, first) // if this fails, the check of the push still finds what is hidden
	return has
}

// dropped counts the quads that the server accepted and does not show.
func (o outcome) dropped() int64 {
	s := o.droppedSize()
	return s.total()
}

func (o outcome) droppedSize() (s size) {
	for _, lost := range o.missing {
		if lost.refusal == nil && remote.IsWritable(lost.quad) {
			s.count(lost.quad, 1)
		}
	}
	return s
}

// droppedNamedGraphs reports whether most quads of named graphs are missing, as they are if a service writes elsewhere.
func (o outcome) droppedNamedGraphs() bool { return 2*o.droppedSize().Named > o.quads.Named }

// hidesDefaultGraph reports whether most quads of the default graph are missing. Fuseki and Oxigraph hide it when they
// show the union of the named graphs in its place. A few may be found there all the same, in some named graph.
func (o outcome) hidesDefaultGraph() bool { return 2*o.droppedSize().Default > o.quads.Default }
