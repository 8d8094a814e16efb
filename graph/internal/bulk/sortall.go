package bulk

import (
	"context"
	"errors"
	"runtime"
	"sort"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// stretchesPerCore is enough for the cores to end at about the same time.
const stretchesPerCore = 16

// stretch is some segments with consecutive provisional ids. One goroutine sorts them in turn, and their terms go into
// the same tables, so neither buffers nor table files grow with the number of segments.
type stretch struct {
	segments []*segment
	finalIDs *index.Run // (provisional id, final id), where the two differ
}

// stretches are in ascending order of id.
type stretches []stretch

// divide divides segments into at most n stretches, whose final ids will lie in file.
func divide(segments []*segment, n int, file *spool.File) stretches {
	parts := make(stretches, min(n, len(segments)))
	for i := range parts {
		from, to := i*len(segments)/len(parts), (i+1)*len(segments)/len(parts)
		parts[i] = stretch{segments[from:to], index.NewRun(file)}
	}
	return parts
}

// divideForCores divides the segments that are to be sorted.
func (j *Job) divideForCores() stretches {
	return divide(j.segments, stretchesPerCore*runtime.GOMAXPROCS(0), j.unsorted)
}

// renumber tells the stretch that gave out a provisional id of the final one.
func (s stretches) renumber(provisional, final dict.ID) {
	next := sort.Search(len(s), func(i int) bool { return s[i].segments[0].First > provisional })
	s[next-1].finalIDs.AppendIDs(provisional, final, 0, 0)
}

// finish follows the last call of renumber.
func (s stretches) finish() error {
	for _, part := range s {
		if err := part.finalIDs.Finish(); err != nil {
			return err
		}
	}
	return nil
}

// sortAll sorts the job's segments, which parts has divided, and then forgets them and frees their space.
func (j *Job) sortAll(ctx context.Context, parts stretches, change *kv.Change, progress func(quads int)) error {
	err := each(ctx, parts, func(ctx context.Context, part stretch) error {
		sorter := &segmentSorter{job: j, pages: dict.NewPageWriter(change), progress: progress}
		return errors.Join(sorter.sortStretch(ctx, part), sorter.pages.Close())
	})
	j.sortedQuads += quadsIn(j.segments)
	j.segments = nil
	err = errors.Join(err, j.raw.Close(), j.unsorted.Close())
	j.raw = j.scratch.Child()
	j.unsorted = j.scratch.Child()
	return err
}

// sortStretch divides a stretch until each part is one segment with its own final ids.
func (z *segmentSorter) sortStretch(ctx context.Context, whole stretch) (err error) {
	if len(whole.segments) == 1 {
		defer z.progress(quadsIn(whole.segments))
		return z.sort(ctx, whole.segments[0], whole.finalIDs)
	}
	file := z.job.scratch.Child()
	defer func() { err = errors.Join(err, file.Close()) }()
	parts := divide(whole.segments, index.OpenRuns(z.job.transaction.mergeBytes), file)
	for t := new(index.Tuple); whole.finalIDs.Next(t); {
		parts.renumber(t[0], t[1])
	}
	if err := errors.Join(whole.finalIDs.Err(), parts.finish()); err != nil {
		return err
	}
	for _, part := range parts {
		if err := z.sortStretch(ctx, part); err != nil {
			return err
		}
	}
	return nil
}
