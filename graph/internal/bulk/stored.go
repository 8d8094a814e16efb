package bulk

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// addStoredDigests adds (digest, id) to digests for each term of the store whose hash is among them.
//
// The terms that a source shares with another, such as DOIs, lie all over the store's dictionary. If each segment
// looked up its own, each would read most of it. Here the hash index is read once, in the order of the digests, and
// then the pages once, in the order of the ids. A term that only shares the hash gets another digest, and so does no
// harm.
func (j *Job) addStoredDigests(ctx context.Context, digests *index.Runs) (err error) {
	if !j.storeHasTerms() {
		return nil
	}
	file := j.scratch.Child()
	defer func() { err = errors.Join(err, file.Close()) }()
	// Each core gets the candidates in one range of ids.
	candidates := make([]*index.Sorter, runtime.GOMAXPROCS(0))
	for i := range candidates {
		candidates[i] = index.NewSorter(file, j.transaction.segmentBytes/4)
	}
	idsPerCore := j.names.first/dict.ID(len(candidates)) + 1
	err = j.eachCandidate(ctx, digests, func(id dict.ID) {
		// Only a damaged store has an id past the last range, and reading its term reports that.
		core := min(id/idsPerCore, dict.ID(len(candidates)-1))
		candidates[core].Add(index.Tuple{id})
	})
	if err != nil {
		return err
	}
	return each(ctx, candidates, func(ctx context.Context, ids *index.Sorter) error {
		return j.addDigestsOf(ctx, ids.Merge(), digests)
	})
}

// eachCandidate visits the ids that the hash index has for some digests.
func (j *Job) eachCandidate(ctx context.Context, digests *index.Runs, visit func(dict.ID)) (err error) {
	var ids []dict.ID
	m := index.MergeRuns(digests)
	for n := 0; m.OK; n++ {
		if n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		hash := m.Tuple[0]
		ids, err = j.reader.Candidates(ids[:0], hash, hash)
		if err != nil {
			return err
		}
		for _, id := range ids {
			visit(id)
		}
		for m.OK && m.Tuple[0] == hash {
			m.Next()
		}
	}
	return m.Err()
}

// addDigestsOf reads the terms of some ids, and adds (digest, id) to digests for each.
func (j *Job) addDigestsOf(ctx context.Context, ids *index.Merger, digests *index.Runs) (err error) {
	terms := dict.NewReader(j.view)
	defer func() { err = errors.Join(err, terms.Close()) }()
	var (
		key    []byte
		sorter = index.NewSorterInto(digests, j.transaction.segmentBytes/2)
	)
	for n := 0; ids.OK; n++ {
		if n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		id := ids.Tuple[0]
		text, err := terms.Key(id)
		if err != nil {
			return err
		}
		key = append(key[:0], text...)
		digest := dict.DigestOf(key)
		sorter.Add(index.Tuple{digest[0], digest[1], digest[2], id})
		ids.Next()
	}
	return cmp.Or(ids.Err(), sorter.Finish())
}
