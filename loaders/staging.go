package loaders

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// A load of many files is read in stages, which a later run can take up. Each
// has an eighth of the bytes before it, so that little is lost and stages are few.
const (
	leastStage = 2 << 20
	mostStage  = 1 << 30
)

func stageSize(done int64) int64 { return min(max(done/8, leastStage), mostStage) }

var errEnough = errors.New("enough")

// isStaged reports whether the load can have more than one stage.
func isStaged(paths []string) bool {
	var size int64
	return errors.Is(input.Files(paths, func(f input.File) error {
		if size >= leastStage || f.Size >= leastStage && f.IsArchive() {
			return errEnough
		}
		size += f.Size
		return nil
	}), errEnough)
}

// walk reads the documents of one pass, to the last quad.
func (l *load) walk(ctx context.Context) error {
	if !l.staged {
		if err := l.walker.Walk(ctx, l.paths); err != nil {
			return err
		}
		note, err := l.harvest()
		l.account(note)
		return err
	}
	var (
		files      []input.File
		size, done int64
	)
	end := func() (err error) {
		if files != nil {
			err = l.readStage(ctx, files)
		}
		files, size, done = nil, 0, done+size
		return err
	}
	err := input.Files(l.paths, func(f input.File) error {
		// A large archive gets a stage to itself, which can then be divided.
		if f.Size >= stageSize(done) && f.IsArchive() {
			if err := end(); err != nil {
				return err
			}
		}
		files = append(files, f)
		size += f.Size
		if size < stageSize(done) {
			return nil
		}
		return end()
	})
	if err != nil {
		return err
	}
	return end()
}

// stageKey tells the files and the options, or is "" if a file could not be read a second time.
func (l *load) stageKey(files []input.File) string {
	h := sha256.New()
	_, _ = fmt.Fprintf(
		h, "%q %q %q %t %q %d\n", l.opts.As, l.opts.Graph, l.opts.Base, l.opts.Strict, l.opts.Contexts, l.pass,
	) // a hash never fails
	if l.pass == selectingPass {
		if slices.Contains(l.sources, "") {
			return ""
		}
		_, _ = fmt.Fprintln(h, l.sources)
	}
	for _, f := range files {
		for _, part := range f.Parts() {
			info, err := os.Stat(part)
			path, failed := filepath.Abs(part)
			if part == input.Stdin || err != nil || failed != nil || !info.Mode().IsRegular() {
				return ""
			}
			_, _ = fmt.Fprintf(h, "%q %d %t %d %d %d\n",
				path, f.Root, f.Named, info.Size(), info.ModTime().UnixNano(), changeTime(info))
		}
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}
