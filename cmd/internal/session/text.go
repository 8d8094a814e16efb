package session

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders"
)

// Open gives read the text of a file that a person made, or of standard input for "-".
func (s *Session) Open(path string, read func(io.Reader) error) error {
	if err := s.WillRead(path); err != nil {
		return err
	}
	if path == "-" {
		return read(loaders.Text(s.ctx, s.In))
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(read(loaders.Text(s.ctx, f)), f.Close())
}

// maxTyped is the size of the largest query or settings file.
const maxTyped = 256 << 20

// ReadFile returns the whole text of a file that a person made.
func (s *Session) ReadFile(path string) ([]byte, error) {
	var data []byte
	err := s.Open(path, func(r io.Reader) (err error) {
		data, err = io.ReadAll(io.LimitReader(r, maxTyped+1))
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(data) > maxTyped {
		return nil, fmt.Errorf("%s is larger than %d MiB; data is read by stemma load", path, maxTyped>>20)
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("%s: line %d is not UTF-8; save the file as UTF-8", path, number)
		}
		s.pasted.inspect(path, number, line)
	}
	return data, nil
}

// ReadSettings is ReadFile for a file that may be empty, but seldom on purpose.
func (s *Session) ReadSettings(path string) ([]byte, error) {
	data, err := s.ReadFile(path)
	if err == nil && len(bytes.TrimSpace(data)) == 0 {
		s.Warn("empty file", "%s is empty", path)
	}
	return data, err
}

// pastingFault is the first thing in the files of a session that copying from a web page or a chat leaves behind.
// It is the likely cause of any error in that file, and no parser would name it.
type pastingFault struct{ path, cause string }

func (f *pastingFault) inspect(path string, number int, line []byte) {
	switch {
	case f.cause != "":
		return
	case bytes.HasPrefix(line, []byte("```")):
		f.cause = fmt.Sprintf("line %d is a Markdown fence; remove it", number)
	case bytes.ContainsRune(line, '\u00A0'):
		f.cause = fmt.Sprintf("line %d has a no-break space, which does not count as a space", number)
	default:
		return
	}
	f.path = filepath.Clean(path)
}

// explain adds the fault to an error that names its file.
func (f *pastingFault) explain(err error) error {
	if err == nil || f.cause == "" || !strings.Contains(err.Error(), f.path) {
		return err
	}
	return fmt.Errorf("%w; %s", err, f.cause)
}
