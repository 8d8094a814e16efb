package input

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
)

// File is a file under one of the paths of a walk.
type File struct {
	Path string
	Size int64
	// Root is the index of that path, and Named says that the file is the path itself.
	Root  int
	Named bool
	// Unread is as in Document. Only Entries gives such a file.
	Unread string
}

// Files visits the files under paths, always in the same order.
func Files(paths []string, visit func(File) error) error {
	return Entries(paths, func(f File) error {
		if f.Unread != "" {
			return nil
		}
		return visit(f)
	})
}

// Entries is Files with the entries of folders that are not opened.
func Entries(paths []string, visit func(File) error) error {
	for _, path := range paths {
		if _, err := os.Stat(path); err != nil && path != Stdin {
			return Place{File: path}.Wrap(withoutPath(err))
		}
	}
	for root, path := range paths {
		err := eachFile(path, nil, func(f File) error {
			f.Root = root
			f.Named = f.Path == path
			return visit(f)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// WalkFiles visits every document in the files that list gives.
func (k *Walker) WalkFiles(ctx context.Context, list func(visit func(File) error) error) error {
	return run(ctx, k.Workers, func(w *Worker) error {
		return list(func(f File) error {
			from := origin{
				Place: Place{File: f.Path},
				Root:  f.Root,
				Name:  filepath.Base(f.Path),
				Dir:   filepath.Dir(f.Path),
				Named: f.Named,
				gated: k.Gate != nil,
			}
			if f.Unread != "" {
				return k.visitWithoutText(w, &Document{origin: from, Unread: f.Unread})
			}
			return w.Go(func(w *Worker) error { return from.Place.Wrap(k.openFile(w, from)) })
		})
	})
}

// Parts returns the paths that reading the file opens: its own, or all volumes of a split archive.
func (f File) Parts() []string {
	if m := volumeName.FindStringSubmatch(f.Path); m != nil && m[2] == "001" {
		return volumesOf(m[1])
	}
	return []string{f.Path}
}

var archiveName = regexp.MustCompile(`(?i)\.(?:zip|7z|tgz|tar(?:\.\w+)?)(?:\.001)?$`)

// IsArchive guesses by its name whether the file has members.
func (f File) IsArchive() bool { return archiveName.MatchString(f.Path) }
