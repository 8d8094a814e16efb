package session

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// This file keeps outputs off the inputs, the store and each other. Each input and output is compared with all that
// came before it in the Run, so their order does not matter. Files are compared by identity, which sees through
// symbolic links, hard links and other spellings of a path.

// input is a file or a folder that the command reads.
type input struct {
	path string
	info fs.FileInfo
	// reads reports whether a file in the folder is read, or passed over.
	reads func(ctx context.Context, path string) bool
}

// claim is the place of an output: one file, or a set of files in a folder.
type claim struct {
	// label names the output in an error.
	label string
	// folder has no symbolic links in it. Standard output has none.
	folder string
	// name is the name of the file, or of the first in the set.
	name string
	// covers reports whether a file of that name in the folder will be replaced or removed.
	covers func(name string) bool
	// existing are those that are there now.
	existing []fs.FileInfo
}

func (c claim) replaces(file fs.FileInfo) bool {
	return slices.ContainsFunc(c.existing, func(old fs.FileInfo) bool { return os.SameFile(old, file) })
}

func (c claim) overlaps(other claim) bool {
	if slices.ContainsFunc(other.existing, c.replaces) {
		return true
	}
	if c.folder == "" || c.folder != other.folder {
		return false
	}
	return c.covers(other.name) || other.covers(c.name)
}

// checkFlagFiles checks the files that the flags of all commands name.
func (s *Session) checkFlagFiles() error {
	if s.ToFile() && !s.OutputIsFolder {
		if err := s.ClaimFile(s.Output); err != nil {
			return err
		}
	} else if info, ok := regularFile(s.Out); ok {
		s.current.claims = append(s.current.claims, claim{label: "standard output", existing: []fs.FileInfo{info}})
	}
	for _, path := range s.contexts() {
		if err := s.WillRead(path); err != nil {
			return err
		}
	}
	return nil
}

// regularFile returns the file behind a standard stream that was redirected to one.
func regularFile[Stream any](stream Stream) (fs.FileInfo, bool) {
	file, ok := any(stream).(*os.File)
	if !ok {
		return nil, false
	}
	info, err := file.Stat()
	return info, err == nil && info.Mode().IsRegular()
}

// WillRead refuses to go on if an output would replace one of these files, or a file in one of these folders.
// Open, ReadFile and Load call it themselves. A path that does not exist is left for its reader to report.
func (s *Session) WillRead(paths ...string) error {
	return s.addInputs(paths, func(context.Context, string) bool { return true })
}

func (s *Session) addInputs(paths []string, reads func(context.Context, string) bool) error {
	for _, path := range paths {
		info, ok := s.statInput(path)
		if !ok {
			continue
		}
		in := input{path: path, info: info, reads: reads}
		for _, c := range s.current.claims {
			if err := s.keepApart(in, c); err != nil {
				return err
			}
		}
		s.current.inputs = append(s.current.inputs, in)
	}
	return nil
}

func (s *Session) statInput(path string) (fs.FileInfo, bool) {
	if path == "-" {
		return regularFile(s.In)
	}
	info, err := os.Stat(path)
	return info, err == nil
}

func (s *Session) keepApart(in input, c claim) error {
	overwritten := ""
	switch {
	case in.path == "-" && c.replaces(in.info):
		overwritten = "on standard input"
	case c.replaces(in.info):
		overwritten = in.path
	case in.info.IsDir() && c.folder != "":
		if file, found := findReplaced(in.path, c); found && in.reads(s.ctx, file) {
			overwritten = file
		}
	}
	if overwritten == "" {
		return nil
	}
	return Usagef("%s would overwrite the input %s; write the result somewhere else", c.label, overwritten)
}

// findReplaced returns a file in a folder, at any depth, that an output would replace.
func findReplaced(folder string, c claim) (file string, found bool) {
	if len(c.existing) == 0 {
		return "", false
	}
	// The separator makes the walk follow a folder that is a link. Whoever reads the folder reports its errors.
	_ = filepath.WalkDir(folder+string(filepath.Separator), func(path string, _ fs.DirEntry, _ error) error {
		if info, err := os.Stat(path); err == nil && c.replaces(info) {
			file, found = path, true
			return fs.SkipAll
		}
		return nil
	})
	return file, found
}

func (s *Session) addClaim(c claim) error {
	store := resolve(s.StoreDir())
	_, replacesStoreFile := findReplaced(store, c)
	if replacesStoreFile || isWithin(filepath.Join(c.folder, c.name), store) {
		return Usagef("%s would write into the store %s; write the result somewhere else", c.label, s.StoreDir())
	}
	for _, other := range s.current.claims {
		if c.overlaps(other) {
			return Usagef("two outputs would write the same file: %s and %s; give each its own", other.label, c.label)
		}
	}
	for _, in := range s.current.inputs {
		if err := s.keepApart(in, c); err != nil {
			return err
		}
	}
	s.current.claims = append(s.current.claims, c)
	return nil
}

func isWithin(path, folder string) bool {
	relative, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(relative)
}

// resolve returns the absolute path, without symbolic links, at which a file is or would be made.
func resolve(path string) string {
	const mostLinks = 40 // as in Linux; more are a loop
	for range mostLinks {
		folder, name := filepath.Split(strings.TrimRight(path, string(filepath.Separator)))
		if name == "" {
			return path
		}
		switch {
		case folder != "":
			folder = resolve(folder)
		case !filepath.IsAbs(path):
			working, err := os.Getwd()
			if err != nil {
				return path
			}
			folder = resolve(working)
		}
		path = filepath.Join(folder, name)
		target, err := os.Readlink(path)
		if err != nil {
			return path
		}
		path = target
		if !filepath.IsAbs(target) {
			path = folder + string(filepath.Separator) + target
		}
	}
	return path
}

// ClaimFile checks, before the work, a file that the user has named as an output. That of -o is checked already.
func (s *Session) ClaimFile(path string) error {
	info, err := os.Stat(path)
	exists := err == nil
	switch {
	case exists && info.IsDir(), strings.HasSuffix(path, string(filepath.Separator)):
		return fmt.Errorf("cannot write %s: it is a folder", path)
	case exists && !info.Mode().IsRegular():
		return nil // a device or a pipe is written to, not replaced
	case !exists && !errors.Is(err, fs.ErrNotExist):
		return cannotWrite(path, err)
	}
	resolved := resolve(path)
	c := claim{label: path, folder: filepath.Dir(resolved), name: filepath.Base(resolved)}
	c.covers = func(name string) bool { return name == c.name }
	if exists {
		c.existing = []fs.FileInfo{info}
	}
	if err := s.addClaim(c); err != nil {
		return err
	}
	return cannotWrite(path, tryToCreate(c.folder))
}

// FileSet is the files that a command writes into a folder, under names of its own choosing.
type FileSet struct {
	Folder string
	// First is the name of the first file.
	First string
	// Covers reports whether a file of that name will be replaced or removed.
	Covers func(name string) bool
	// IsOwn reports whether such a file is stemma's own earlier output. No other is touched.
	IsOwn func(path string) bool
}

// OneFile returns a set of one file.
func OneFile(folder, name string, isOwn func(path string) bool) FileSet {
	return FileSet{Folder: folder, First: name, Covers: func(other string) bool { return other == name }, IsOwn: isOwn}
}

// ClaimFiles checks a set of files before the work, and makes its folder. A failed Run removes that again.
func (s *Session) ClaimFiles(set FileSet) error {
	c := claim{label: filepath.Join(set.Folder, set.First), folder: resolve(set.Folder), name: set.First}
	c.covers = set.Covers
	entries, err := os.ReadDir(set.Folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return cannotWrite(set.Folder, err)
	}
	foreign := ""
	for _, entry := range entries {
		if !set.Covers(entry.Name()) {
			continue
		}
		path := filepath.Join(set.Folder, entry.Name())
		if info, err := os.Stat(path); err == nil {
			c.existing = append(c.existing, info)
		}
		if !entry.Type().IsRegular() || !set.IsOwn(path) {
			foreign = path
		}
	}
	if err := s.addClaim(c); err != nil {
		return err
	}
	if foreign != "" {
		return fmt.Errorf("%s would be replaced, and is not stemma's own; move it, or write somewhere else", foreign)
	}
	if err := s.makeFolder(set.Folder); err != nil {
		return err
	}
	return cannotWrite(set.Folder, tryToCreate(set.Folder))
}

// makeFolder makes a folder and those above it, and notes which are new.
func (s *Session) makeFolder(folder string) error {
	var missing []string
	for path := filepath.Clean(folder); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); err == nil {
			break
		}
		missing = slices.Insert(missing, 0, path)
	}
	s.current.newFolders = append(s.current.newFolders, missing...)
	return cannotWrite(folder, os.MkdirAll(folder, 0o777))
}

// tryToCreate finds out whether a file can be made in a folder, which its permissions alone do not tell.
func tryToCreate(folder string) error {
	file, err := os.CreateTemp(folder, ".stemma-*.part")
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// cannotWrite words an error, if there is one, with the path that the user knows.
func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Head returns the first bytes of a file, by which its writer can be told, or "" if it cannot be read.
func Head(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	head := make([]byte, 1024)
	n, _ := file.Read(head) // what could be read will do
	_ = file.Close()
	return string(head[:n])
}
