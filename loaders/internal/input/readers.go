package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

// volumes reads a file, or the parts of a split one, as a whole.
type volumes struct {
	files    []*os.File
	sizes    []int64
	size     int64
	seekable bool
	// Archives read some bytes twice and others never, but count as their size.
	counted atomic.Int64
	total   *atomic.Int64
}

func volumesOf(stem string) (paths []string) {
	for {
		path := fmt.Sprintf("%s.%03d", stem, len(paths)+1)
		if _, err := os.Stat(path); err != nil {
			return paths
		}
		paths = append(paths, path)
	}
}

func openVolumes(paths []string, total *atomic.Int64) (*volumes, error) {
	v := &volumes{total: total}
	for _, path := range paths {
		f, err := os.Open(path)
		if err != nil {
			v.close()
			return nil, err
		}
		v.files = append(v.files, f)
		info, err := f.Stat()
		if err != nil {
			v.close()
			return nil, err
		}
		v.sizes = append(v.sizes, info.Size())
		v.size += info.Size()
		v.seekable = info.Mode().IsRegular()
	}
	return v, nil
}

func (v *volumes) ReadAt(p []byte, offset int64) (n int, err error) {
	for i := 0; i < len(v.files) && n < len(p) && err == nil; i++ {
		if offset >= v.sizes[i] {
			offset -= v.sizes[i]
			continue
		}
		want := int(min(int64(len(p)-n), v.sizes[i]-offset))
		var got int
		got, err = v.files[i].ReadAt(p[n:n+want], offset)
		n += got
		offset = 0
	}
	v.count(int64(n))
	if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

func (v *volumes) count(n int64) {
	after := v.counted.Add(n)
	v.total.Add(min(after, v.size) - min(after-n, v.size))
}

func (v *volumes) close() {
	v.count(v.size)
	for _, f := range v.files {
		_ = f.Close() // only read
	}
}

// countingReader adds the bytes that it reads to n.
type countingReader struct {
	r io.Reader
	n *atomic.Int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n.Add(int64(n))
	return n, err
}

// interruptible lets a read from a pipe or a terminal end with its context.
type interruptible struct {
	ctx context.Context
	r   io.Reader
}

// Interruptible returns r with reads that end when ctx does.
func Interruptible(ctx context.Context, r io.Reader) io.Reader { return interruptible{ctx, r} }

func (i interruptible) Read(p []byte) (int, error) {
	type result struct {
		n   int
		err error
	}
	// The read may outlive this call, so it cannot have p.
	done := make(chan result, 1)
	buf := make([]byte, min(len(p), 64<<10))
	go func() {
		n, err := i.r.Read(buf)
		done <- result{n, err}
	}()
	select {
	case r := <-done:
		return copy(p, buf[:r.n]), r.err
	case <-i.ctx.Done():
		return 0, context.Cause(i.ctx)
	}
}

// guardedReader stops with its context, and blames the container for a failed read.
// The error sticks, so that no later read can look like a clean end.
type guardedReader struct {
	ctx   context.Context
	r     io.Reader
	place Place
	kind  string
	err   error
	// expansion is set if r unpacks.
	expansion *expansion
}

func (g *guardedReader) Read(p []byte) (n int, err error) {
	if g.err == nil && g.ctx.Err() != nil {
		g.err = context.Cause(g.ctx)
	}
	if g.err != nil {
		return 0, g.err
	}
	n, g.err = g.r.Read(p)
	if g.err != nil && g.err != io.EOF { //nolint:errorlint // only a bare EOF is a clean end
		g.err = damaged(g.place, g.kind, g.err)
	} else if g.expansion != nil {
		g.err = cmp.Or(g.place.Wrap(g.expansion.add(n)), g.err)
	}
	return n, g.err
}

// damaged blames a kind of container for an error, unless that has a place already, or is an interruption or a
// refusal.
func damaged(place Place, kind string, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || kind == "" || errors.Is(err, context.Canceled) {
		return place.Wrap(withoutPath(err))
	}
	if refusal, ok := errors.AsType[*UnsupportedError](err); ok {
		return place.Wrap(refusal)
	}
	// Not wrapped: an EOF in here must not pass for the end of the input.
	return place.Wrap(fmt.Errorf("the %s data is truncated or corrupt (%s); download it again", kind, err.Error()))
}
