package cli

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

// open returns the text of a file that a person made, or of standard input for "-".
func (s *session) open(path string, read func(io.Reader) error) error {
	if path == "-" {
		return read(loaders.Text(s.ctx, s.in))
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(read(loaders.Text(s.ctx, f)), f.Close())
}

// maxTyped is the size of the largest query or settings file.
const maxTyped = 256 << 20

// readFile returns the whole text of a file that a person made.
func (s *session) readFile(path string) (data []byte, err error) {
	err = s.open(path, func(r io.Reader) (err error) {
		if data, err = io.ReadAll(io.LimitReader(r, maxTyped+1)); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		} else if len(data) > maxTyped {
			return fmt.Errorf("%s is larger than %d MiB; data is read by stemma load", path, maxTyped>>20)
		}
		number := 0
		for line := range bytes.Lines(data) {
			number++
			if !utf8.Valid(line) {
				return fmt.Errorf("%s: line %d is not UTF-8; save the file as UTF-8", path, number)
			}
			s.suspect(path, number, line)
		}
		return nil
	})
	return data, err
}

// readSettings is readFile for a file that may be empty, but seldom on purpose.
func (s *session) readSettings(path string) ([]byte, error) {
	data, err := s.readFile(path)
	if err == nil && len(bytes.TrimSpace(data)) == 0 {
		s.warn("%s is empty", path)
	}
	return data, err
}

// suspect notes what copying from a web page or a chat leaves in a line. No parser would name that as the cause.
func (s *session) suspect(path string, number int, line []byte) {
	switch {
	case s.suspicion.path != "":
	case bytes.HasPrefix(line, []byte("```")):
		s.suspicion = suspicion{filepath.Clean(path), fmt.Sprintf("line %d is a Markdown fence; remove it", number)}
	case bytes.ContainsRune(line, '\u00A0'):
		s.suspicion = suspicion{
			filepath.Clean(path),
			fmt.Sprintf("line %d has a no-break space, which does not count as a space", number),
		}
	}
}

// suspicion is a likely cause of any fault in a file.
type suspicion struct{ path, cause string }

func (s suspicion) explain(err error) error {
	if err == nil || s.path == "" || !strings.Contains(err.Error(), s.path) {
		return err
	}
	return fmt.Errorf("%w; %s", err, s.cause)
}

// textFlags give a query or an update.
type textFlags struct {
	Text string `arg:"" optional:"" help:"The SPARQL itself; - is standard input."`
	File string `short:"f" placeholder:"FILE" help:"Read it from a file."`
	Base string `placeholder:"IRI" help:"The base of relative IRIs; by default the URL of the file."`
}

// read returns the text, and sets Base.
func (f *textFlags) read(s *session, what string) (text string, err error) {
	if f.Text == "-" && f.File == "" {
		f.Text, f.File = "", "-"
	}
	switch {
	case (f.Text == "") == (f.File == ""):
		return "", usagef("give the %s either as text or with -f FILE", what)
	case f.File == "":
		if info, err := os.Stat(f.Text); err == nil && !info.IsDir() && !strings.ContainsAny(f.Text, "{<") {
			return "", usagef("%s is a file; read it with -f %s", f.Text, f.Text)
		}
		return f.Text, nil
	case f.Base == "" && f.File != "-":
		f.Base = loaders.FileURL(f.File)
	}
	data, err := s.readFile(f.File)
	if err == nil && len(bytes.TrimSpace(data)) == 0 {
		return "", fmt.Errorf("%s is empty, and holds no %s", f.File, what)
	}
	return string(data), err
}

// located adds the file to an error in its text.
func (f *textFlags) located(err error) error {
	if f.File == "" || f.File == "-" {
		return err
	}
	return fmt.Errorf("%s, %w", filepath.Clean(f.File), err)
}
