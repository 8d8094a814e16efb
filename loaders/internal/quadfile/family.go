// Package quadfile is the family of the quad table, whose layout package quadtable has. It loads the quads as they are.
//
// In the folder of a table, the commits say which files count, and a table that is not whole is refused. A file that
// was taken out of its table, or that lies in an archive, is read by itself.
package quadfile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// Family reads quad tables during one load.
type Family struct {
	format.Defaults
	load format.Load

	mu     sync.Mutex
	tables map[string]*table // by folder
}

// table is what the commits in a folder say.
type table struct {
	*quadtable.Contents
	parts []quadtable.Part
	// checked has the names of the parts that were found whole, or that were warned of.
	checked map[string]bool
}

// Formats returns the one format, which takes all files of a table.
func (f *Family) Formats() []format.Format {
	return []format.Format{{Kind: "quad-table", Parquet: true, Recognise: recognise, Read: f.read}}
}

// Begin keeps the options of the load.
func (f *Family) Begin(load format.Load) {
	f.load = load
	f.tables = map[string]*table{}
}

func recognise(d *input.Document) bool {
	if !d.IsParquet() {
		return quadtable.IsCommit(d.Head) || isBookkeeping(d)
	}
	_, err := openFile(d)
	// A damaged file of a table is taken, so that the load fails with the cause.
	return err == nil || isStaged(d) || partFolderOf(d) != ""
}

// folders returns the names of the folders and archives around a document.
func folders(d *input.Document) []string {
	path := filepath.ToSlash(strings.Join(append([]string{d.Place.File}, d.Place.Members...), "/"))
	names := strings.Split(path, "/")
	return names[:len(names)-1]
}

// isStaged reports whether a document was found among what a writer has not finished.
func isStaged(d *input.Document) bool {
	around := folders(d)
	at := slices.Index(around, quadtable.StagingFolder)
	return !d.Named && at >= 0 && at+1 < len(around) && quadtable.IsStagingName(around[at+1])
}

// isBookkeeping reports whether a document is one that a writer of a table has made for itself.
func isBookkeeping(d *input.Document) bool {
	isChecksum := d.Ending() == ".crc" && strings.HasPrefix(d.Name, ".part-") // Spark's
	return isChecksum || isStaged(d)
}

// partFolderOf returns the folder of the part that a file on disk lies in, or "".
func partFolderOf(d *input.Document) string {
	if d.Dir == "" || len(d.Place.Members) > 0 {
		return ""
	}
	dir, err := filepath.Abs(d.Dir)
	part := filepath.Dir(dir)
	if err != nil || !strings.HasPrefix(filepath.Base(part), quadtable.PartPrefix) ||
		!strings.HasPrefix(filepath.Base(dir), quadtable.KeyPrefix) {
		return ""
	}
	return part
}

func (f *Family) read(d *sink.Document, w *input.Worker) error {
	switch {
	case isBookkeeping(d.Document):
		d.LeftOutText(w, "working files of a quad table")
		return nil
	case !d.IsParquet():
		return f.readCommit(d, w)
	}
	counts, err := f.counts(d)
	if err != nil {
		return err
	}
	if !counts {
		d.LeftOutText(w, "files that no commit of their quad table lists")
		return nil
	}
	return readFile(d, w)
}

// readCommit checks that all parts of the commit's table are there, and passes on what is in doubt about its sources.
func (f *Family) readCommit(d *sink.Document, w *input.Worker) error {
	if !quadtable.IsCommit(d.Head) {
		return errNotQuads
	}
	d.LeftOutText(w, "commits of a quad table")
	commits := filepath.Dir(d.Dir)
	if len(d.Place.Members) > 0 || filepath.Base(commits) != quadtable.CommitsFolder {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	dir, err := filepath.Abs(filepath.Dir(commits))
	if err != nil {
		return err
	}
	t, err := f.tableIn(dir)
	if err != nil {
		return err
	}
	for _, part := range t.parts {
		if err := t.check(dir, part); err != nil {
			return err
		}
	}
	return nil
}

// counts reports whether a Parquet file belongs to the dataset.
func (f *Family) counts(d *sink.Document) (bool, error) {
	folder := partFolderOf(d.Document)
	if folder == "" || d.Named {
		return true, nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	dir := filepath.Dir(folder)
	d.DependsOn(filepath.Join(dir, quadtable.CommitsFolder))
	t, err := f.tableIn(dir)
	if err != nil || !t.Exists() {
		return true, err
	}
	name := strings.TrimPrefix(filepath.Base(folder), quadtable.PartPrefix)
	at := slices.IndexFunc(t.parts, func(part quadtable.Part) bool { return part.Name == name })
	if at >= 0 {
		return true, t.check(dir, t.parts[at])
	}
	if !t.checked[name] && !t.IsDropped(name) {
		d.Warn(0, quadtable.UncommittedCause, quadtable.Uncommitted(folder))
	}
	t.checked[name] = true
	return false, nil
}

// tableIn returns the table in a folder. The caller holds the lock.
func (f *Family) tableIn(dir string) (*table, error) {
	if t := f.tables[dir]; t != nil {
		return t, nil
	}
	contents, err := quadtable.ReadContents(dir)
	if err != nil {
		return nil, err
	}
	t := &table{Contents: contents, parts: contents.Parts(), checked: map[string]bool{}}
	f.tables[dir] = t
	for _, s := range quadtable.Sources(t.parts) {
		if slices.Contains(source.Names(), source.Name(s.Name)) {
			noteSource(f.load.Facts(source.Name(s.Name)), s)
		}
	}
	return t, nil
}

// noteSource tells the store what the table knows of a source.
func noteSource(facts *source.Facts, s quadtable.Source) {
	if s.Release != "" {
		facts.SetRelease(s.Release)
	}
	for _, note := range s.Notes {
		kind, isKept := noteKinds[note.Doubt]
		if note.IsSelection {
			kind, isKept = source.Selected, true
		}
		if isKept {
			facts.Note(source.Note{Kind: kind, Topic: note.Topic, Text: note.Text, Remedy: note.Remedy})
		}
	}
}

var noteKinds = map[string]source.NoteKind{source.IncompleteCause: source.Incomplete, source.MixedCause: source.Mixed}

func (t *table) check(dir string, part quadtable.Part) error {
	if t.checked[part.Name] {
		return nil
	}
	if err := part.CheckFolder(dir); err != nil {
		return fmt.Errorf("the quad table is not whole: %w", err)
	}
	t.checked[part.Name] = true
	return nil
}
