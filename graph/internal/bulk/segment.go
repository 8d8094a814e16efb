package bulk

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// segment is as much of a job as one core can sort in memory. Its streams lie in the job's raw file. Checkpoints hold
// it as JSON.
type segment struct {
	First  dict.ID    // of the provisional ids
	Fresh  int        // how many there are
	Locals int        // how many terms it has in all
	Sizes  [edits]int // how many quads

	Keys     spool.Place // of the new terms, in order of id
	Digests  spool.Place // (digest, provisional id), sorted
	IDs      spool.Place // the id of each local
	Quads    [edits]spool.Place
	Subjects spool.Place // (local, number of a scope) for each record to replace
	// scopeNumbers translates the numbers in Subjects, if the segment is from the checkpoint of another transaction.
	scopeNumbers []int
}

// sealedBytes is the memory that a segment keeps until it is sorted.
const sealedBytes = 384

// segmentLimit returns the size of the next segment. Under a tiny budget, the list of a huge job's segments would come
// to outweigh the segments being filled. From there on they grow with the list, which keeps the sum of the two least.
func (j *Job) segmentLimit() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return max(j.transaction.segmentBytes, sealedBytes*len(j.segments)/runtime.GOMAXPROCS(0))
}

// newSegment adds a segment to the job, and gives it the provisional ids for its new terms.
func (j *Job) newSegment(fresh int) *segment {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := &segment{First: j.totals.NextID, Fresh: fresh}
	j.totals.NextID += pageful(fresh)
	j.segments = append(j.segments, s)
	return s
}

// runAt returns a run of a segment.
func (j *Job) runAt(place spool.Place) *index.Run { return index.RunOf(j.raw.Reopen(place)) }

// pageful rounds a number of ids up to whole pages.
func pageful(ids int) dict.ID {
	return dict.ID((ids + dict.PageTerms - 1) / dict.PageTerms * dict.PageTerms)
}

// segmentSorter sorts segments in ascending order of id. It belongs to one goroutine.
type segmentSorter struct {
	job      *Job
	pages    *dict.PageWriter
	progress func(quads int)
}

// sort writes the new terms of a segment to pages, and its quads and replaced records to sorted runs.
func (z *segmentSorter) sort(ctx context.Context, s *segment, finalIDs *index.Run) error {
	j := z.job
	r, err := s.rank(j.runAt(s.IDs), finalIDs)
	if err != nil {
		return err
	}
	if err := j.sortSubjects(ctx, s, r); err != nil {
		return err
	}
	added, err := r.readQuads(j.runAt(s.Quads[adding]), s.Sizes[adding])
	if err != nil {
		return err
	}
	if err := z.writeTerms(ctx, s, r, r.roles(added, j.rdfType)); err != nil {
		return err
	}
	if err := j.sortQuads(ctx, adding, r, added); err != nil {
		return err
	}
	deleted, err := r.readQuads(j.runAt(s.Quads[deleting]), s.Sizes[deleting])
	if err != nil {
		return err
	}
	return j.sortQuads(ctx, deleting, r, deleted)
}

func (j *Job) sortQuads(ctx context.Context, edit int, r *ranking, quads []rankQuad) error {
	ids := r.ids
	return sortAllOrders(quads, len(ids), func(o index.Order, quads []rankQuad) error {
		runs := j.sorted[edit][o]
		run := runs.Start()
		p := o.Positions()
		for i := range quads {
			q := &quads[i]
			run.AppendIDs(ids[q[p[0]]], ids[q[p[1]]], ids[q[p[2]]], ids[q[p[3]]])
		}
		return cmp.Or(runs.Finish(ctx, run), ctx.Err())
	})
}

// sortSubjects sorts the records to replace. One whose subject is new to the store replaces nothing.
func (j *Job) sortSubjects(ctx context.Context, s *segment, r *ranking) error {
	var subjects []index.Tuple
	run := j.runAt(s.Subjects)
	for t := new(index.Tuple); run.Next(t); {
		subject := r.ids[r.ranks[t[0]]]
		scope := t[1]
		if s.scopeNumbers != nil {
			scope = dict.ID(s.scopeNumbers[scope])
		}
		if !j.names.isNew(subject) {
			subjects = append(subjects, index.Tuple{subject, scope})
		}
	}
	return errors.Join(run.Err(), j.transaction.subjects.AddUnsorted(ctx, subjects))
}

// writeTerms writes the pages of the new terms that kept their provisional ids, and sorts their mentions. It also
// tells the job the names of the new terms that have a role.
func (z *segmentSorter) writeTerms(ctx context.Context, s *segment, r *ranking, roles []role) error {
	var (
		j        = z.job
		keys     = j.raw.Reopen(s.Keys)
		hashes   []dict.ID
		mentions []index.Tuple
	)
	for i, local := range r.fresh {
		key, ok := keys.Read()
		if !ok {
			break
		}
		rank := r.ranks[local]
		id := r.ids[rank]
		if roles[rank] != 0 && j.names.isNew(id) {
			if err := j.names.add(id, key, roles[rank]); err != nil {
				return err
			}
		}
		if id != s.First+dict.ID(i) {
			continue
		}
		if err := z.pages.Add(id, key); err != nil {
			return err
		}
		hashes = dict.AppendMentions(hashes[:0], key)
		for _, hash := range hashes {
			mentions = append(mentions, index.Tuple{hash, id})
		}
	}
	return errors.Join(keys.Err(), j.mentions.AddUnsorted(ctx, mentions))
}

// ranking numbers the final ids of a segment in ascending order.
type ranking struct {
	ranks []uint32  // by local
	ids   []dict.ID // by rank
	fresh []local   // by provisional id, from the segment's first
}

func (s *segment) rank(ids, renumbered *index.Run) (*ranking, error) {
	finalIDs := make([]dict.ID, s.Fresh)
	for t := new(index.Tuple); renumbered.Next(t); {
		finalIDs[t[0]-s.First] = t[1]
	}
	all := make([]numberedID, 0, s.Locals)
	fresh := make([]local, s.Fresh)
	for t := new(index.Tuple); ids.Next(t); {
		id := t[0]
		offset := id - s.First // wraps around for an id below the provisional ones
		if offset < dict.ID(s.Fresh) {
			fresh[offset] = local(len(all))
			id = cmp.Or(finalIDs[offset], id)
		}
		all = append(all, numberedID{id, local(len(all))})
	}
	all = sortByID(all)
	r := &ranking{ranks: make([]uint32, len(all)), ids: make([]dict.ID, 0, len(all)), fresh: fresh}
	for i, n := range all {
		if i == 0 || n.id != all[i-1].id {
			r.ids = append(r.ids, n.id)
		}
		r.ranks[n.local] = uint32(len(r.ids) - 1)
	}
	return r, errors.Join(renumbered.Err(), ids.Err())
}

// readQuads reads a run of n quads of locals.
func (r *ranking) readQuads(run *index.Run, n int) ([]rankQuad, error) {
	ranks := r.ranks
	quads := make([]rankQuad, 0, n)
	for b := run.NextBlock(); b != nil; b = run.NextBlock() {
		start := len(quads)
		quads = slices.Grow(quads, b.N)[:start+b.N]
		for column := range b.Cols {
			for row, number := range b.Cols[column][:b.N] {
				quads[start+row][column] = ranks[number]
			}
		}
	}
	return quads, run.Err()
}

// roles returns the roles that each rank has in some quads.
func (r *ranking) roles(quads []rankQuad, rdfType dict.ID) []role {
	roles := make([]role, len(r.ids))
	typeRank, hasType := slices.BinarySearch(r.ids, rdfType)
	for i := range quads {
		q := &quads[i]
		roles[q[index.P]] |= asPredicate
		roles[q[index.G]] |= asGraph
		if hasType && q[index.P] == uint32(typeRank) {
			roles[q[index.O]] |= asClass
		}
	}
	return roles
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
	spare := make([]rankQuad, len(quads))
	sortBy(index.G, quads, spare, starts)
	sortBy(index.O, spare, quads, starts)
	sortBy(index.P, quads, spare, starts)
	sortBy(index.S, spare, quads, starts)
	if err := emit(index.SPOG, quads); err != nil {
		return err
	}
	sortBy(index.P, quads, spare, starts)
	if err := emit(index.PSOG, spare); err != nil {
		return err
	}
	sortBy(index.G, quads, spare, starts)
	if err := emit(index.GSPO, spare); err != nil {
		return err
	}
	sortBy(index.O, quads, spare, starts)
	sortBy(index.P, spare, quads, starts)
	return emit(index.POSG, quads)
}

// sortBy is a counting sort by one position. starts is room for a number for each rank, and one more.
func sortBy(position int, from, to []rankQuad, starts []uint32) {
	// Most segments have one graph, and some have one predicate.
	if !slices.ContainsFunc(from, func(q rankQuad) bool { return q[position] != from[0][position] }) {
		copy(to, from)
		return
	}
	clear(starts)
	for i := range from {
		starts[from[i][position]+1]++
	}
	for rank := range len(starts) - 1 {
		starts[rank+1] += starts[rank]
	}
	for i := range from {
		at := &starts[from[i][position]]
		to[*at] = from[i]
		*at++
	}
}
