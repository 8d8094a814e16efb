package bulk

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// checkEvery is the number of tuples between two looks at the context.
const checkEvery = 1 << 14

var rdfTypeDigest = dict.DigestOf(catalog.RDFType.AppendKey(nil))

// unify gives one id to each term that has provisional ones, sorts the hashes of the new terms, and tells every
// stretch which of its provisional ids gave way to others. The id of a stored term is lower than any provisional one.
func (j *Job) unify(ctx context.Context, parts stretches) (err error) {
	digests := index.NewRuns(j.scratch, j.transaction.mergeBytes)
	defer func() { err = errors.Join(err, digests.Clear()) }()
	err = each(ctx, j.segments, func(ctx context.Context, s *segment) error {
		return digests.Add(ctx, j.runAt(s.Digests))
	})
	if err != nil {
		return err
	}
	if err := j.addStoredDigests(ctx, digests); err != nil {
		return err
	}
	u := &unifier{job: j, parts: parts, hashes: j.hashes.Start()}
	some := index.NewBlock()
	defer some.Release()
	m := index.MergeRuns(digests)
	for m.OK && ctx.Err() == nil {
		m.Take(some)
		for row := range some.N {
			u.take(some.Cols[0][row], some.Cols[1][row], some.Cols[2][row], some.Cols[3][row])
		}
	}
	u.endHash()
	// The provisional ids above the last new term are given back, so a change without new terms uses up none.
	j.totals.NextID = max(j.names.first, pageful(int(u.lastID)+1))
	return errors.Join(ctx.Err(), m.Err(), parts.finish(), j.hashes.Finish(ctx, u.hashes))
}

// unifier is given the digests and the ids of terms in ascending order.
type unifier struct {
	job    *Job
	parts  stretches
	hashes *index.Run
	lastID dict.ID // the greatest that a new term keeps

	// digest is that of the term at hand, and id the lowest of its ids, or 0 before the first.
	digest dict.Digest
	id     dict.ID
	// sameHash has the ids of the new terms whose digests start like that one.
	sameHash []dict.ID
}

func (u *unifier) take(hash, second, third, id dict.ID) {
	if hash != u.digest[0] {
		u.endHash()
	} else if u.id != 0 && second == u.digest[1] && third == u.digest[2] {
		u.parts.renumber(id, u.id)
		return
	}
	u.digest[0], u.digest[1], u.digest[2] = hash, second, third
	u.id = id
	if hash == rdfTypeDigest[0] && u.digest == rdfTypeDigest {
		u.job.rdfType = id
	}
	if u.job.names.isNew(id) {
		u.sameHash = append(u.sameHash, id)
		u.lastID = max(u.lastID, id)
	}
}

// endHash writes sameHash. The index has only the first part of a digest, so these must be put in the order of id.
func (u *unifier) endHash() {
	if len(u.sameHash) > 1 {
		slices.Sort(u.sameHash)
	}
	for _, id := range u.sameHash {
		u.hashes.AppendIDs(u.digest[0], id, 0, 0)
	}
	u.sameHash = u.sameHash[:0]
}
