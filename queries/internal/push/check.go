package push

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/remote"
)

const (
	// leastToCount is the size of a push under which reading back is quick enough.
	leastToCount = 2000
	// countsPerReadBack is about how many quads a server counts in the time in which it looks one up for a query.
	countsPerReadBack = 20
)

// countBefore notes the size of the server, if counting it twice is cheaper than reading the quads back. A count that
// fails is no error, since reading back finds out the same.
func (p *pusher) countBefore(ctx context.Context) {
	if p.reader == nil || p.opts.Total < leastToCount || p.resumed > 0 {
		return
	}
	most := countsPerReadBack * p.opts.Total
	named, err := p.reader.CountNamed(ctx, most)
	if err != nil || named >= most {
		return
	}
	unnamed, err := p.reader.CountDefault(ctx, most)
	if err == nil && unnamed < most {
		p.state.Expected = &size{Named: named, Default: unnamed}
	}
}

// checkAll makes sure of the quads that were not read back as they were sent.
func (p *pusher) checkAll(ctx context.Context) (err error) {
	if !p.hasSent && p.resumed > 0 {
		p.reader, err = p.client.FindQueryService(ctx)
	}
	switch {
	case err != nil || p.state.Sent == 0:
		return err
	case p.reader == nil:
		warning.Report(ctx, "not checked", "no queries are answered at %v or beside it, "+
			"so the count is of the quads that the server accepted, and it may have dropped some", p.client)
		return nil
	case p.state.Expected == nil && p.resumed == 0:
		return nil
	}
	// The quads that an earlier push lost must be found again, to be named.
	allAreNamed := p.resumed == 0 || p.state.Missing == 0
	expected := p.state.Expected
	if expected == nil || !allAreNamed || !countIs(ctx, p.reader.CountNamed, expected.Named) {
		return p.readBack(ctx, false)
	}
	usesDefaultGraph := p.hasDefaultGraph && p.state.Into == ""
	if !usesDefaultGraph || countIs(ctx, p.reader.CountDefault, expected.Default) {
		return nil
	}
	// The default graph of many servers also shows the named ones. That is no reason to read those back, unless some
	// quads have to be counted anew.
	return p.readBack(ctx, p.state.Missing == 0 && p.state.Merged == 0)
}

// countIs reports whether a count is known to give the expected number.
func countIs(ctx context.Context, count func(context.Context, int64) (int64, error), expected int64) bool {
	n, err := count(ctx, expected+1)
	return err == nil && n == expected
}

// readBack is the second pass. It counts anew what is missing, and gives that a second chance, because the server
// may have lost what an earlier push sent.
func (p *pusher) readBack(ctx context.Context, onlyDefaultGraph bool) error {
	var missing, merged int64
	running := newWindow(ctx, func(ctx context.Context, o outcome) {
		p.report(ctx, o.missing)
		missing += int64(len(o.missing))
		merged += o.merged
	})
	defer running.close()
	for quads, err := range p.batches(0, func() limit { return updateLimit }) {
		if err != nil {
			return err
		}
		if onlyDefaultGraph {
			quads = slices.DeleteFunc(quads, func(q graph.Quad) bool { return !inDefaultGraph(q) })
		}
		placed := p.placed(quads)
		repair := func(ctx context.Context) (outcome, error) { return p.repair(ctx, placed) }
		err = running.start(p.opts.Parallel, repair)
		if err != nil {
			return err
		}
	}
	if err := running.wait(0); err != nil {
		return err
	}
	p.state.Missing = missing
	p.state.Merged = merged
	return nil
}

// repair sends those quads of a batch again that the server is not seen to have.
func (p *pusher) repair(ctx context.Context, quads []graph.Quad) (o outcome, err error) {
	doubtful, err := p.unconfirmed(ctx, quads)
	if err == nil && len(doubtful) > 0 {
		p.repairing.Lock()
		o, err = p.deliver(ctx, doubtful, true)
		p.repairing.Unlock()
	}
	if err == nil {
		o.merged, err = p.countMerged(ctx, quads)
	}
	return o, err
}

// deliver sends a batch, and inspects it.
func (p *pusher) deliver(ctx context.Context, quads []graph.Quad, readsBack bool) (outcome, error) {
	refused, err := p.sender.send(ctx, quads)
	if err != nil {
		return outcome{}, err
	}
	return p.inspect(ctx, quads, refused, readsBack)
}

// inspect returns the outcome of a batch that has been sent. Unless readsBack is set, it looks only for the quads that
// the standard lets a server drop.
func (p *pusher) inspect(ctx context.Context, quads []graph.Quad, refused []loss, readsBack bool) (outcome, error) {
	o := outcome{quads: sizeOf(quads), missing: refused}
	if p.reader == nil {
		return o, nil
	}
	if !readsBack {
		_, quads = splitWritable(quads)
	}
	isRefused := map[graph.Quad]bool{}
	for _, lost := range refused {
		isRefused[lost.quad] = true
	}
	accepted := slices.DeleteFunc(slices.Clone(quads), func(q graph.Quad) bool { return isRefused[q] })
	doubtful, err := p.unconfirmed(ctx, accepted)
	if err != nil {
		return o, err
	}
	for _, q := range doubtful {
		has, err := p.reader.Has(ctx, q)
		if err != nil && !remote.IsMalformed(err) {
			return o, err
		}
		if !has {
			o.missing = append(o.missing, loss{quad: q})
		}
	}
	o.merged, err = p.countMerged(ctx, accepted)
	return o, err
}

// unconfirmed returns the quads that queries for many at a time do not find.
func (p *pusher) unconfirmed(ctx context.Context, quads []graph.Quad) ([]graph.Quad, error) {
	writable, doubtful := splitWritable(quads)
	for part := range slices.Chunk(writable, updateLimit.quads) {
		left, err := p.confirmOrHalve(ctx, part)
		if err != nil {
			return nil, err
		}
		doubtful = append(doubtful, left...)
	}
	return doubtful, nil
}

// confirmOrHalve returns the quads that a query does not find. A term that a server would not store also makes it
// refuse the query, and then each half is tried.
func (p *pusher) confirmOrHalve(ctx context.Context, quads []graph.Quad) (left []graph.Quad, err error) {
	found, err := p.reader.Confirm(ctx, quads)
	switch {
	case err == nil:
		for i, q := range quads {
			if !found[i] {
				left = append(left, q)
			}
		}
		return left, nil
	case !remote.MayBlameContent(err):
		return nil, err
	case len(quads) == 1:
		return slices.Clone(quads), nil
	}
	left, err = p.confirmOrHalve(ctx, quads[:len(quads)/2])
	if err != nil {
		return nil, err
	}
	second, err := p.confirmOrHalve(ctx, quads[len(quads)/2:])
	return append(left, second...), err
}

// countMerged returns how many of the quads the server keeps as one with another of them.
func (p *pusher) countMerged(ctx context.Context, quads []graph.Quad) (merged int64, err error) {
	type statement struct {
		subject, predicate, graph graph.Term
		value                     string
	}
	objects := map[statement][]graph.Term{}
	for _, q := range quads {
		if !q.O.IsLiteral() || q.O.IsString() {
			continue
		}
		s := statement{q.S, q.P, q.G, remote.ValueKey(q.O)}
		if !slices.Contains(objects[s], q.O) {
			objects[s] = append(objects[s], q.O)
		}
	}
	for s, sent := range objects {
		if len(sent) == 1 {
			continue
		}
		kept, err := p.reader.Spellings(ctx, graph.Quad{S: s.subject, P: s.predicate, O: sent[0], G: s.graph})
		if err != nil && !remote.IsMalformed(err) {
			return 0, err
		}
		if kept > 0 {
			merged += int64(max(0, len(sent)-kept))
		}
	}
	return merged, nil
}
