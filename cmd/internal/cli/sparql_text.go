package cli

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
)

// textFlags give a query or an update.
type textFlags struct {
	Text string `arg:"" optional:""`
	File string `short:"f" placeholder:"FILE"`
	Base string `placeholder:"IRI"`
}

func (textFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"text": "The SPARQL itself; - is standard input.",
		"file": "Read it from a file.",
		"base": "The base of relative IRIs; by default the URL of the file.",
	}}
}

// read returns the text, and sets Base.
func (f *textFlags) read(s *session.Session, what string) (text string, err error) {
	if f.Text == "-" && f.File == "" {
		f.Text, f.File = "", "-"
	}
	switch {
	case (f.Text == "") == (f.File == ""):
		return "", session.Usagef("give the %s either as text or with -f FILE", what)
	case f.File == "":
		if info, err := os.Stat(f.Text); err == nil && !info.IsDir() && !strings.ContainsAny(f.Text, "{<") {
			return "", session.Usagef("%s is a file; read it with -f %s", f.Text, f.Text)
		}
		return f.Text, nil
	case f.Base == "" && f.File != "-":
		f.Base = loaders.FileURL(f.File)
	}
	data, err := s.ReadFile(f.File)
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
