package checkpoint

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// stageFile keeps what a part of a stage leaves behind besides its quads. It is an S2 stream, whose checksums tell
// damage. Each entry of a journal stands behind two varints: its family's index plus 1, and its length. After the
// entries come a 0 and the partNote as JSON.
type stageFile struct {
	file   *os.File
	out    *s2.Writer
	header []byte
}

const (
	endOfEntries = 0
	maxEntry     = 4 * limit.Record
)

// partNote is what a part of a stage adds to the state of a load.
type partNote struct {
	Counts sink.Counts
	// Members counts those of a part of an archive. It is 0 in the last part of a stage.
	Members int64
	// States has the State of each family.
	States [][]byte
}

func createStageFile(path string) (*stageFile, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	out := s2.NewWriter(file, s2.WriterConcurrency(1), s2.WriterBlockSize(64<<10))
	return &stageFile{file: file, out: out}, nil
}

func (f *stageFile) close() error { return f.file.Close() }

func (f *stageFile) add(family int, entry []byte) error {
	f.header = binary.AppendUvarint(f.header[:0], uint64(family+1))
	f.header = binary.AppendUvarint(f.header, uint64(len(entry)))
	if _, err := f.out.Write(f.header); err != nil {
		return err
	}
	_, err := f.out.Write(entry)
	return err
}

// finish makes the file complete and durable.
func (f *stageFile) finish(note partNote) error {
	if _, err := f.out.Write([]byte{endOfEntries}); err != nil {
		return err
	}
	if err := json.NewEncoder(f.out).Encode(note); err != nil {
		return err
	}
	if err := f.out.Close(); err != nil {
		return err
	}
	return f.file.Sync()
}

// readStageFile visits the entries of a file until visit returns false. If it never does, readStageFile returns the
// note, or fails because the file is not complete.
func readStageFile(path string, visit func(family int, entry []byte) bool) (note partNote, err error) {
	file, err := os.Open(path)
	if err != nil {
		return note, err
	}
	defer func() { _ = file.Close() }() // it was only read
	in := bufio.NewReader(s2.NewReader(file))
	var entry []byte
	for {
		tag, err := binary.ReadUvarint(in)
		if err != nil {
			return note, err
		}
		if tag == endOfEntries {
			err = json.NewDecoder(in).Decode(&note)
			return note, err
		}
		if entry, err = readEntry(in, entry); err != nil {
			return note, err
		}
		if !visit(int(tag-1), entry) {
			return note, nil
		}
	}
}

// readEntry reads a length and so many bytes, into buf if they fit.
func readEntry(in *bufio.Reader, buf []byte) ([]byte, error) {
	size, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, err
	}
	if size > maxEntry {
		return nil, errors.New("the checkpoint is damaged")
	}
	entry := slices.Grow(buf[:0], int(size))[:size]
	_, err = io.ReadFull(in, entry)
	return entry, err
}

// entriesOf returns the entries of one family. The file is opened only if they are asked for.
func entriesOf(path string, family int) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		_, err := readStageFile(path, func(owner int, entry []byte) bool {
			return owner != family || yield(entry, nil)
		})
		if err != nil {
			yield(nil, err)
		}
	}
}
