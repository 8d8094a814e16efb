package input

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
)

// Place says where something is in the input.
type Place struct {
	File    string   // as the user named it, or below a folder that they named
	Members []string // from the outermost archive inwards
	Line    int      // from 1; 0 if the place is a whole file or member
}

func (p Place) String() string {
	s := strings.Join(append([]string{p.File}, p.Members...), " > ")
	if p.Line > 0 {
		s += fmt.Sprintf(", line %d", p.Line)
	}
	return s
}

// At returns a line of p.
func (p Place) At(line int) Place {
	p.Line = line
	return p
}

func (p Place) member(name string) Place {
	p.Members = append(slices.Clip(p.Members), name)
	return p
}

// FileURL returns the file: URL of a path.
func FileURL(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	// A path on Windows starts with its drive, not with a slash.
	fileURL := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	return fileURL.String()
}

// Error is an error with its place.
type Error struct {
	Place Place
	Err   error
}

func (e *Error) Error() string { return e.Place.String() + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Wrap gives err the place p, unless it is nil or has a place.
func (p Place) Wrap(err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	return &Error{p, err}
}
