package kv

import (
	"context"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

// treeDir is the name by which Pebble knows its directory in a stateFS.
const treeDir = "<tree>"

// stateFS is the file system as Pebble sees it: a directory that holds one state and nothing else.
//
// Only the tables are on the disk. The manifest and Pebble's other files are in memory, so nothing that
// Pebble does is seen by anyone until state is called and its result is published. A table of the
// state that Pebble started from is never removed here, because a reader may need it.
type stateFS struct {
	vfs.FS // in memory
	disk   vfs.FS
	dir    string // of the tables
	// ctx ends the writing of tables, which is the only way to stop a compaction.
	ctx     context.Context
	written atomic.Int64

	mu sync.Mutex
	// tables has those that Pebble has not removed, and is true for those that it has made.
	tables map[string]bool
	// linked has the name of each table that Pebble has taken in by a link, under the path that it had.
	linked map[string]string
}

func newStateFS(ctx context.Context, storeDir string, state folder.State) (*stateFS, error) {
	f := &stateFS{
		FS:     vfs.NewMem(),
		disk:   vfs.Default,
		dir:    folder.TablesDir(storeDir),
		ctx:    ctx,
		tables: make(map[string]bool, len(state.Files)),
		linked: map[string]string{},
	}
	for _, name := range state.Files {
		f.tables[name] = false
	}
	err := f.MkdirAll(treeDir, 0o777)
	for _, name := range state.Markers {
		err = errors.Join(err, f.writeInMemory(name, nil))
	}
	if state.ManifestName != "" {
		err = errors.Join(err, f.writeInMemory(state.ManifestName, state.Manifest))
	}
	return f, err
}

func (f *stateFS) writeInMemory(name string, data []byte) error {
	file, err := f.FS.Create(f.PathJoin(treeDir, name), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = file.Write(slices.Clone(data)) // Write may change its argument
	return errors.Join(err, file.Close())
}

// state returns what Pebble has left. It must be closed.
func (f *stateFS) state() (folder.State, error) {
	found, err := pebble.Peek(treeDir, f.FS)
	if err != nil {
		return folder.State{}, err
	}
	names, err := f.FS.List(treeDir)
	if err != nil {
		return folder.State{}, err
	}
	file, err := f.FS.Open(found.ManifestFilename)
	if err != nil {
		return folder.State{}, err
	}
	manifest, err := io.ReadAll(file)
	state := folder.State{
		Files:        slices.Sorted(maps.Keys(f.tables)),
		Markers:      slices.DeleteFunc(names, func(name string) bool { return !folder.IsMarker(name) }),
		ManifestName: f.PathBase(found.ManifestFilename),
		Manifest:     manifest,
	}
	slices.Sort(state.Markers)
	return state, errors.Join(err, file.Close())
}

// onDisk returns the real path of a table. One that waits to be ingested is known to Pebble by that.
func (f *stateFS) onDisk(table string) string {
	name, inTree := strings.CutPrefix(table, treeDir+"/")
	if inTree {
		return filepath.Join(f.dir, name)
	}
	return table
}

func (f *stateFS) add(table string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.tables[f.PathBase(table)] = true
}

func (f *stateFS) List(dir string) ([]string, error) {
	names, err := f.FS.List(dir)
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.AppendSeq(names, maps.Keys(f.tables)), err
}

func (f *stateFS) Open(name string, opts ...vfs.OpenOption) (vfs.File, error) {
	if folder.IsTable(name) {
		return f.disk.Open(f.onDisk(name), opts...)
	}
	return f.FS.Open(name, opts...)
}

func (f *stateFS) Stat(name string) (vfs.FileInfo, error) {
	if folder.IsTable(name) {
		return f.disk.Stat(f.onDisk(name))
	}
	return f.FS.Stat(name)
}

func (f *stateFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if !folder.IsTable(name) {
		return f.FS.Create(name, category)
	}
	file, err := f.disk.Create(f.onDisk(name), category)
	if err != nil {
		return nil, err
	}
	f.add(name)
	return tableFile{file, f}, nil
}

func (f *stateFS) Link(from, to string) error {
	_ = f.disk.Remove(f.onDisk(to)) // a failed change may have left a table of this name
	if err := f.disk.Link(f.onDisk(from), f.onDisk(to)); err != nil {
		return err
	}
	f.add(to)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.linked[from] = f.PathBase(to)
	return nil
}

func (f *stateFS) Remove(name string) error {
	if !folder.IsTable(name) {
		return f.FS.Remove(name)
	}
	table, inTree := strings.CutPrefix(name, treeDir+"/")
	if !inTree {
		return f.disk.Remove(name)
	}
	f.mu.Lock()
	isNew := f.tables[table]
	delete(f.tables, table)
	f.mu.Unlock()
	if isNew {
		return f.disk.Remove(f.onDisk(name))
	}
	return nil
}

// tableFile is a table that Pebble is writing.
type tableFile struct {
	vfs.File
	files *stateFS
}

func (t tableFile) Write(p []byte) (int, error) {
	if err := t.files.ctx.Err(); err != nil {
		return 0, err
	}
	t.files.written.Add(int64(len(p)))
	return t.File.Write(p)
}
