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
}

// Files visits the files under paths, always in the same order.
func Files(paths []string, visit func(File) error) error {
	for _, path := range paths {
		if _, err := os.Stat(path); err != nil && path != Stdin {
			return Place{File: path}.Wrap(withoutPath(err))
		}
	}
	for root, path := range paths {
		err := eachFile(path, nil, func(file string, size int64) error {
			return visit(File{Path: file, Size: size, Root: root, Named: file == path})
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
