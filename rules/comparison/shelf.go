package comparison

import (
	"io"

	"github.com/stemma-graph/stemma/graph/spill"
)

// shelf is a scratch file, with a copy in memory if there is room.
type shelf struct {
	*spill.File
	held []byte
}

func (s *shelf) put(b []byte) (offset int64, err error) {
	err = s.Write(b)
	return s.Size() - int64(len(b)), err
}

func (s *shelf) hold(budget *spill.Budget) (err error) {
	if s.Size() < budget.Free/2 {
		s.held, budget.Free = make([]byte, s.Size()), budget.Free-s.Size()
		_, err = io.ReadFull(io.NewSectionReader(s, 0, s.Size()), s.held)
	}
	return err
}

func (s *shelf) get(offset int64, size int) ([]byte, error) {
	if s.held != nil {
		return s.held[offset:][:size], nil
	}
	b := make([]byte, size)
	_, err := s.ReadAt(b, offset)
	return b, err
}
