package derive

import (
	"bytes"
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
)

// Feed is a query whose first column names what its rows are about.
type Feed struct {
	Query *queries.Query
	// Take is given the other columns of each row, as text; an unbound one is empty.
	Take func(values []string)
}

// Gather runs some queries side by side and brings their rows together. For
// each key, in bytewise order, the feeds take its rows, and then done is called.
// That keeps each query flat enough for any server, and none has to sort.
func Gather(ctx context.Context, env Env, feeds []Feed, done func(key string) error) error {
	files := make([]*spill.File, len(feeds))
	g, collecting := errgroup.WithContext(ctx)
	g.SetLimit(sideBySide)
	for i, feed := range feeds {
		budget := Budget(env)
		budget.Free /= sideBySide
		files[i] = budget.NewFile()
		defer files[i].Close()
		g.Go(func() error { return collect(collecting, env.Source, feed.Query, budget.NewSorter(), files[i]) })
	}
	if err := g.Wait(); err != nil {
		return err
	}
	heads := make([]head, len(feeds))
	for i := range heads {
		var stop func()
		heads[i].next, stop = iter.Pull2(records(files[i]))
		defer stop()
		heads[i].advance()
	}
	return merge(ctx, feeds, heads, done)
}

const (
	sideBySide = 2
	// separator cannot occur in UTF-8.
	separator = "\xff"
)

// collect writes the distinct rows of a query to a file, sorted. A server may have a triple in two graphs.
func collect(ctx context.Context, source queries.Source, q *queries.Query, sorter *spill.Sorter, to *spill.File) error {
	defer sorter.Close()
	var b []byte
	for row, err := range source.Select(ctx, q) {
		if err != nil {
			return err
		}
		b = append(append(b[:0], strings.ReplaceAll(row[0].Value(), "\x00", "")...), 0)
		for _, t := range row[1:] {
			b = append(append(b, t.Value()...), separator...)
		}
		if err := sorter.Add(b); err != nil {
			return err
		}
	}
	b = b[:0]
	return sorter.Each(func(record []byte) error {
		if bytes.Equal(record, b) {
			return nil
		}
		b = append(b[:0], record...)
		return to.Write(record)
	})
}

func records(f *spill.File) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		err := f.Each(func(record []byte) error {
			if !yield(string(record), nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield("", err)
		}
	}
}

// head is the next row of a feed.
type head struct {
	next        func() (string, error, bool)
	key, values string
	ok          bool
	err         error
}

func (h *head) advance() {
	record, err, ok := h.next()
	h.key, h.values, _ = strings.Cut(record, "\x00")
	h.ok = ok && err == nil
	h.err = err
}

func merge(ctx context.Context, feeds []Feed, heads []head, done func(key string) error) error {
	var values []string
	for {
		key, found := "", false
		for i := range heads {
			if h := &heads[i]; h.err != nil {
				return h.err
			} else if h.ok && (!found || h.key < key) {
				key, found = h.key, true
			}
		}
		if err := ctx.Err(); err != nil || !found {
			return err
		}
		for i := range heads {
			for h := &heads[i]; h.ok && h.key == key; h.advance() {
				values = slices.AppendSeq(values[:0], strings.SplitSeq(h.values, separator))
				feeds[i].Take(values[:len(values)-1])
			}
		}
		if err := done(key); err != nil {
			return err
		}
	}
}
