package bulk

import (
	"context"
	"errors"
	"slices"
	"sort"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// checkEvery is the number of tuples between two looks at the context.
const checkEvery = 1 << 14

var rdfTypeDigest = dict.DigestOf(catalog.RDFType.AppendKey(nil))

// unify gives each new term one id, enters it in the hash index, and tells
// every segment which of its provisional ids gave way to others.
func (j *Job) unify(ctx context.Context, change *kv.Change) (err error) {
	runs := make([]*index.Run, len(j.segments))
	for i, s := range j.segments {
		runs[i] = s.digests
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
	m := index.Merge(runs)
	for n := 0; m.OK; m.Next() {
		n++
		if n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		t := m.Tuple
		if len(sameHash) > 0 && dict.Digest(t[:3]) == dict.Digest(winner[:3]) {
			j.segmentOf(t[3]).finalIDs.Append(index.Tuple{t[3], winner[3]})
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
	for _, s := range j.segments {
		if err := s.finalIDs.Finish(); err != nil {
			return err
		}
	}
	return m.Err()
}

// segmentOf returns the segment that gave out a provisional id.
func (j *Job) segmentOf(id dict.ID) *segment {
	next := sort.Search(len(j.segments), func(i int) bool { return j.segments[i].first > id })
	return j.segments[next-1]
}
