package loaders

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

// stageFile keeps what a stage leaves behind besides its quads. It is an S2
// stream, whose checksums tell damage: the entries of the stage's OpenAlex
// records, each after its length, then the length 0, then the note as JSON.
type stageFile struct {
	file *os.File
	out  *s2.Writer
}

// stageNote is what a stage adds to the state of a load.
type stageNote struct {
	Summary Summary
	// Found are the paths in which something was recognised, by index.
	Found []int
	// Deferred says that it left a document for the second pass.
	Deferred bool
	// Members counts those of a part of an archive. It is 0 in the last part of a stage.
	Members int64
	// Predicates are those that the entries name by number.
	Predicates []string
}

func createStageFile(path string) (*stageFile, error) {
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &stageFile{f, s2.NewWriter(f, s2.WriterConcurrency(1), s2.WriterBlockSize(64<<10))}, nil
}

func (f *stageFile) close() error { return f.file.Close() }

func (f *stageFile) add(entry []byte) error {
	var size [binary.MaxVarintLen64]byte
	if _, err := f.out.Write(binary.AppendUvarint(size[:0], uint64(len(entry)))); err != nil {
		return err
	}
	_, err := f.out.Write(entry)
	return err
}

// finish makes the file complete and durable.
func (f *stageFile) finish(note stageNote) error {
	return errors.Join(f.add(nil), json.NewEncoder(f.out).Encode(note), f.out.Close(), f.file.Sync())
}

// readStageFile visits the entries of a file, and fails unless it is complete.
func readStageFile(path string, visit func(entry []byte) error) (note stageNote, err error) {
	f, err := os.Open(path)
	if err != nil {
		return note, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	var entry []byte
	for in := bufio.NewReader(s2.NewReader(f)); ; {
		size, err := binary.ReadUvarint(in)
		switch {
		case err != nil:
			return note, err
		case size == 0:
			err := json.NewDecoder(in).Decode(&note)
			return note, err
		case size > 4*limit.Record:
			return note, errors.New("the checkpoint is damaged")
		}
		entry = slices.Grow(entry[:0], int(size))[:size]
		if _, err := io.ReadFull(in, entry); err != nil {
			return note, err
		}
		if err := visit(entry); err != nil {
			return note, err
		}
	}
}
