package loaders

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// stage is some files that are read together. One that is a single archive is
// saved in parts, each named by the number of the members before it.
type stage struct {
	*load
	key   string // "" if it cannot be saved
	files []input.File

	first, members int64 // before the part that is being read, and so far
	size, done     int64 // of that part's members, and of those before
	fruitful       bool
}

func (l *load) readStage(ctx context.Context, files []input.File) (err error) {
	s := &stage{load: l, key: l.stageKey(files), files: files}
	finished, err := s.resume()
	if err == nil && !finished {
		err = s.read(ctx)
	}
	if s.fruitful && l.pass != selectingPass {
		l.sources = append(l.sources, s.key)
	}
	return err
}

func (s *stage) partKey() string {
	if s.key == "" {
		return ""
	}
	return fmt.Sprint(s.key, "-", s.first)
}

func (s *stage) partPath() string { return filepath.Join(s.tx.CheckpointDir(), s.partKey()) }

// resume takes up the leading parts that the checkpoint has whole. A damaged one is only read again.
func (s *stage) resume() (finished bool, err error) {
	for s.key != "" && !finished && err == nil {
		note, damage := readStageFile(s.partPath(), func([]byte) error { return nil })
		ok := damage == nil
		if ok && s.pass != selectingPass {
			_, ok = s.tx.Resume(s.partKey())
		}
		if !ok {
			break
		}
		s.count(note)
		s.quads.Add(note.Summary.Read)
		_, err = readStageFile(s.partPath(), s.copies.restorer(note.Predicates))
		s.saved = true
		s.first += note.Members
		finished = note.Members == 0
	}
	s.resumed[s.pass] += s.first
	if finished {
		s.resumed[s.pass] += int64(len(s.files)) - s.first
		for _, f := range s.files {
			s.walker.Read.Add(f.Size)
		}
	}
	return finished, err
}

func (s *stage) count(note stageNote) {
	s.account(note)
	s.fruitful = s.fruitful || note.Summary.Files > 0
}

func (s *stage) read(ctx context.Context) (err error) {
	defer func() { s.walker.Gate, err = nil, errors.Join(err, s.closePart()) }()
	if len(s.files) == 1 && s.key != "" {
		s.walker.Gate = func(size int64, idle func() error) (bool, error) { return s.admit(ctx, size, idle) }
	}
	if err := s.openPart(); err != nil {
		return err
	}
	err = s.walker.WalkFiles(ctx, func(visit func(input.File) error) (err error) {
		for i := 0; i < len(s.files) && err == nil; i++ {
			err = visit(s.files[i])
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.savePart(ctx, 0)
}

// admit passes over the members of the parts that were resumed, and ends a part that is large enough.
func (s *stage) admit(ctx context.Context, size int64, idle func() error) (bool, error) {
	s.members++
	if s.members <= s.first {
		s.done += size
		return false, nil
	}
	if s.size < stageSize(s.done) {
		s.size += size
		return true, nil
	}
	if err := idle(); err != nil {
		return false, err
	}
	if err := errors.Join(s.savePart(ctx, s.members-1-s.first), s.closePart()); err != nil {
		return false, err
	}
	s.first = s.members - 1
	s.done += s.size
	s.size = size
	return true, s.openPart()
}

func (s *stage) openPart() (err error) {
	if s.key != "" {
		s.copies.log, err = createStageFile(s.partPath())
	}
	return err
}

func (s *stage) closePart() error {
	file := s.copies.log
	s.copies.log = nil
	if file == nil {
		return nil
	}
	return file.close()
}

// savePart makes a part of so many members durable, or with 0 the last one. The workers must be idle.
func (s *stage) savePart(ctx context.Context, members int64) error {
	note, err := s.harvest()
	s.count(note)
	if err == nil && s.copies.log != nil {
		note.Members, note.Predicates = members, s.copies.predicateIRIs()
		err = s.copies.log.finish(note)
	}
	// The selecting pass writes no quads, only copies.
	if err == nil && s.pass != selectingPass {
		err = s.tx.Save(ctx, s.partKey(), "")
	}
	s.saved = s.saved || err == nil && s.key != ""
	return err
}
