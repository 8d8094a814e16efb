package bulk

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// segment is as much of a job as one core can sort in memory.
type segment struct {
	first  dict.ID // of the provisional ids
	fresh  int     // how many there are
	locals int
	sizes  [edits]int

	keys     *spool.Stream // of the new terms, in order of id
	digests  *index.Run    // (digest, provisional id), sorted
	ids      *index.Run    // the id of each local
	replaced *index.Run    // (provisional id, final id)
	mentions *index.Run    // (hash, id), sorted
	quads    [edits]*index.Run
	sorted   [edits][index.Orders]*index.Run
}

func (j *Job) newSegment(fresh int) *segment {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := &segment{
		first: j.totals.NextID, fresh: fresh, keys: j.raw.Stream(),
		digests: index.NewRun(j.raw), ids: index.NewRun(j.raw), replaced: index.NewRun(j.sorted),
	}
	j.totals.NextID += pageful(fresh)
	j.segments = append(j.segments, s)
	return s
}

// pageful rounds a number of ids up to whole pages.
func pageful(ids int) dict.ID {
	return dict.ID((ids + dict.PageTerms - 1) / dict.PageTerms * dict.PageTerms)
}

// sort writes the segment's new terms to change and its quads to sorted runs.
func (s *segment) sort(ctx context.Context, change *kv.Change, scratch *spool.File) error {
	replaced := make([]dict.ID, s.fresh)
	for t := new(index.Tuple); s.replaced.Next(t); {
		replaced[t[0]-s.first] = t[1]
	}
	if err := errors.Join(s.replaced.Err(), s.writeTerms(change, replaced, scratch)); err != nil {
		return err
	}
	ranks, ids := s.rank(replaced)
	if err := s.ids.Err(); err != nil {
		return err
	}
	for edit, run := range s.quads {
		quads := make([]rankQuad, 0, s.sizes[edit])
		for t := new(index.Tuple); run.Next(t); {
			quads = append(quads, rankQuad{ranks[t[0]], ranks[t[1]], ranks[t[2]], ranks[t[3]]})
		}
		if err := run.Err(); err != nil {
			return err
		}
		err := sortAllOrders(quads, len(ids), func(o index.Order, quads []rankQuad) error {
			run, p := index.NewRun(scratch), o.Positions()
			for i := range quads {
				q := &quads[i]
				run.Append(index.Tuple{ids[q[p[0]]], ids[q[p[1]]], ids[q[p[2]]], ids[q[p[3]]]})
			}
			s.sorted[edit][o] = run
			return errors.Join(run.Finish(), ctx.Err())
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *segment) writeTerms(change *kv.Change, replaced []dict.ID, scratch *spool.File) error {
	var (
		pages    = dict.NewPageWriter(change)
		hashes   []dict.ID
		mentions [][2]dict.ID
	)
	for i := range replaced {
		if key, ok := s.keys.Read(); ok && replaced[i] == 0 {
			if err := pages.Add(s.first+dict.ID(i), key); err != nil {
				return err
			}
			hashes = dict.AppendMentions(hashes[:0], key)
			for _, hash := range hashes {
				mentions = append(mentions, [2]dict.ID{hash, s.first + dict.ID(i)})
			}
		}
	}
	return errors.Join(s.keys.Err(), pages.Close(), s.keepMentions(index.NewRun(scratch), mentions))
}

// rank numbers the segment's final ids in ascending order. It returns the rank
// of each local, and the id of each rank.
func (s *segment) rank(replaced []dict.ID) (ranks []uint32, ids []dict.ID) {
	type numbered struct {
		id    dict.ID
		local local
	}
	all := make([]numbered, 0, s.locals)
	for t := new(index.Tuple); s.ids.Next(t); {
		id := t[0]
		if i := id - s.first; i < dict.ID(s.fresh) && replaced[i] != 0 {
			id = replaced[i]
		}
		all = append(all, numbered{id, local(len(all))})
	}
	slices.SortFunc(all, func(a, b numbered) int { return cmp.Compare(a.id, b.id) })
	ranks = make([]uint32, len(all))
	ids = make([]dict.ID, 0, len(all))
	for i, n := range all {
		if i == 0 || n.id != all[i-1].id {
			ids = append(ids, n.id)
		}
		ranks[n.local] = uint32(len(ids) - 1)
	}
	return ranks, ids
}

// rankQuad is a quad of ranks: half the size of one of ids, and dense enough
// for a counting sort.
type rankQuad [4]uint32

// sortAllOrders calls emit with the quads in each order. Counting sorts are
// stable, so each order starts from another, and eight passes give all four.
func sortAllOrders(quads []rankQuad, ranks int, emit func(index.Order, []rankQuad) error) error {
	if len(quads) == 0 {
		return nil
	}
	starts := make([]uint32, ranks+1)
	by := func(position int, from, to []rankQuad) []rankQuad {
		clear(starts)
		for i := range from {
			starts[from[i][position]+1]++
		}
		for r := range ranks {
			starts[r+1] += starts[r]
		}
		for i := range from {
			at := &starts[from[i][position]]
			to[*at] = from[i]
			*at++
		}
		return to
	}
	spare := make([]rankQuad, len(quads))
	by(index.O, by(index.G, quads, spare), quads)
	spog := by(index.S, by(index.P, quads, spare), quads)
	if err := emit(index.SPOG, spog); err != nil {
		return err
	}
	if err := emit(index.PSOG, by(index.P, spog, spare)); err != nil {
		return err
	}
	if err := emit(index.GSPO, by(index.G, spog, spare)); err != nil {
		return err
	}
	return emit(index.POSG, by(index.P, by(index.O, spog, spare), quads))
}
