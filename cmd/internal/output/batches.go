package output

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

var batchName = regexp.MustCompile(`^batch-[0-9]+\.[a-z]+$`)

// WriteBatches cuts a stream of records into the files batch-000001, batch-000002
// and so on. They appear only when all are written, in place of any earlier batches.
func WriteBatches(dir, ending string, size int, records func(write func(record []byte) error) error) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(dir, ".stemma-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(staging) }() // empty unless the work has failed
	var (
		names []string
		file  *os.File
		out   = bufio.NewWriter(nil)
		count int
	)
	finish := func() error {
		last := file
		file = nil
		if last == nil {
			return nil
		}
		return errors.Join(out.Flush(), last.Close())
	}
	err = records(func(record []byte) (err error) {
		count++
		if (count-1)%size == 0 {
			if err := finish(); err != nil {
				return err
			}
			names = append(names, fmt.Sprintf("batch-%06d%s", len(names)+1, ending))
			if file, err = os.Create(filepath.Join(staging, names[len(names)-1])); err != nil {
				return err
			}
			out.Reset(file)
		}
		_, err = out.Write(record)
		return err
	})
	if err = errors.Join(err, finish()); err != nil {
		return err
	}
	earlier, err := os.ReadDir(dir)
	for _, e := range earlier {
		if batchName.MatchString(e.Name()) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, e.Name())))
		}
	}
	for _, name := range names {
		err = errors.Join(err, os.Rename(filepath.Join(staging, name), filepath.Join(dir, name)))
	}
	return err
}
