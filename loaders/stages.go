package loaders

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// A load of many files is read in stages, which a later run can take up. Each
// has an eighth of the bytes before it, so that little is lost and stages are few.
const (
	leastStage = 2 << 20
	mostStage  = 1 << 30
)

// resumable are the kinds whose documents leave nothing behind but their quads.
var resumable = []string{"jsonld", "rdfxml", "ntriples", "nquads", "turtle", "trig", "meta-csv", "openaire"}

// stageNote is what a stage adds to the summary.
type stageNote struct {
	Kinds     []graph.LoadKind
	SkippedBy map[string]int64
	// Found are the paths in which something was recognised, by index.
	Found []int
}

var errEnough = errors.New("enough")

// isStaged reports whether the load has more than one stage.
func isStaged(paths []string, opts Options) bool {
	var size int64
	return !opts.NeededOnly && errors.Is(input.Files(paths, func(f input.File) error {
		if size >= leastStage {
			return errEnough
		}
		size += f.Size
		return nil
	}), errEnough)
}

func (l *load) readInStages(ctx context.Context) error {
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
	if l.totals.Resumed > 0 {
		l.note(fmt.Sprintf("resumed after the files that an earlier load had finished (%d)", l.totals.Resumed))
	}
	return err
}

// stageKey tells the files and the options, or is "" if a file could not be read a second time.
func (l *load) stageKey(files []input.File) string {
	h := sha256.New()
	_, _ = fmt.Fprintf(h, "%q %q %q %t %q\n", l.opts.As, l.opts.Graph, l.opts.Base, l.opts.Strict, l.opts.Contexts) // a hash never fails
	for _, f := range files {
		info, err := os.Stat(f.Path)
		path, failed := filepath.Abs(f.Path)
		if f.Path == input.Stdin || err != nil || failed != nil || !info.Mode().IsRegular() {
			return ""
		}
		_, _ = fmt.Fprintf(h, "%q %d %t %d %d %d\n", path, f.Root, f.Named, info.Size(), info.ModTime().UnixNano(), changeTime(info))
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

func (l *load) stage(ctx context.Context, files []input.File) error {
	key := l.stageKey(files)
	if saved, ok := l.tx.Resume(key); ok {
		return l.resumed(files, saved)
	}
	before, foundBefore := l.summary(), l.found
	before.SkippedBy, l.found = maps.Clone(before.SkippedBy), make([]bool, len(l.paths))
	err := l.walker.WalkFiles(ctx, func(visit func(input.File) error) (err error) {
		for i := 0; i < len(files) && err == nil; i++ {
			err = visit(files[i])
		}
		return err
	})
	if err != nil {
		return err
	}
	note := noteOf(before, l.summary())
	for i, found := range l.found {
		if l.found[i] = found || foundBefore[i]; found {
			note.Found = append(note.Found, i)
		}
	}
	if slices.ContainsFunc(note.Kinds, func(k graph.LoadKind) bool { return !slices.Contains(resumable, k.Kind) }) {
		key = ""
	}
	text, err := json.Marshal(note)
	if err == nil {
		err = l.tx.Save(ctx, key, string(text))
	}
	l.saved = l.saved || err == nil && key != ""
	return err
}

func noteOf(before, after Summary) stageNote {
	note := stageNote{SkippedBy: map[string]int64{}}
	for _, k := range after.Kinds {
		if i := slices.IndexFunc(before.Kinds, func(b graph.LoadKind) bool { return b.Kind == k.Kind }); i >= 0 {
			k.Files, k.Read = k.Files-before.Kinds[i].Files, k.Read-before.Kinds[i].Read
		}
		if k.Files > 0 {
			note.Kinds = append(note.Kinds, k)
		}
	}
	for cause, n := range after.SkippedBy {
		if n > before.SkippedBy[cause] {
			note.SkippedBy[cause] = n - before.SkippedBy[cause]
		}
	}
	return note
}

// resumed counts a stage as if it had been read.
func (l *load) resumed(files []input.File, saved string) error {
	var note stageNote
	if err := json.Unmarshal([]byte(saved), &note); err != nil {
		return err
	}
	for _, k := range note.Kinds {
		l.files[k.Kind] += k.Files
		l.sinks[0].read[slices.Index(Kinds(), k.Kind)] += k.Read
		l.quads.Add(k.Read)
	}
	for cause, n := range note.SkippedBy {
		l.totals.SkippedBy[cause] += n
		l.totals.Skipped += n
	}
	for _, i := range note.Found {
		l.found[i] = true
	}
	for _, f := range files {
		l.walker.Read.Add(f.Size)
	}
	l.totals.Resumed, l.saved = l.totals.Resumed+int64(len(files)), true
	return nil
}
