package derive

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// SideBySide is the number of queries that an analysis runs at a time.
const SideBySide = 2

// A row waits in a scratch file as its key, keyEnd, and each further value followed by valueEnd.
const (
	keyEnd   = "\x00" // sorts before any text, so that a key comes before the keys that start with it
	valueEnd = "\xff" // cannot occur in UTF-8
)

// Feed is a query whose first column, the key, names what its rows are about.
type Feed struct {
	Source queries.Source
	Query  *queries.Query
	// Take is given the other columns of each row, as text; an unbound one is empty.
	Take func(values []string)
}

// Gather runs some queries side by side and brings their rows together. For each key, in bytewise order, the feeds
// take its rows in turn, and then done is called. That keeps each query flat enough for any server,
// and none has to sort.
func Gather(ctx context.Context, memory int64, feeds []Feed, done func(key string) error) error {
	files := make([]*spill.File, len(feeds))
	group, collecting := errgroup.WithContext(ctx)
	group.SetLimit(SideBySide)
	for i, feed := range feeds {
		budget := SortingBudget(collecting, memory)
		budget.Free /= SideBySide
		files[i] = budget.NewFile()
		defer files[i].Close()
		group.Go(func() error { return feed.collect(collecting, budget.NewSorter(), files[i]) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	cursors := make([]cursor, len(feeds))
	for i, file := range files {
		rows := sequence.Pushed(func(emit func(string) error) error {
			return file.Each(func(row []byte) error { return emit(string(row)) })
		})
		next, stop := iter.Pull2(rows)
		defer stop()
		cursors[i].next = next
		cursors[i].advance()
	}
	return merge(ctx, feeds, cursors, done)
}

// collect writes the distinct rows of the feed to a file, sorted. A server may have a triple in two graphs.
func (f Feed) collect(ctx context.Context, sorter *spill.Sorter, to *spill.File) error {
	defer sorter.Close()
	var b []byte
	for row, err := range f.Source.Select(ctx, f.Query) {
		if err != nil {
			return err
		}
		b = append(b[:0], strings.ReplaceAll(row[0].Value(), keyEnd, "")...)
		b = append(b, keyEnd...)
		for _, t := range row[1:] {
			b = append(b, t.Value()...)
			b = append(b, valueEnd...)
		}
		if err := sorter.Add(b); err != nil {
			return err
		}
	}
	var previous []byte
	return sorter.Each(func(row []byte) error {
		if bytes.Equal(row, previous) {
			return nil
		}
		previous = append(previous[:0], row...)
		return cmp.Or(to.Write(row), ctx.Err())
	})
}

// cursor stands at the next row of a feed.
type cursor struct {
	next        func() (string, error, bool)
	key, values string
	valid       bool
	err         error
}

func (c *cursor) advance() {
	row, err, ok := c.next()
	c.key, c.values, _ = strings.Cut(row, keyEnd)
	c.valid = ok && err == nil
	c.err = err
}

// leastKey returns the first key that is still to come, if there is one.
func leastKey(cursors []cursor) (key string, found bool, err error) {
	for i := range cursors {
		c := &cursors[i]
		if c.err != nil {
			return "", false, c.err
		}
		if c.valid && (!found || c.key < key) {
			key = c.key
			found = true
		}
	}
	return key, found, nil
}

func merge(ctx context.Context, feeds []Feed, cursors []cursor, done func(key string) error) error {
	var values []string
	for ctx.Err() == nil {
		key, found, err := leastKey(cursors)
		if err != nil || !found {
			return err
		}
		for i := range cursors {
			for c := &cursors[i]; c.valid && c.key == key; c.advance() {
				values = slices.AppendSeq(values[:0], strings.SplitSeq(c.values, valueEnd))
				feeds[i].Take(values[:len(values)-1])
			}
		}
		if err := done(key); err != nil {
			return err
		}
	}
	return ctx.Err()
}
