package loaders

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// walkInOrder visits the documents under a path one after the other.
func walkInOrder(ctx context.Context, path string, stdin io.Reader, visit func(*input.Document) error) error {
	scratch, err := os.MkdirTemp("", "stemma-unpack-")
	if err != nil {
		return err
	}
	walker := &input.Walker{
		Workers: 1,
		Scratch: scratch,
		Stdin:   stdin,
		Visit: func(_ *input.Worker, d *input.Document) error {
			if d.LaterVolume || d.IsNote() {
				return nil
			}
			return visit(d)
		},
	}
	if stdin == nil {
		walker.Stdin = os.Stdin
	}
	return errors.Join(walker.Walk(ctx, []string{path}), os.RemoveAll(scratch))
}

// Unpack is like Text for a file that may be compressed or alone in an archive. stdin is read for the path "-".
func Unpack(ctx context.Context, path string, stdin io.Reader, read func(io.Reader) error) error {
	var (
		documents int
		own       error
	)
	err := walkInOrder(ctx, path, stdin, func(d *input.Document) error {
		documents++
		if documents > 1 {
			return errors.New("only one file can be read here")
		}
		own = read(d)
		return own
	})
	if err == nil && documents == 0 {
		err = errors.New(path + " holds no file")
	}
	return cmp.Or(own, err)
}
