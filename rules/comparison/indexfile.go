package comparison

import (
	"io"

	"github.com/stemma-graph/stemma/graph/spill"
)

// indexFile is a scratch file that is written once and then read at random, from memory if there is room.
type indexFile struct {
	*spill.File
	cached []byte // all of it, or nil
}

// append writes some bytes, and returns where read finds them.
func (f *indexFile) append(b []byte) (offset int64, err error) {
	err = f.Write(b)
	return f.Size() - int64(len(b)), err
}

// cache copies the file into memory if that takes less than half of what is left of the budget.
func (f *indexFile) cache(budget *spill.Budget) error {
	size := f.Size()
	if size >= budget.Free/2 {
		return nil
	}
	budget.Free -= size
	f.cached = make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(f, 0, size), f.cached)
	return err
}

// read returns bytes that must not be changed.
func (f *indexFile) read(offset int64, size int) ([]byte, error) {
	if f.cached != nil {
		return f.cached[offset:][:size], nil
	}
	b := make([]byte, size)
	_, err := f.ReadAt(b, offset)
	return b, err
}
