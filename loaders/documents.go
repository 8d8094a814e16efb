package loaders

import (
	"context"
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
		err := walkInOrder(ctx, path, stdin, func(d *input.Document) error {
			return visit(Document{d, d.Place.String(), d.Head, d.Named})
		})
		if err != nil {
			return err
		}
	}
	return nil
}
