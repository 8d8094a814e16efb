package openalex

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/internal/format"
)

// version orders the copies of a record. A removal outranks them all.
type version uint64

const removed version = math.MaxUint64

func versionOf(updated string) version {
	updated = strings.Replace(updated, " ", "T", 1)
	for _, layout := range [...]string{"2006-01-02T15:04:05", time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, updated); err == nil {
			return version(max(0, t.UnixMicro()))
		}
	}
	return 0
}

// entry is one copy of a record, in bytes that sort by record and then with the winner first:
//
//	1  W, or S for a Source under either of its letters
//	8  the number of the id
//	8  the version, inverted
//	4  the line, inverted, so that the later of two copies in a file wins
//	1  the id's own letter
//
// For each quad follow the number of its predicate (1), the length of its object (4), and the object. A copy that
// was not needed has no quads.
type entry []byte

const (
	keyBytes        = 1 + 8
	headerBytes     = keyBytes + 8 + 4 + 1
	quadHeaderBytes = 1 + 4
)

func appendHeader(b []byte, id ID, v version, line int) []byte {
	if id.Letter == 'W' {
		b = append(b, 'W')
	} else {
		b = append(b, 'S')
	}
	b = binary.BigEndian.AppendUint64(b, id.Number)
	b = binary.BigEndian.AppendUint64(b, uint64(^v))
	b = binary.BigEndian.AppendUint32(b, ^uint32(line))
	return append(b, id.Letter)
}

func (e entry) key() []byte      { return e[:keyBytes] }
func (e entry) id() ID           { return ID{Letter: e[headerBytes-1], Number: binary.BigEndian.Uint64(e[1:])} }
func (e entry) version() version { return ^version(binary.BigEndian.Uint64(e[keyBytes:])) }
func (e entry) hasQuads() bool   { return len(e) > headerBytes }

// quadEnd returns where the quad that starts at an offset ends.
func (e entry) quadEnd(start int) int {
	return start + quadHeaderBytes + int(binary.BigEndian.Uint32(e[start+1:]))
}

// latestCopies holds the records of a load until all are read, so that only the latest copy of each reaches the
// store. A map from ids to versions would not fit in memory, so the copies are sorted, on disk if need be.
type latestCopies struct {
	journal func(entry []byte) error
	// replacesAll says that the copies in the store do not count, because all of them go.
	replacesAll bool

	mu         sync.Mutex
	sorter     *spill.Sorter
	predicates []graph.Term
	numbers    map[graph.Term]byte
}

func newLatestCopies(load format.Load) *latestCopies {
	budget := &spill.Budget{Dir: load.Scratch, Free: load.Memory / 2}
	return &latestCopies{
		journal:     load.Journal,
		replacesAll: load.Replace,
		sorter:      budget.NewSorter(),
		numbers:     map[graph.Term]byte{},
	}
}

func (c *latestCopies) close() { c.sorter.Close() }

func (c *latestCopies) add(worker *workerState, id ID, v version, line int, quads []graph.Quad) error {
	b := appendHeader(worker.entry[:0], id, v, line)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, q := range quads {
		start := len(b)
		b = append(b, c.number(q.P), 0, 0, 0, 0)
		b, _ = q.O.AppendBinary(b) // never fails
		binary.BigEndian.PutUint32(b[start+1:], uint32(len(b)-start-quadHeaderBytes))
	}
	worker.entry = b
	if err := c.journal(b); err != nil {
		return err
	}
	return c.sorter.Add(b)
}

// number fits a byte because the predicates come from this package, not from the input.
func (c *latestCopies) number(predicate graph.Term) byte {
	number, ok := c.numbers[predicate]
	if !ok {
		number = byte(len(c.predicates))
		c.predicates = append(c.predicates, predicate)
		c.numbers[predicate] = number
	}
	return number
}

func (c *latestCopies) predicateIRIs() (iris []string) {
	for _, p := range c.predicates {
		iris = append(iris, p.Value())
	}
	return iris
}

// restore adds the entries of an earlier load, which had numbered these predicates.
func (c *latestCopies) restore(predicates []string, entries iter.Seq2[[]byte, error]) error {
	var renumbered [256]byte
	for i, iri := range predicates {
		renumbered[byte(i)] = c.number(graph.IRI(iri))
	}
	for e, err := range entries {
		if err != nil {
			return err
		}
		for at := headerBytes; at+quadHeaderBytes <= len(e); at = entry(e).quadEnd(at) {
			e[at] = renumbered[e[at]]
		}
		if err := c.sorter.Add(e); err != nil {
			return err
		}
	}
	return nil
}

// write writes the winners, deletes what they replace in the store, and counts the losers.
func (c *latestCopies) write(ctx context.Context, before *graph.Snapshot, w *graph.Writer) (_ int64, err error) {
	graphID, err := before.Lookup(ownGraph)
	if err != nil {
		return 0, err
	}
	if c.replacesAll {
		graphID = 0
	}
	r := replacer{predicates: c.predicates, before: before, cursor: before.Cursor(), graph: graphID, writer: w}
	defer func() { err = errors.Join(err, r.cursor.Close()) }()
	var winnerKey []byte
	err = c.sorter.Each(func(b []byte) error {
		e := entry(b)
		if bytes.Equal(e.key(), winnerKey) {
			if e.hasQuads() && e.version() != removed {
				r.superseded++
			}
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		winnerKey = append(winnerKey[:0], e.key()...)
		return r.replace(e)
	})
	return r.superseded, err
}
