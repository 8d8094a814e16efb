package loaders

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Document is a file, or a member of an archive, as UTF-8 text.
type Document struct {
	io.Reader
	// Place names it, with its archives.
	Place string
	// Head is the start of the text, which Reader has not consumed.
	Head string
	// Named says that it was named outright, not found in a folder or an archive.
	Named bool
}

// Documents visits, one after another, the documents in files, folders, nested
// archives and, for the path "-", stdin. An error of visit is given the document's place.
// READMEs and licences among them are passed over.
func Documents(ctx context.Context, paths []string, stdin io.Reader, visit func(Document) error) error {
	for _, path := range paths {
		err := input.WalkInOrder(ctx, path, stdin, func(d *input.Document) error {
			return visit(Document{Reader: d, Place: d.Place.String(), Head: d.Head, Named: d.Named})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Unpack is like Text for a file that may be compressed or alone in an archive. stdin is read for the path "-".
func Unpack(ctx context.Context, path string, stdin io.Reader, read func(io.Reader) error) error {
	var (
		documents int
		readErr   error // is returned as it is, without a place
	)
	err := input.WalkInOrder(ctx, path, stdin, func(d *input.Document) error {
		documents++
		if documents > 1 {
			return errors.New("only one file can be read here")
		}
		readErr = read(d)
		return readErr
	})
	if err == nil && documents == 0 {
		err = errors.New(path + " holds no file")
	}
	return cmp.Or(readErr, err)
}

// FileURL returns the file: URL of a path, which is the base of the relative IRIs in that file.
func FileURL(path string) string { return input.FileURL(path) }
