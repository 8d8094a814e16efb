package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// stage is some files that are read together. One that is a single archive is
// saved in parts, each named by the number of the members before it.
type stage struct {
	*Reader
	key   string // "" if it cannot be saved
	files []input.File

	membersBefore int64 // the part that is being read
	membersSeen   int64
	bytesBefore   int64 // of the members before that part
	partBytes     int64
	hasDocuments  bool              // some document of it was given to a format
	sideFiles     map[string]string // of all its parts, as in sink.Counts
}

func (r *Reader) readStage(ctx context.Context, files []input.File) error {
	s := &stage{Reader: r, key: r.stageKey(files), files: files, sideFiles: map[string]string{}}
	finished, err := s.resume()
	if err != nil {
		return err
	}
	if finished {
		for _, f := range files {
			if f.Unread == "" {
				r.resumed[r.pass]++
			}
			r.Walker.Read.Add(f.Size)
		}
	} else {
		r.resumed[r.pass] += s.membersBefore
		err = s.read(ctx)
	}
	if s.hasDocuments && r.pass != SelectingPass {
		r.inputs = append(r.inputs, withSideFiles(s.key, s.sideFiles))
	}
	return err
}

func (s *stage) partKey() string {
	if s.key == "" {
		return ""
	}
	return fmt.Sprint(s.key, "-", s.membersBefore)
}

func (s *stage) partPath() string { return filepath.Join(s.Tx.CheckpointDir(), s.partKey()) }

// resume takes up the leading parts that the checkpoint has whole, and reports whether those are all.
func (s *stage) resume() (finished bool, err error) {
	for !finished {
		note, ok := s.resumeQuads()
		if !ok {
			return false, nil
		}
		s.saved = true
		s.Sink.ResumePart(note.Counts)
		s.noteDocuments(note.Counts)
		for i, family := range s.Families {
			if err := family.Restore(note.States[i], entriesOf(s.partPath(), i)); err != nil {
				return false, err
			}
		}
		s.membersBefore += note.Members
		finished = note.Members == 0
	}
	return true, nil
}

// resumeQuads gives the next part's quads to the transaction, if all of the part is sound. The whole stage file is
// checked first, because nothing that is taken up can be given back.
func (s *stage) resumeQuads() (note partNote, ok bool) {
	if s.key == "" {
		return note, false
	}
	note, err := readStageFile(s.partPath(), func(int, []byte) bool { return true })
	if err != nil || len(note.States) != len(s.Families) || !areUnchanged(note.Counts.SideFiles) {
		return note, false
	}
	if s.pass == SelectingPass {
		return note, true
	}
	_, ok = s.Tx.Resume(withSideFiles(s.partKey(), note.Counts.SideFiles))
	return note, ok
}

func (s *stage) noteDocuments(counts sink.Counts) {
	s.hasDocuments = s.hasDocuments || counts.Total(sink.Files)+counts.Total(sink.LateFiles) > 0
	maps.Copy(s.sideFiles, counts.SideFiles)
}

func (s *stage) read(ctx context.Context) (err error) {
	defer func() {
		s.Walker.Gate = nil
		err = errors.Join(err, s.closePart())
	}()
	if len(s.files) == 1 && s.key != "" {
		s.Walker.Gate = func(size int64, idle func() error) (bool, error) { return s.admit(ctx, size, idle) }
	}
	if err := s.openPart(); err != nil {
		return err
	}
	if err := s.Walker.WalkFiles(ctx, s.eachFile); err != nil {
		return err
	}
	return s.savePart(ctx, 0)
}

func (s *stage) eachFile(visit func(input.File) error) error {
	for _, f := range s.files {
		if err := visit(f); err != nil {
			return err
		}
	}
	return nil
}

// admit passes over the members of the parts that were resumed, and ends a part that is large enough.
func (s *stage) admit(ctx context.Context, size int64, idle func() error) (bool, error) {
	earlierMembers := s.membersSeen
	s.membersSeen++
	if earlierMembers < s.membersBefore {
		s.bytesBefore += size
		return false, nil
	}
	if s.partBytes < stageSize(s.bytesBefore) {
		s.partBytes += size
		return true, nil
	}
	if err := idle(); err != nil {
		return false, err
	}
	if err := s.savePart(ctx, earlierMembers-s.membersBefore); err != nil {
		return false, err
	}
	if err := s.closePart(); err != nil {
		return false, err
	}
	s.membersBefore = earlierMembers
	s.bytesBefore += s.partBytes
	s.partBytes = size
	return true, s.openPart()
}

func (s *stage) openPart() (err error) {
	if s.key != "" {
		s.file, err = createStageFile(s.partPath())
	}
	return err
}

func (s *stage) closePart() error {
	file := s.file
	s.file = nil
	if file == nil {
		return nil
	}
	return file.close()
}

// savePart makes a part of so many members durable, or with 0 the last one. The workers must be idle.
func (s *stage) savePart(ctx context.Context, members int64) error {
	counts, err := s.endPart()
	if err != nil {
		return err
	}
	s.noteDocuments(counts)
	if s.file != nil {
		if err := s.finishFile(partNote{Counts: counts, Members: members}); err != nil {
			return err
		}
	}
	if s.pass != SelectingPass {
		if err := s.Tx.Save(ctx, withSideFiles(s.partKey(), counts.SideFiles), ""); err != nil {
			return err
		}
	}
	s.saved = s.saved || s.key != ""
	return nil
}

// finishFile completes the stage file with a note, to which it adds the states of the families.
func (s *stage) finishFile(note partNote) error {
	for _, family := range s.Families {
		state, err := family.State()
		if err != nil {
			return err
		}
		note.States = append(note.States, state)
	}
	return s.file.finish(note)
}
