package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/gofrs/flock"
)

// NoState is what Writer.Newest returns for a store that is being created.
const NoState = -1

// Writer is the right to change a store. Only Newest may be called while another method runs.
type Writer struct {
	dir string
	// temporary says that the store need not outlast a power cut.
	temporary bool
	madeDir   bool
	lock      *flock.Flock
	// format1 keeps out the writers that know only format 1, for as long as they would take the store for theirs.
	format1 *Pin
	newest  atomic.Int64
}

// Lock takes the right to write to the store in dir, and begins to create one if there is none.
// command is what another writer is told of this one. Call Close or Remove when done.
func Lock(dir, command string, temporary bool) (*Writer, error) {
	w := &Writer{dir: dir, temporary: temporary}
	deadline := time.Now().Add(lockPatience)
	for {
		err := w.tryLock()
		if err == nil {
			break
		}
		// The folder vanishes if another writer gives up creating it.
		mayPass := errors.Is(err, ErrInUse) || errors.Is(err, fs.ErrNotExist)
		if !mayPass || time.Now().After(deadline) {
			return nil, err
		}
		time.Sleep(lockInterval)
	}
	// The name has a file of its own, because on Windows nobody else can read a locked file.
	name := fmt.Appendf(nil, "process %d (%s)", os.Getpid(), command)
	_ = os.WriteFile(w.path(writerNameFile), name, 0o666) // it only improves a message
	if err := w.prepare(); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

func (w *Writer) path(name string) string { return filepath.Join(w.dir, name) }

func (w *Writer) tryLock() error {
	_, err := readFormat(w.dir)
	if errors.Is(err, ErrNoStore) {
		err = w.claimFolder()
	}
	if err != nil {
		return err
	}
	if err := ensureFile(w.path(writerLockFile)); err != nil {
		return err
	}
	w.lock = flock.New(w.path(writerLockFile), flock.SetFlag(os.O_RDONLY))
	ok, err := w.lock.TryLock()
	if err != nil {
		return err
	}
	if !ok {
		return inUse(w.dir, w.otherWriter())
	}
	if err := errors.Join(w.checkLockFile(), w.keepOutFormat1()); err != nil {
		return errors.Join(err, w.unlock())
	}
	return nil
}

// claimFolder makes the folder of a new store, or accepts one that is empty or that a writer has left unfinished.
func (w *Writer) claimFolder() error {
	if !exists(w.dir) {
		w.madeDir = true
		return os.MkdirAll(w.dir, 0o777)
	}
	names, err := listFiles(w.dir)
	if len(names) > 0 && !slices.Contains(names, writerLockFile) && !slices.Contains(names, format1LockFile) {
		return fmt.Errorf("%s holds other files and is not a store; name a new or empty folder", w.dir)
	}
	return err
}

func (w *Writer) otherWriter() string {
	name, err := os.ReadFile(w.path(writerNameFile))
	if err != nil || len(name) == 0 {
		return "another process"
	}
	return string(name)
}

// checkLockFile fails if the file was removed between its opening and its locking.
func (w *Writer) checkLockFile() error {
	locked, err := w.lock.Stat()
	if err != nil {
		return err
	}
	found, err := os.Stat(w.lock.Path())
	if err == nil && !os.SameFile(found, locked) {
		return inUse(w.dir, w.otherWriter())
	}
	return err
}

func (w *Writer) keepOutFormat1() error {
	format, _ := readFormat(w.dir)
	if format == Format {
		return nil
	}
	w.format1 = &Pin{dir: w.dir}
	return w.format1.tryLock()
}

// prepare completes the folder. Only under the locks is it certain what that holds.
func (w *Writer) prepare() error {
	_, err := readFormat(w.dir)
	if errors.Is(err, ErrNoStore) {
		format := Format
		if w.holdsOnlyFormat1() {
			format = 1
		}
		err = w.writeFile(w.path(formatFile), fmt.Appendf(nil, formatLine, format))
	}
	if err != nil {
		return err
	}
	if err := os.MkdirAll(TablesDir(w.dir), 0o777); err != nil {
		return err
	}
	return w.findNewest()
}

// holdsOnlyFormat1 reports whether a folder without a FORMAT file has the data of format 1, and no newer.
func (w *Writer) holdsOnlyFormat1() bool {
	numbers, _ := listStates(w.dir)
	names, _ := listFiles(TablesDir(w.dir))
	return len(numbers) == 0 && slices.ContainsFunc(names, IsMarker) && slices.ContainsFunc(names, IsTable)
}

func (w *Writer) findNewest() error {
	number, err := newestState(w.dir)
	if errors.Is(err, ErrNoStore) {
		number, err = NoState, nil
	}
	if err != nil {
		return err
	}
	w.newest.Store(number)
	if number != 0 {
		return w.releaseFormat1()
	}
	return nil
}

// Newest returns the number of the newest state, or NoState.
func (w *Writer) Newest() int64 { return w.newest.Load() }

// Publish commits: it makes a state the newest, for all processes and for good. Its tables must be synced.
// After an error the store is as it was, unless only the last sync has failed.
func (w *Writer) Publish(state State) error {
	if err := os.MkdirAll(w.path(statesDir), 0o777); err != nil {
		return err
	}
	if err := w.syncDir(TablesDir(w.dir)); err != nil {
		return err
	}
	next := max(w.Newest(), 0) + 1
	if next == 1 {
		// The folder may be new, and so may those in it.
		_ = w.syncDir(filepath.Join(w.dir, "..")) // one may lack the right to open it
		if err := w.syncDir(w.dir); err != nil {
			return err
		}
	}
	var err error
	if w.Newest() == 0 {
		err = w.migrate(state)
	} else {
		err = w.writeState(next, state)
	}
	if err != nil {
		return errors.Join(err, w.findNewest())
	}
	w.newest.Store(next)
	_ = w.releaseFormat1() // the commit stands
	return nil
}

func (w *Writer) writeState(number int64, state State) error {
	data, err := state.encode()
	if err != nil {
		return err
	}
	return w.writeFile(statePath(w.dir, number), data)
}

// writeFile makes a file appear whole or not at all.
func (w *Writer) writeFile(path string, data []byte) error {
	unfinished := w.path(unfinishedFile)
	file, err := vfs.Default.Create(unfinished, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err == nil && !w.temporary {
		err = file.Sync()
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = vfs.Default.Rename(unfinished, path)
	}
	if err != nil {
		return errors.Join(err, removeFile(unfinished))
	}
	return w.syncDir(filepath.Dir(path))
}

func (w *Writer) syncDir(path string) error {
	if w.temporary {
		return nil
	}
	dir, err := vfs.Default.OpenDir(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func (w *Writer) releaseFormat1() error {
	pin := w.format1
	w.format1 = nil
	if pin == nil {
		return nil
	}
	return pin.Release()
}

func (w *Writer) unlock() error { return errors.Join(w.releaseFormat1(), w.lock.Close()) }

// Close lets the next writer in.
func (w *Writer) Close() error {
	_ = removeFile(w.path(writerNameFile)) // the next writer replaces it
	return w.unlock()
}

// Remove is Close for a store that has no state yet, and undoes its creation.
// With keepFolder, the folder stays one in which a store may be created, whatever else it holds.
func (w *Writer) Remove(keepFolder bool) error {
	err := errors.Join(
		os.RemoveAll(TablesDir(w.dir)),
		os.RemoveAll(w.path(statesDir)),
		removeFile(w.path(formatFile)),
	)
	if keepFolder {
		return errors.Join(err, w.Close())
	}
	err = errors.Join(err, removeFile(w.path(writerNameFile)), removeFile(w.path(format1LockFile)))
	// Where it can, the lock file goes while it is held, so that it is never taken from the next writer.
	// Windows refuses that, but also refuses to remove the file once the next writer has it.
	refused := removeFile(w.lock.Path()) != nil
	err = errors.Join(err, w.unlock())
	if refused {
		err = errors.Join(err, removeFile(w.lock.Path()))
	}
	if w.madeDir {
		_ = os.Remove(w.dir) // unless the next writer has begun in it
	}
	return err
}
