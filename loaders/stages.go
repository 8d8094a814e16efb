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

var errEnough = errors.New("enough")

// isStaged reports whether the load has more than one stage.
func isStaged(paths []string) bool {
	var size int64
	return errors.Is(input.Files(paths, func(f input.File) error {
		if size >= leastStage {
			return errEnough
		}
		size += f.Size
		return nil
	}), errEnough)
}

// walk reads the documents of one pass, to the last quad.
func (l *load) walk(ctx context.Context) error {
	if !l.staged {
		_, err := l.readFiles(ctx, func(visit func(input.File) error) error { return input.Files(l.paths, visit) })
		return err
	}
	var (
		files      []input.File
		size, done int64
	)
	err := input.Files(l.paths, func(f input.File) (err error) {
		if files, size = append(files, f), size+f.Size; size >= min(max(done/8, leastStage), mostStage) {
			err = l.stage(ctx, files)
			files, size, done = nil, 0, done+size
		}
		return err
	})
	if err == nil && files != nil {
		err = l.stage(ctx, files)
	}
	return err
}

// readFiles reads some files, and returns what they have added to the state of the load.
func (l *load) readFiles(ctx context.Context, list func(visit func(input.File) error) error) (stageNote, error) {
	err := l.walker.WalkFiles(ctx, list)
	for i := 0; i < len(l.sinks) && err == nil; i++ {
		err = l.sinks[i].openaire.flush(l.sinks[i].writer)
	}
	note := l.harvest()
	l.account(note)
	return note, err
}

// stageKey tells the files and the options, or is "" if a file could not be read a second time.
func (l *load) stageKey(files []input.File) string {
	h := sha256.New()
	_, _ = fmt.Fprintf(h, "%q %q %q %t %q %d\n", l.opts.As, l.opts.Graph, l.opts.Base, l.opts.Strict, l.opts.Contexts, l.pass) // a hash never fails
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
			_, _ = fmt.Fprintf(h, "%q %d %t %d %d %d\n", path, f.Root, f.Named, info.Size(), info.ModTime().UnixNano(), changeTime(info))
		}
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

func (l *load) stage(ctx context.Context, files []input.File) error {
	key := l.stageKey(files)
	note, resumed, err := l.resume(key)
	if resumed {
		for _, f := range files {
			l.walker.Read.Add(f.Size)
		}
		l.quads.Add(note.Summary.Read)
		l.resumed[l.pass] += int64(len(files))
	} else if err == nil {
		note, err = l.readStage(ctx, key, files)
	}
	if l.pass != selectingPass && note.Summary.Files > 0 {
		l.sources = append(l.sources, key)
	}
	l.saved = l.saved || err == nil && key != ""
	return err
}

func (l *load) readStage(ctx context.Context, key string, files []input.File) (note stageNote, err error) {
	var file *stageFile
	if key != "" {
		if file, err = createStageFile(filepath.Join(l.tx.CheckpointDir(), key)); err != nil {
			return note, err
		}
		l.copies.log = file
		defer func() { l.copies.log, err = nil, errors.Join(err, file.file.Close()) }()
	}
	note, err = l.readFiles(ctx, func(visit func(input.File) error) (err error) {
		for i := 0; i < len(files) && err == nil; i++ {
			err = visit(files[i])
		}
		return err
	})
	if err == nil && file != nil {
		note.Predicates = l.copies.predicateIRIs()
		err = file.finish(note)
	}
	// The selecting pass writes no quads, only copies.
	if err == nil && l.pass != selectingPass {
		err = l.tx.Save(ctx, key, "")
	}
	return note, err
}

// resume takes up a stage if the checkpoint has all of it. A damaged one is only read again.
func (l *load) resume(key string) (note stageNote, ok bool, err error) {
	path := filepath.Join(l.tx.CheckpointDir(), key)
	note, damage := readStageFile(path, func([]byte) error { return nil })
	if ok = key != "" && damage == nil; ok && l.pass != selectingPass {
		_, ok = l.tx.Resume(key)
	}
	if !ok {
		return stageNote{}, false, nil
	}
	l.account(note)
	_, err = readStageFile(path, l.copies.restorer(note.Predicates))
	return note, true, err
}
