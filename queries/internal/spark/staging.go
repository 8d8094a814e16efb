package spark

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// staging keeps the rows of one draft: in files below the table's folder for staging, or, if nothing may be written
// there, on the workers. The files are ORC, so that readers who look for *.parquet in all folders do not find them.
type staging struct {
	folder
	dir string // "" if it writes no files

	mu          sync.Mutex
	folders     int
	checkpoints []string
}

// tidyTimeout limits the job that removes what a draft has staged.
const tidyTimeout = 30 * time.Second

func newStaging(f folder, writesFiles bool) *staging {
	s := &staging{folder: f}
	if writesFiles {
		s.dir = f.path + "/" + quadtable.StagingFolder + "/" + quadtable.NewName("draft")
	}
	return s
}

// keep computes some batches of quads, and returns views that together have their rows.
func (s *staging) keep(ctx context.Context, batches iter.Seq2[relation, error]) (views []string, err error) {
	var kept []relation
	if s.dir == "" {
		kept, err = s.keepOnWorkers(ctx, batches)
	} else {
		kept, err = s.keepInFiles(ctx, batches)
	}
	if err != nil {
		return nil, err
	}
	for _, rows := range kept {
		view, err := s.newView(ctx, "staged", rows)
		if err != nil {
			return nil, err
		}
		views = append(views, view)
	}
	return views, nil
}

func (s *staging) keepOnWorkers(ctx context.Context, batches iter.Seq2[relation, error]) (kept []relation, err error) {
	err = sequence.Drain(batches, func(rows relation) error {
		id, err := s.checkpoint(ctx, rows)
		if err != nil {
			return err
		}
		kept = append(kept, checkpointRelation(id))
		s.mu.Lock()
		defer s.mu.Unlock()
		s.checkpoints = append(s.checkpoints, id)
		return nil
	})
	return kept, err
}

func (s *staging) keepInFiles(ctx context.Context, batches iter.Seq2[relation, error]) (kept []relation, err error) {
	s.mu.Lock()
	s.folders++
	dir := fmt.Sprint(s.dir, "/", s.folders)
	s.mu.Unlock()
	err = sequence.Drain(batches, func(rows relation) error {
		kept = []relation{filesRelation("orc", quadColumns, nil, dir)}
		return s.run(ctx, writeCommand(rows, "orc", dir, extend))
	})
	return kept, err
}

// close removes all that was kept, even after Ctrl-C.
func (s *staging) close() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), tidyTimeout)
	defer cancel()
	for _, id := range s.checkpoints {
		err = errors.Join(err, s.run(ctx, forgetCheckpointCommand(id)))
	}
	s.checkpoints = nil
	if s.folders == 0 {
		return err
	}
	s.folders = 0
	if err := s.empty(ctx, s.dir); err != nil {
		return fmt.Errorf("%s is left over, and may be removed: %w", s.dir, err)
	}
	return nil
}

// empty removes all that a folder holds. Spark has no command for that, but removes what it overwrites, and with no
// rows to divide into folders it writes no file.
func (s *session) empty(ctx context.Context, dir string) error {
	nothing := sqlRelation(Statement{SQL: "SELECT '' AS value, '' AS folder WHERE false"})
	if err := s.run(ctx, writeCommand(nothing, "text", dir, overwrite, "folder")); err != nil {
		return err
	}
	if strings.HasPrefix(dir, "/") {
		_ = os.Remove(dir) // the empty folder does no harm, and this machine may not see it
	}
	return nil
}
