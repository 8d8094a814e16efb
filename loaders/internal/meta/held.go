package meta

import (
	"bytes"
	"encoding/binary"
	"errors"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// A load with a join writes no row of the dump while it reads. It holds each back in the log of the copies, where
// these stand in the place of its digests:
//
//	statements (text): for each, its column (1) and its digest
//	type (text)
//	ids (text)
//	PIDs: for each, its scheme (1) and its value (text)
//
// The digests are only for the warning about a repeated row, which must be the one that a store would give.

// heldStatementBytes is the size of a column with its digest.
const heldStatementBytes = 1 + shortDigest

// heldRow is a row that was held back.
type heldRow struct{ statements, kind, ids, pids []byte }

// hold takes the place of sayRow. The statements that it leaves out, a row's classes and PIDs, follow from others.
func (f *Family) hold(d *sink.Document, w *input.Worker, r *dumpRow) error {
	held := &f.cells[w.N].held
	held.kind = append(held.kind[:0], r.kind.name...)
	held.ids = appendExternalIDs(held.ids[:0], r.ids, r.tokens)
	held.pids = held.pids[:0]
	for _, t := range r.tokens {
		if scheme, isJoined := pidjoin.SchemeNamed(t.Scheme); isJoined {
			held.pids = appendText(append(held.pids, byte(scheme)), t.Value)
		}
	}
	held.statements = held.statements[:0]
	if len(held.ids) > 0 {
		held.sayDigest(idColumn, xxhash.Sum64(held.ids))
	}
	held.say(typeColumn, r.kind.name)
	if r.has.has(titleColumn) {
		held.say(titleColumn, r.Get("title"))
	}
	held.say(dateColumn, r.date.Value())
	if r.has.has(venueColumn) {
		held.say(venueColumn, r.venue.iri.Value())
		held.say(venueColumn, r.venue.Name)
	}
	if r.has.has(publisherColumn) {
		for _, publisher := range r.publisher.items {
			held.say(publisherColumn, publisher.Name)
		}
	}
	d.CountQuads(w, 1+len(held.statements)/heldStatementBytes)
	return f.copies.addHeld(d, w, r, held)
}

func (r *heldRow) say(column int, value string) {
	if value != "" {
		r.sayDigest(column, xxhash.Sum64String(value))
	}
}

func (r *heldRow) sayDigest(column int, digest uint64) {
	r.statements = binary.LittleEndian.AppendUint32(append(r.statements, byte(column)), uint32(digest))
}

func (r *heldRow) appendTo(b []byte) []byte {
	b = appendText(b, r.statements)
	b = appendText(b, r.kind)
	b = appendText(b, r.ids)
	return append(b, r.pids...)
}

func heldRowIn(b []byte) (r heldRow) {
	r.statements, b = cutText(b)
	r.kind, b = cutText(b)
	r.ids, r.pids = cutText(b)
	return r
}

// heldRows writes the rows that were held back, to the join or to the store.
type heldRows struct {
	sink *sink.Sink
	// joins has a writer for each worker, or is nil if the rows go to the store.
	joins []*pidjoin.Writer
	// hasWritten says that the store has a row, by which an analysis sees that the dump was loaded.
	hasWritten atomic.Bool

	// The rest describes the repeated row at hand. See repeats.
	key             []byte
	earlier, latest input.Place
	has             columns
	// last has for each column the last copy with it, and stated the statements of all copies.
	last   [idColumn + 1][]byte
	stated map[[heldStatementBytes]byte]bool
}

func newHeldRows(load format.Load) *heldRows {
	h := &heldRows{sink: load.Sink, stated: map[[heldStatementBytes]byte]bool{}}
	if load.Join != nil && load.Join.TakesAll {
		for range load.Workers {
			h.joins = append(h.joins, load.Join.NewWriter())
		}
	}
	return h
}

// addOnly takes the only copy of a row. The workers may call it at the same time.
func (h *heldRows) addOnly(worker int, c *rowCopy) error {
	return h.write(worker, c.key, heldRowIn(c.digests))
}

// addRepeated is given the copies of each other row in order.
func (h *heldRows) addRepeated(c rowCopy) error {
	row := heldRowIn(c.digests)
	if !bytes.Equal(c.key, h.key) {
		if err := h.settle(); err != nil {
			return err
		}
		h.key = append(h.key[:0], c.key...)
		h.has = 0
		clear(h.stated)
	} else if !bytes.Equal(row.statements, heldRowIn(h.last[idColumn]).statements) {
		h.earlier = h.latest
	}
	h.latest = c.at()
	h.has |= c.has
	for column := range h.last {
		if c.has.has(column) {
			h.last[column] = append(h.last[column][:0], c.digests...)
		}
	}
	for b := row.statements; len(b) > 0; b = b[heldStatementBytes:] {
		h.stated[[heldStatementBytes]byte(b)] = true
	}
	return nil
}

// settle writes the repeated row at hand, if there is one.
func (h *heldRows) settle() error {
	if h.key == nil {
		return nil
	}
	if h.hasLost() {
		warnOfRepeat(h.sink, rowCopy{key: h.key}.name(), h.earlier, h.latest)
	}
	row := heldRowIn(h.last[idColumn])
	if h.has.has(typeColumn) {
		row.kind = heldRowIn(h.last[typeColumn]).kind
	}
	return h.write(0, h.key, row)
}

// hasLost reports whether a copy has a statement that the last one with its column lacks.
func (h *heldRows) hasLost() bool {
	for column, last := range h.last {
		if !h.has.has(column) {
			continue
		}
		for b := heldRowIn(last).statements; len(b) > 0; b = b[heldStatementBytes:] {
			if int(b[0]) == column {
				delete(h.stated, [heldStatementBytes]byte(b))
			}
		}
	}
	return len(h.stated) > 0
}

func (h *heldRows) finish() error {
	err := h.settle()
	for _, join := range h.joins {
		err = errors.Join(err, join.Flush())
	}
	return err
}

func (h *heldRows) write(worker int, key []byte, row heldRow) error {
	if h.joins == nil || !h.hasWritten.Load() && !h.hasWritten.Swap(true) {
		if err := h.writeToStore(worker, rowCopy{key: key}.name().resource, row); err != nil || h.joins == nil {
			return err
		}
	}
	join := h.joins[worker]
	number := key[1:]
	for b := row.pids; len(b) > 0; {
		value, rest := cutText(b[1:])
		if err := join.AddRowPID(number, pidjoin.Scheme(b[0]), value); err != nil {
			return err
		}
		b = rest
	}
	return join.AddRow(number, row.kind, row.ids)
}

func (h *heldRows) writeToStore(worker int, resource graph.Term, row heldRow) error {
	s := sink.Statements{Graph: metaCSVGraph}
	s.SayEvenEmpty(resource, rowType, graph.String(string(row.kind)))
	s.Say(resource, rowIDs, graph.String(string(row.ids)))
	for b := row.pids; len(b) > 0; {
		value, rest := cutText(b[1:])
		s.Say(resource, pidjoin.Scheme(b[0]).Predicate(), graph.String(string(value)))
		b = rest
	}
	for _, q := range s.Quads {
		if err := h.sink.Writer(worker).Add(q); err != nil {
			return err
		}
	}
	return nil
}
