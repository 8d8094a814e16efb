package push

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/remote"
)

// sender writes quads to a server. It may be shared between goroutines, while store is left as it is.
type sender struct {
	client *remote.Client
	// store is used instead of updates, unless it is nil.
	store *remote.GraphStore

	requests atomic.Int64
	changed  atomic.Bool
	// mostQuads is the size of a request once the server has refused a larger one. Until then it is 0.
	mostQuads atomic.Int64
	// refusedInARow counts single quads since the last request that succeeded.
	refusedInARow atomic.Int64
}

// mostRefusedInARow is the number of quads after which the fault is taken to be the server's, such as a full disk.
// Quads that the server calls malformed do not count, since a dump may have any number of those in a row.
const mostRefusedInARow = 1000

// send writes quads, and returns those that the server refused.
func (s *sender) send(ctx context.Context, quads []graph.Quad) (refused []loss, err error) {
	writable, unwritable := splitWritable(quads)
	requests := [][]graph.Quad{writable, unwritable}
	if s.store == nil {
		// One function that fails must not take other quads with it.
		requests = slices.AppendSeq(requests[:1], slices.Chunk(unwritable, 1))
	}
	for _, part := range requests {
		lost, err := s.sendOrHalve(ctx, part)
		if err != nil {
			return nil, err
		}
		refused = append(refused, lost...)
	}
	return refused, nil
}

func splitWritable(quads []graph.Quad) (writable, unwritable []graph.Quad) {
	for _, q := range quads {
		if !remote.IsWritable(q) {
			unwritable = append(unwritable, q)
		}
	}
	if unwritable == nil {
		return quads, nil
	}
	return slices.DeleteFunc(slices.Clone(quads), func(q graph.Quad) bool { return !remote.IsWritable(q) }), unwritable
}

// sendOrHalve sends quads in one request. If that is refused, it sends each half in the same way, until the quads that
// are to blame stand alone.
func (s *sender) sendOrHalve(ctx context.Context, quads []graph.Quad) ([]loss, error) {
	if len(quads) == 0 {
		return nil, nil
	}
	most := s.mostQuads.Load()
	if most == 0 || int64(len(quads)) <= most {
		refusal := s.insert(ctx, quads)
		if refusal == nil {
			return nil, nil
		}
		if err := s.judge(ctx, quads, refusal); err != nil {
			return nil, err
		}
		if len(quads) == 1 {
			return []loss{{quad: quads[0], refusal: refusal}}, nil
		}
	}
	first, err := s.sendOrHalve(ctx, quads[:len(quads)/2])
	if err != nil {
		return nil, err
	}
	second, err := s.sendOrHalve(ctx, quads[len(quads)/2:])
	return append(first, second...), err
}

func (s *sender) insert(ctx context.Context, quads []graph.Quad) (err error) {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case s.store != nil:
		err = s.store.Insert(ctx, quads)
	default:
		err = s.client.Insert(ctx, quads)
	}
	if err == nil {
		s.requests.Add(1)
		s.refusedInARow.Store(0)
	}
	if err == nil || remote.MayHaveArrived(ctx, err) {
		s.changed.Store(true)
	}
	return err
}

// judge returns nil if a failure is the fault of the quads, and otherwise the error with which the push ends.
func (s *sender) judge(ctx context.Context, quads []graph.Quad, failure error) error {
	switch {
	case !remote.MayBlameContent(failure):
		return failure
	case remote.LacksDefaultGraph(failure) && slices.ContainsFunc(quads, inDefaultGraph):
		return failure
	case len(quads) > 1:
		// A few long quads must not make all later requests tiny.
		if remote.IsTooLarge(failure) && len(quads) > updateLimit.quads {
			s.mostQuads.Store(int64(len(quads)+1) / 2)
		}
		return nil
	case !remote.IsMalformed(failure) && s.refusedInARow.Add(1) > mostRefusedInARow:
		return fmt.Errorf("the server has refused %d quads in a row, the last being %s: %w",
			mostRefusedInARow, describe(quads[0]), failure)
	case s.takesNothing(ctx):
		return failure
	}
	return nil
}

// takesNothing reports whether the server refuses even a request without quads.
func (s *sender) takesNothing(ctx context.Context) bool {
	if s.store != nil {
		return s.store.Insert(ctx, nil) != nil
	}
	return s.client.InsertNothing(ctx) != nil
}
