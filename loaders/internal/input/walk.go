// Package input finds the documents in files, folders and nested archives. It
// recognises containers by content, streams them, checks their checksums, and
// hands over UTF-8 text without a byte-order mark, on all cores. Parquet alone
// is handed over as bytes.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Walker says what to do with the input.
type Walker struct {
	Workers int
	// Scratch is a folder for archives that are nested and too large for memory.
	Scratch string
	Stdin   io.Reader
	// Visit reads a document. It is called from all workers at once.
	Visit func(*Worker, *Document) error
	// Gate may be set in a walk of one file. It is asked, always in the same order, whether to read each
	// member of an archive, and in place of a large archive inside it, each member of that. idle
	// waits until the members before are read; no document is visited from then until Gate returns.
	Gate func(size int64, idle func() error) (bool, error)
	// SkipStdin passes over the path for standard input.
	SkipStdin bool
	// Read counts the bytes taken from files and standard input.
	Read atomic.Int64
}

// origin is what is known of a stream before it is opened.
type origin struct {
	Place Place
	// Root is the index of the path that led here.
	Root int
	// Name is the file's or member's own name, less the endings of compression.
	Name string
	// Dir is the folder of the file on disk; "" for standard input.
	Dir string
	// Named says that the user named this very document, not a folder or archive around it.
	Named bool
	// depth counts the containers around the stream.
	depth     int
	expansion *expansion
	// gated says that Gate was not yet asked about the stream, and size is that of its member.
	gated bool
	size  int64
}

// Walk visits every document under paths.
func (k *Walker) Walk(ctx context.Context, paths []string) error {
	return k.WalkFiles(ctx, func(visit func(File) error) error { return Entries(paths, visit) })
}

// Size returns the bytes under paths, or 0 if that cannot be known.
func Size(ctx context.Context, paths []string) (total int64) {
	for _, path := range paths {
		err := eachFile(path, nil, func(f File) error {
			total += f.Size
			return ctx.Err()
		})
		if err != nil || path == Stdin {
			return 0
		}
	}
	return total
}

// withoutPath strips the path from an error that will be given a place.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// eachFile follows links, but not back into one of parents.
func eachFile(path string, parents []fs.FileInfo, visit func(File) error) error {
	if path == Stdin {
		return visit(File{Path: path})
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return Place{File: path}.Wrap(withoutPath(err))
	case !info.IsDir() && (parents == nil || info.Mode().IsRegular()):
		return visit(File{Path: path, Size: info.Size()})
	case !info.IsDir():
		return visit(File{Path: path, Unread: unreadSpecial})
	case slices.ContainsFunc(parents, func(p fs.FileInfo) bool { return os.SameFile(p, info) }):
		return visit(File{Path: path, Unread: unreadLink})
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return Place{File: path}.Wrap(withoutPath(err))
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == "stemma.lock" }) {
		return visit(File{Path: path, Unread: unreadStore}) // quite possibly the one being written
	}
	for _, e := range entries {
		entry := filepath.Join(path, e.Name())
		if isClutter(e.Name()) {
			err = visit(File{Path: entry, Unread: unreadClutter})
		} else {
			err = eachFile(entry, append(parents, info), visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isClutter reports whether a path is something that a desktop or git left behind.
func isClutter(path string) bool {
	for part := range strings.SplitSeq(path, "/") {
		if part == "__MACOSX" || part == ".DS_Store" || part == ".git" || strings.HasPrefix(part, "._") {
			return true
		}
	}
	return false
}

var volumeName = regexp.MustCompile(`^(.*\.(?:7z|zip|gz|zst|bz2|xz|tar))\.(\d{3})$`)

func (k *Walker) openFile(w *Worker, from origin) error {
	path := from.Place.File
	if path == Stdin && k.SkipStdin {
		return nil
	} else if path == Stdin {
		from.Place.File = "standard input"
		from.Name = ""
		from.Dir = ""
		stdin := &countingReader{r: interruptible{w.pool.ctx, k.Stdin}, n: &k.Read}
		return from.Place.Wrap(k.open(w, from, stdin, nil))
	}
	paths := []string{path}
	if m := volumeName.FindStringSubmatch(path); m != nil {
		paths = volumesOf(m[1])
		if !slices.Contains(paths, path) {
			return fmt.Errorf("volume %s.%03d of this split archive is missing", m[1], len(paths)+1)
		} else if path != paths[0] {
			return k.Visit(w, &Document{origin: from, LaterVolume: true})
		}
		from.Name = filepath.Base(m[1])
	}
	v, err := openVolumes(paths, &k.Read)
	if err != nil {
		return withoutPath(err)
	}
	defer v.close()
	if !v.seekable {
		return k.open(w, from, &countingReader{r: interruptible{w.pool.ctx, v.files[0]}, n: &k.Read}, nil)
	}
	whole := io.NewSectionReader(v, 0, v.size)
	return k.open(w, from, whole, whole)
}
