package input

import (
	"context"
	"errors"
	"io"
	"os"
)

// WalkInOrder visits the documents under a path one after the other, without READMEs and licences. A nil stdin
// stands for os.Stdin.
func WalkInOrder(ctx context.Context, path string, stdin io.Reader, visit func(*Document) error) error {
	if stdin == nil {
		stdin = os.Stdin
	}
	scratch, err := os.MkdirTemp("", "stemma-unpack-")
	if err != nil {
		return err
	}
	walker := &Walker{
		Workers: 1,
		Scratch: scratch,
		Stdin:   stdin,
		Visit: func(_ *Worker, d *Document) error {
			if d.LaterVolume || d.Unread != "" || d.IsNote() {
				return nil
			}
			kind := d.Unsupported()
			if kind != nil && (d.Named || d.unsupported != nil && !kind.HoldsNoData) {
				return kind
			}
			return visit(d)
		},
	}
	err = walker.Walk(ctx, []string{path})
	return errors.Join(err, os.RemoveAll(scratch))
}
