package loaders

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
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

// copies holds the OpenAlex records of a load until all are read, sorted by id
// and version, so that only the latest copy of each reaches the store.
//
// An entry is the id (a venue's under its later letter), the version and the
// line, all inverted so that the winner comes first, then the id's own letter and
// for each quad the number of its predicate and its object.
type copies struct {
	mu         sync.Mutex
	sorter     *spill.Sorter
	predicates []graph.Term
	numbers    map[graph.Term]byte
	log        *stageFile // of the part of a stage that is being read, or nil
}

const (
	idBytes     = 9
	headerBytes = idBytes + 8 + 4 + 1
)

func newCopies(scratch string, memory int64) *copies {
	budget := &spill.Budget{Dir: scratch, Free: memory / 2}
	return &copies{sorter: budget.NewSorter(), numbers: map[graph.Term]byte{}}
}

func (c *copies) close() { c.sorter.Close() }

func (c *copies) add(s *sink, id openalex.ID, v version, line int, quads []graph.Quad) error {
	b := append(s.buf[:0], 'S')
	if id.Letter == 'W' {
		b[0] = 'W'
	}
	b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, id.Number), uint64(^v))
	b = append(binary.BigEndian.AppendUint32(b, ^uint32(line)), id.Letter)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, q := range quads {
		start := len(b) + 5
		b, _ = q.O.AppendBinary(append(b, c.number(q.P), 0, 0, 0, 0)) // never fails
		binary.BigEndian.PutUint32(b[start-4:], uint32(len(b)-start))
	}
	s.buf = b
	if c.log != nil {
		if err := c.log.add(b); err != nil {
			return err
		}
	}
	return c.sorter.Add(b)
}

func (c *copies) number(predicate graph.Term) byte {
	number, ok := c.numbers[predicate]
	if !ok {
		number = byte(len(c.predicates))
		c.predicates = append(c.predicates, predicate)
		c.numbers[predicate] = number
	}
	return number
}

func (c *copies) predicateIRIs() (iris []string) {
	for _, p := range c.predicates {
		iris = append(iris, p.Value())
	}
	return iris
}

// restorer returns the function that adds the entries of an earlier load, which had numbered these predicates.
func (c *copies) restorer(predicates []string) func(entry []byte) error {
	var numbers [256]byte
	for i, iri := range predicates {
		numbers[byte(i)] = c.number(graph.IRI(iri))
	}
	return func(entry []byte) error {
		for at := headerBytes; at+5 <= len(entry); at += 5 + int(binary.BigEndian.Uint32(entry[at+1:])) {
			entry[at] = numbers[entry[at]]
		}
		return c.sorter.Add(entry)
	}
}

// apply writes the winners, deletes what they replace, and counts the losers.
func (c *copies) apply(ctx context.Context, store *graph.Store, w *graph.Writer) (superseded int64, err error) {
	before, err := store.Snapshot()
	if err != nil {
		return 0, err
	}
	r := replacer{copies: c, before: before, cursor: before.Cursor(), w: w}
	defer func() { err = errors.Join(err, r.cursor.Close(), before.Close()) }()
	if r.graph, err = before.Lookup(openAlexGraph); err != nil {
		return 0, err
	}
	var last []byte
	err = c.sorter.Each(func(entry []byte) error {
		if !bytes.HasPrefix(entry, last) || last == nil {
			last = append(last[:0], entry[:idBytes]...)
			return cmp.Or(ctx.Err(), r.replace(entry))
		}
		if len(entry) > headerBytes && versionIn(entry) != removed {
			r.superseded++
		}
		return nil
	})
	return r.superseded, err
}

func versionIn(entry []byte) version { return ^version(binary.BigEndian.Uint64(entry[idBytes:])) }

type replacer struct {
	*copies
	before     *graph.Snapshot
	cursor     *graph.Cursor
	graph      graph.ID // 0 if the store has no OpenAlex records
	w          *graph.Writer
	old        []graph.Quad
	superseded int64
}

func (r *replacer) replace(entry []byte) error {
	id := openalex.ID{Letter: entry[headerBytes-1], Number: binary.BigEndian.Uint64(entry[1:])}
	stored, err := r.stored(id)
	switch v := versionIn(entry); {
	case err != nil:
		return err
	case len(r.old) > 0 && (stored > v || stored == v && len(entry) == headerBytes):
		if len(entry) > headerBytes {
			r.superseded++
		}
		return nil
	case len(r.old) > 0 && stored < v:
		r.superseded++
	}
	for _, q := range r.old {
		if err := r.w.Delete(q); err != nil {
			return err
		}
	}
	q := graph.Quad{S: graph.IRI(id.IRI()), G: openAlexGraph}
	for rest := entry[headerBytes:]; len(rest) > 0 && err == nil; {
		end := 5 + binary.BigEndian.Uint32(rest[1:])
		q.P, err = r.predicates[rest[0]], q.O.UnmarshalBinary(rest[5:end])
		if err == nil {
			err = r.w.Add(q)
		}
		rest = rest[end:]
	}
	return err
}

// stored sets old to the quads of the store's copy of a record, and returns its version.
func (r *replacer) stored(id openalex.ID) (v version, err error) {
	r.old = r.old[:0]
	letters := "SV"
	if id.Letter == 'W' {
		letters = "W"
	}
	term := func(id graph.ID) graph.Term {
		t, failed := r.before.Term(id)
		err = cmp.Or(err, failed)
		return t
	}
	for i := 0; i < len(letters) && r.graph != 0; i++ {
		record := graph.IRI(openalex.ID{Letter: letters[i], Number: id.Number}.IRI())
		subject, failed := r.before.Lookup(record)
		err = cmp.Or(err, failed)
		if subject == 0 {
			continue
		}
		r.cursor.Seek(graph.Pattern{0: subject, 3: r.graph})
		for run := new(graph.Run); r.cursor.Next(run); {
			for row := range run[0] {
				r.old = append(r.old,
					graph.Quad{S: record, P: term(run[1][row]), O: term(run[2][row]), G: openAlexGraph})
			}
		}
	}
	for _, q := range r.old {
		switch q.P.Value() {
		case modified:
			v = max(v, versionOf(q.O.Value()))
		case replacedBy, deletedOn:
			v = removed
		}
	}
	return v, cmp.Or(err, r.cursor.Err())
}
