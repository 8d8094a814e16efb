package bulk

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// checkEvery is the number of tuples between two looks at the context.
const checkEvery = 1 << 14

var rdfTypeDigest = dict.DigestOf(catalog.RDFType.AppendKey(nil))

// unify gives each new term one id, enters it in the hash index, and tells
// every stretch which of its provisional ids gave way to others.
func (j *Job) unify(ctx context.Context, change *kv.Change, parts stretches) (err error) {
	digests := index.NewRuns(j.scratch, j.transaction.mergeBytes())
	defer func() { err = errors.Join(err, digests.Clear()) }()
	err = each(ctx, j.segments, func(ctx context.Context, s *segment) error {
		return digests.Add(ctx, j.runAt(s.Digests))
	})
	if err != nil {
		return err
	}
	hashes := index.NewEditor(j.view, dict.HashSpace, change)
	defer func() { err = errors.Join(err, hashes.Close()) }()

	var (
		winner   index.Tuple // the digest of the term at hand, and the lowest of its ids
		sameHash []dict.ID   // of the terms whose digests start like the winner's
	)
	// The index has only the first part of a digest, so terms that share it must be put in the order of their ids.
	flush := func() {
		slices.Sort(sameHash)
		for _, id := range sameHash {
			hashes.Set(index.Tuple{winner[0], id}, true)
		}
		sameHash = sameHash[:0]
	}
	m := index.MergeRuns(digests)
	for n := 0; m.OK; m.Next() {
		n++
		if n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		t := m.Tuple
		if len(sameHash) > 0 && dict.Digest(t[:3]) == dict.Digest(winner[:3]) {
			parts.renumber(t[3], winner[3])
			continue
		}
		if t[0] != winner[0] {
			flush()
		}
		winner = t
		if dict.Digest(t[:3]) == rdfTypeDigest {
			j.rdfType = t[3]
		}
		sameHash = append(sameHash, t[3])
	}
	flush()
	return errors.Join(m.Err(), parts.finish())
}
