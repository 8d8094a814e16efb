package openalex

import (
	"bytes"
	"context"
	"encoding/binary"
	"iter"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/internal/format"
)

// version orders the copies of a record. Between undated and current lie the times of update, in microseconds.
type version uint64

const (
	// unknown is the version of a field that no copy has had.
	unknown version = 0
	// undated is that of a whole copy without a date.
	undated version = 1
	// current is that of a partial copy without a date. It is an answer of the API, and so taken for the latest.
	current version = math.MaxUint64 - 1
	// removed is that of a merge or a deletion, which outranks all copies.
	removed version = math.MaxUint64
)

func versionOf(updated string) version {
	updated = strings.Replace(updated, " ", "T", 1)
	for _, layout := range [...]string{"2006-01-02T15:04:05", time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, updated); err == nil {
			return version(max(int64(undated), t.UnixMicro()))
		}
	}
	return undated
}

// String returns the form in which a store keeps a version. parseVersion reads it.
func (v version) String() string {
	switch v {
	case unknown:
		return "unknown"
	case undated:
		return "undated"
	}
	return time.UnixMicro(int64(v)).UTC().Format(time.RFC3339Nano)
}

func parseVersion(text string) version {
	if text == unknown.String() {
		return unknown
	}
	return versionOf(text)
}

// header is what an entry says of a copy, besides its statements.
type header struct {
	id      ID
	version version
	line    int
	has     fieldSet
	need    need
}

// need says whether --needed-only keeps a copy.
type need byte

const (
	needed need = iota
	// unneeded is a copy whose statements may yet be wanted, to compare or to combine it with another.
	unneeded
	// discarded is an unneeded copy without its statements. It only outranks earlier ones.
	discarded
)

// entry is one copy of a record, in bytes that sort by record and then with the latest first:
//
//	1  the entity
//	8  the number of the id
//	8  the version, inverted
//	4  the line, inverted, so that the later of two copies in a file wins
//	1  the need
//	2  the fields that it has
//	1  the letter of the id, of which a Source has two
//
// For each statement follow the index of its property (1), the length of its object (4), and the object.
type entry []byte

const (
	keyBytes             = 1 + 8
	headerBytes          = keyBytes + 8 + 4 + 1 + 2 + 1
	statementHeaderBytes = 1 + 4
)

func appendEntry(b []byte, h header, quads []graph.Quad) entry {
	b = append(b, byte(h.id.entity()))
	b = binary.BigEndian.AppendUint64(b, h.id.Number)
	b = binary.BigEndian.AppendUint64(b, uint64(^h.version))
	b = binary.BigEndian.AppendUint32(b, ^uint32(h.line))
	b = append(b, byte(h.need))
	b = binary.BigEndian.AppendUint16(b, uint16(h.has))
	b = append(b, h.id.Letter)
	for _, q := range quads {
		start := len(b)
		b = append(b, byte(propertyIndex(q.P.Value())), 0, 0, 0, 0)
		b, _ = q.O.AppendBinary(b) // never fails
		binary.BigEndian.PutUint32(b[start+1:], uint32(len(b)-start-statementHeaderBytes))
	}
	return b
}

// header returns all of the header but the line.
func (e entry) header() header {
	return header{
		id:      ID{Letter: e[headerBytes-1], Number: binary.BigEndian.Uint64(e[1:])},
		version: ^version(binary.BigEndian.Uint64(e[keyBytes:])),
		has:     fieldSet(binary.BigEndian.Uint16(e[headerBytes-3:])),
		need:    need(e[headerBytes-4]),
	}
}

// decode sets c to the copy that the entry holds.
func (e entry) decode(c *recordCopy) error {
	h := e.header()
	c.reset(h.id)
	for f := range fieldCount {
		c.fields[f].need = h.need
		if h.has.has(f) {
			c.fields[f].version = h.version
		}
	}
	for rest := e[headerBytes:]; len(rest) > 0; {
		end := statementHeaderBytes + int(binary.BigEndian.Uint32(rest[1:]))
		var object graph.Term
		if err := object.UnmarshalBinary(rest[statementHeaderBytes:end]); err != nil {
			return err
		}
		c.add(properties[rest[0]], object)
		rest = rest[end:]
	}
	return nil
}

// latestCopies holds the records of a load until all are read, so that only the latest copy of each reaches the
// store. A map from ids to versions would not fit in memory, so the copies are sorted, on disk if need be.
type latestCopies struct {
	journal func(entry []byte) error

	mu     sync.Mutex
	sorter *spill.Sorter
}

func newLatestCopies(load format.Load) *latestCopies {
	budget := &spill.Budget{Dir: load.Scratch, Free: load.Memory / 2}
	return &latestCopies{journal: load.Journal, sorter: budget.NewSorter()}
}

func (c *latestCopies) close() { c.sorter.Close() }

func (c *latestCopies) add(e entry) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.journal(e); err != nil {
		return err
	}
	return c.sorter.Add(e)
}

// restore adds the entries of an interrupted load.
func (c *latestCopies) restore(entries iter.Seq2[[]byte, error]) error {
	for e, err := range entries {
		if err != nil {
			return err
		}
		if err := c.sorter.Add(e); err != nil {
			return err
		}
	}
	return nil
}

// write gives the copies to a replacer, record by record.
func (c *latestCopies) write(ctx context.Context, r *replacer) error {
	var key []byte
	err := c.sorter.Each(func(e []byte) error {
		if bytes.Equal(e[:keyBytes], key) {
			return r.addOlder(e)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if key != nil {
			if err := r.end(); err != nil {
				return err
			}
		}
		key = append(key[:0], e[:keyBytes]...)
		return r.begin(e)
	})
	if err != nil || key == nil {
		return err
	}
	return r.end()
}
