// Package checkpoint reads the input of a load in stages, so that a load which is interrupted can be resumed.
//
// A stage is some files that are read together, and is saved under a key that tells those files and the options. The
// transaction saves its quads. A stage file beside them keeps the rest: its counts, and what the families hold back
// until the end of the load. A later load that comes to the same key takes both up instead of reading the files.
// A stage that is missing or damaged is only read again, so a resumed load gives the same store and the same summary
// as one that ran through.
package checkpoint

import (
	"context"
	"errors"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// The bounds of the size of a stage, in bytes of input.
const (
	minStageSize = 2 << 20
	maxStageSize = 1 << 30
)

// stageSize gives a stage an eighth of the bytes before it, so that little is lost and stages are few.
func stageSize(done int64) int64 { return min(max(done/8, minStageSize), maxStageSize) }

// Worthwhile reports whether the input can have more than one stage.
func Worthwhile(paths []string) bool {
	errEnough := errors.New("enough")
	var size int64
	err := input.Files(paths, func(f input.File) error {
		isDivisible := f.Size >= minStageSize && f.IsArchive()
		if size >= minStageSize || isDivisible {
			return errEnough
		}
		size += f.Size
		return nil
	})
	return errors.Is(err, errEnough)
}

// Pass is one walk through the input.
type Pass int

// A load has OnlyPass, or else FirstPass and perhaps SelectingPass, which reads the documents that depend on the
// others. Of SelectingPass no quads are saved: its formats must keep what they read in their journals.
// LatePass may come between the two, and nothing of it is saved.
const (
	OnlyPass Pass = iota
	FirstPass
	LatePass
	SelectingPass
	passCount
)

// Reader reads the input of one load.
type Reader struct {
	Tx       *graph.Tx
	Walker   *input.Walker
	Sink     *sink.Sink
	Families []format.Family
	Paths    []string
	// Staged says that Tx uses a checkpoint. Without it each pass is read as one part, and nothing is saved.
	Staged bool
	// Settings tells all besides the files that decides what reading them gives.
	Settings string

	pass    Pass
	saved   bool
	inputs  []string         // the keys of the stages on which the selecting pass depends
	resumed [passCount]int64 // files

	mu   sync.Mutex
	file *stageFile // of the part that is being read, or nil
}

// Journal returns format.Load.Journal for the family with an index in Families.
func (r *Reader) Journal(family int) func(entry []byte) error {
	return func(entry []byte) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.file == nil {
			return nil
		}
		return r.file.add(family, entry)
	}
}

// Resumable reports whether the checkpoint has a stage of this load.
func (r *Reader) Resumable() bool { return r.saved }

// Resumed returns the number of files, or members of an archive, that an earlier load had finished.
func (r *Reader) Resumed() int64 {
	// The last pass that took anything up tells how far the earlier load came.
	if r.resumed[r.pass] > 0 {
		return r.resumed[r.pass]
	}
	return r.resumed[FirstPass]
}

// Read walks through the input once. When it returns, the families are flushed and the sink has all counts.
func (r *Reader) Read(ctx context.Context, pass Pass) error {
	r.pass = pass
	if r.Staged && pass != LatePass {
		return r.readInStages(ctx)
	}
	if err := r.Walker.Walk(ctx, r.Paths); err != nil {
		return err
	}
	_, err := r.endPart()
	return err
}

func (r *Reader) readInStages(ctx context.Context) error {
	var (
		files      []input.File
		size, done int64
	)
	endStage := func() error {
		stageFiles := files
		done += size
		files = nil
		size = 0
		if stageFiles == nil {
			return nil
		}
		return r.readStage(ctx, stageFiles)
	}
	err := input.Entries(r.Paths, func(f input.File) error {
		// A large archive gets a stage to itself, which can then be divided.
		if f.Size >= stageSize(done) && f.IsArchive() {
			if err := endStage(); err != nil {
				return err
			}
		}
		files = append(files, f)
		size += f.Size
		if size < stageSize(done) {
			return nil
		}
		return endStage()
	})
	if err != nil {
		return err
	}
	return endStage()
}

// endPart writes the last quads of what was just read, and returns its counts. The workers must be idle.
func (r *Reader) endPart() (sink.Counts, error) {
	for _, family := range r.Families {
		if err := family.Flush(); err != nil {
			return sink.Counts{}, err
		}
	}
	return r.Sink.EndPart(), nil
}
