package output

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// partRows is the number of rows in each part of a table that has parts.
const partRows = 10_000

// TableFiles writes a table as CSV with every field quoted, exactly as it is
// given. Nothing shows under its own name until Publish.
type TableFiles struct {
	Dir string
	// Name is the name of its one file. Without one it has parts 0.csv, 1.csv and so on.
	Name    string
	Columns []string

	staging string
	file    *os.File
	w       *bufio.Writer
	names   []string
	rows    int
}

// Write adds a row. Cells beyond the columns are dropped.
func (t *TableFiles) Write(cells ...string) error {
	if t.file == nil || t.Name == "" && t.rows == partRows {
		if err := t.startFile(); err != nil {
			return err
		}
	}
	t.rows++
	return t.line(cells[:len(t.Columns)])
}

func (t *TableFiles) line(cells []string) error {
	b := t.w.AvailableBuffer()
	for _, cell := range cells {
		b = append(append(append(b, '"'), strings.ReplaceAll(cell, `"`, `""`)...), `",`...)
	}
	b[len(b)-1] = '\n'
	_, err := t.w.Write(b)
	return err
}

func (t *TableFiles) startFile() (err error) {
	if err := t.endFile(); err != nil {
		return err
	}
	if t.staging == "" {
		if err := os.MkdirAll(t.Dir, 0o777); err != nil {
			return err
		}
		if t.staging, err = os.MkdirTemp(t.Dir, ".stemma-"); err != nil {
			return err
		}
	}
	name := t.Name
	if name == "" {
		name = strconv.Itoa(len(t.names)) + ".csv"
	}
	if t.file, err = os.Create(filepath.Join(t.staging, name)); err != nil {
		return err
	}
	t.w = bufio.NewWriter(t.file)
	t.names = append(t.names, name)
	t.rows = 0
	return t.line(t.Columns)
}

func (t *TableFiles) endFile() error {
	file := t.file
	t.file = nil
	if file == nil {
		return nil
	}
	return errors.Join(t.w.Flush(), file.Close())
}

var partName = regexp.MustCompile(`^[0-9]+\.csv$`)

// Publish puts the files in place, and removes the further parts of an earlier, longer table.
func (t *TableFiles) Publish() error {
	if t.names == nil {
		if err := t.startFile(); err != nil {
			return err
		}
	}
	if err := t.endFile(); err != nil {
		return err
	}
	old, err := os.ReadDir(t.Dir)
	for _, e := range old {
		if t.Name == "" && partName.MatchString(e.Name()) {
			err = errors.Join(err, os.Remove(filepath.Join(t.Dir, e.Name())))
		}
	}
	for _, name := range t.names {
		err = errors.Join(err, os.Rename(filepath.Join(t.staging, name), filepath.Join(t.Dir, name)))
	}
	return err
}

// Discard removes whatever was not published.
func (t *TableFiles) Discard() {
	_ = t.endFile() // the file is removed next
	if t.staging != "" {
		_ = os.RemoveAll(t.staging)
	}
}
