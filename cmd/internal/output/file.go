package output

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
)

// Pending is output that does not show under its name yet. Its steps are apart so that a command can commit its store
// between them: all that is likely to fail has then been done before anything changes.
type Pending interface {
	// Finish ends the writing and puts the bytes on the disk.
	Finish() error
	// Publish gives the output its name, durably. It calls Finish if that is still to do.
	Publish() error
	// Discard removes whatever has not been published. It may be called at any time, so it can be deferred.
	Discard()
}

// File is a Pending file, compressed if its name ends in .gz, .zst or .xz.
//
// A symbolic link stays, and the file that it leads to is replaced. A device, a pipe or an open descriptor such as
// /dev/stdout cannot be replaced, so it gets the bytes as they are written.
type File struct {
	// name is the path that the user gave, and target the one behind its links.
	name, target string
	// temporary is where the bytes are until Publish, or "" if they go straight to the target.
	temporary string

	file       *os.File // nil once it is closed
	compressor io.WriteCloser
	err        error // the first failure, after which nothing is published
}

// Create starts a file. Call it before the work, for it finds out whether the file can be written.
func Create(path string) (*File, error) {
	if _, err := formatEnding(path); err != nil {
		return nil, err
	}
	f := &File{name: path}
	err := f.open()
	if compress := compressors[lastEnding(path)]; compress != nil && err == nil {
		f.compressor, err = compress(f.file)
	}
	if err != nil {
		err = f.fail(err)
		f.Discard()
		return nil, err
	}
	return f, nil
}

func (f *File) open() (err error) {
	target, isDescriptor, err := followLinks(f.name)
	if err != nil {
		return err
	}
	f.target = target
	old, err := os.Stat(target)
	exists := err == nil
	if !exists && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if isDescriptor || exists && !old.Mode().IsRegular() {
		// Appending leaves what a shell has already sent to the same descriptor.
		f.file, err = os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
		return err
	}
	mode := fs.FileMode(0o666)
	if exists {
		mode = old.Mode().Perm()
	}
	temporary := filepath.Join(filepath.Dir(target), ".stemma-"+rand.Text()[:10]+".part")
	f.file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	f.temporary = temporary
	if exists {
		_ = f.file.Chmod(mode) // undoes the umask; not every file system can
	}
	return nil
}

var descriptorFolder = regexp.MustCompile(`^(?:/dev/fd|/proc/[0-9]+(?:/task/[0-9]+)?/fd)$`)

// followLinks returns the path that a name leads to, which need not exist. It stops at an open descriptor.
func followLinks(path string) (target string, isDescriptor bool, err error) {
	const mostLinks = 40
	for range mostLinks {
		// Split does not clean the path, in which ".." after a link means something else than it seems to.
		folder, name := filepath.Split(path)
		folder, err = filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return "", false, err
		}
		path = filepath.Join(folder, name)
		if descriptorFolder.MatchString(folder) {
			return path, true, nil
		}
		next, notALink := os.Readlink(path)
		if notALink != nil {
			return path, false, nil //nolint:nilerr // any other cause shows when the file is opened
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next
		}
	}
	return "", false, syscall.ELOOP
}

// fail keeps the first failure, and words it with the user's name for the file instead of the temporary one.
func (f *File) fail(err error) error {
	if err == nil || f.err != nil {
		return f.err
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	} else if failed, ok := errors.AsType[*os.LinkError](err); ok {
		err = failed.Err
	}
	f.err = fmt.Errorf("cannot write %s: %w", f.name, err)
	return f.err
}

// Write implements io.Writer. It does not buffer.
func (f *File) Write(p []byte) (n int, err error) {
	switch {
	case f.file == nil:
		err = fs.ErrClosed
	case f.compressor != nil:
		n, err = f.compressor.Write(p)
	default:
		n, err = f.file.Write(p)
	}
	return n, f.fail(err)
}

// Finish implements Pending.
func (f *File) Finish() error {
	if f.file == nil || f.err != nil {
		return f.err
	}
	var err error
	if f.compressor != nil {
		err = f.compressor.Close()
	}
	if err == nil && f.temporary != "" {
		err = syncFile(f.file)
	}
	err = errors.Join(err, f.file.Close())
	f.file = nil
	return f.fail(err)
}

// Publish implements Pending.
func (f *File) Publish() error {
	if err := f.Finish(); err != nil || f.temporary == "" {
		return err
	}
	if err := os.Rename(f.temporary, f.target); err != nil {
		return f.fail(err)
	}
	f.temporary = ""
	return f.fail(syncFolder(filepath.Dir(f.target)))
}

// Discard implements Pending.
func (f *File) Discard() {
	if f.file == nil && f.temporary == "" {
		return
	}
	_ = f.fail(fs.ErrClosed) // so that a later Publish does not claim success
	if f.file != nil {
		_ = f.file.Close() // its bytes are not wanted
		f.file = nil
	}
	if f.temporary != "" {
		_ = os.Remove(f.temporary) // nothing more can be done about it
		f.temporary = ""
	}
}

// syncFile waits for the disk. Some network file systems cannot, which is no reason to refuse them.
func syncFile(f *os.File) error {
	err := f.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// syncFolder makes the names in a folder durable, unless it may be written but not read, or synced, as on Windows.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err == nil {
		err = errors.Join(syncFile(folder), folder.Close())
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}
