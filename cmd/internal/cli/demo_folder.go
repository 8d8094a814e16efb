package cli

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

// demoFolder is the folder of demo --out. It may hold a user's files too, and the demo touches none of those.
type demoFolder string

func (d demoFolder) path(name string) string {
	return filepath.Join(string(d), filepath.FromSlash(name))
}

func (d demoFolder) store() string { return d.path("stemma.db") }

// storeMark is a file in the store that says that a demo has made it.
func (d demoFolder) storeMark() string { return filepath.Join(d.store(), "demo") }

func (d demoFolder) markStore() error {
	if !exists(d.store()) {
		return nil
	}
	return os.WriteFile(d.storeMark(), nil, 0o666)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func holds(path string, content []byte) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != int64(len(content)) {
		return false
	}
	data, err := os.ReadFile(path)
	return err == nil && bytes.Equal(data, content)
}

// check refuses a folder in which the demo would replace anything but what an earlier demo has written.
func (d demoFolder) check(files sample.Files, steps []analysis.DemoStep) error {
	if exists(d.store()) && !exists(d.storeMark()) {
		return fmt.Errorf("%s is not the demo's own store", d.store())
	}
	var foreign []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if path := d.path(name); exists(path) && !holds(path, files[name]) {
			foreign = append(foreign, path)
		}
	}
	hadDemo := holds(d.path(sample.Note), files[sample.Note])
	for _, step := range steps {
		for _, path := range step.Writes {
			isOwn := hadDemo && (path != d.path(reportName) || isReport(path))
			if exists(path) && !isOwn {
				foreign = append(foreign, path)
			}
		}
	}
	if foreign != nil {
		return fmt.Errorf("the demo would replace %s, which it has not written", strings.Join(foreign, ", "))
	}
	return nil
}

// fill writes those files of the sample that are missing, and removes the store of an earlier demo.
// The steps read the files, so they cannot wait for the end of the session.
func (d demoFolder) fill(s *session.Session, files sample.Files) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := d.path(name)
		if exists(path) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		s.Changed()
		if err := writeExactly(path, files[name]); err != nil {
			return err
		}
	}
	s.Changed()
	return os.RemoveAll(d.store())
}

// writeExactly writes a new file. A part of one would later be taken for a user's, so it leaves none.
func writeExactly(path string, content []byte) error {
	err := os.WriteFile(path, content, 0o666)
	if err != nil {
		_ = os.Remove(path) // it may not have been made
	}
	return err
}
