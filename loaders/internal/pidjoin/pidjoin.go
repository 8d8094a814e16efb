// Package pidjoin joins the rows of Meta's CSV dump to the OpenAlex records that share their PIDs, without a store.
//
// It takes two sorts. The first brings the rows and the records of each PID together, which gives the links. The
// second puts each link behind its row, in order of OMID. Both go to disk where they outgrow their budget.
package pidjoin

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"runtime"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// schemes are those by which rows and records are joined. A sorted record has the index of one.
var schemes = []string{"doi", "pmid", "pmcid", "issn", "wikidata"}

// Scheme stands for a kind of PID.
type Scheme byte

// SchemeOf returns the scheme that a predicate states, if rows and records are joined by that.
func SchemeOf(predicate string) (_ Scheme, isJoined bool) {
	return SchemeNamed(pid.SchemeOf(predicate))
}

// SchemeNamed is SchemeOf for the name of a scheme.
func SchemeNamed(name string) (_ Scheme, isJoined bool) {
	i := slices.Index(schemes, name)
	return Scheme(i), i >= 0
}

// Predicate undoes SchemeOf.
func (s Scheme) Predicate() string {
	predicate, _ := pid.PID{Scheme: schemes[s]}.Statement()
	return predicate
}

// The sides of the join, in their order within a PID.
const (
	recordSide = iota
	rowSide
)

// What follows the number of an OMID in the second sort. Both sort before any digit.
const (
	rowMark  = "\x00"
	linkMark = "\x01"
)

// typeEnd cannot occur in UTF-8.
const typeEnd = "\xff"

// Join holds the rows and the PIDs of one load.
type Join struct {
	// TakesAll says that the load has nothing else that a mapping reads, and so gives its rows and records to the
	// join. Otherwise it writes them to the store. It is set before the families finish.
	TakesAll bool

	// byPID has the hash of a PID, its scheme, its length, its value, the side, and the record's id or the row's
	// number. The hash spreads the PIDs over the first bytes, which is where a radix sort is quick.
	// The PIDs are dealt out to several sorters by their hash, so that each core can link those of one.
	byPID []sorter
	// byOMID has the number of an OMID, and then rowMark, the type, typeEnd and the ids, or linkMark, the scheme and
	// the record's id.
	byOMID sorter
}

// sorter is a shared sorter with its budget.
type sorter struct {
	*spill.SharedSorter
	budget *spill.Budget
}

func newSorter(scratch string, memory int64) sorter {
	budget := &spill.Budget{Dir: scratch, Free: memory}
	return sorter{budget.NewSharedSorter(), budget}
}

func (s sorter) each(ctx context.Context, visit func(record []byte) error) error {
	s.budget.Context = ctx
	return s.Each(visit)
}

// maxPIDSorters bounds the buffers of a writer, which has one for each sorter.
const maxPIDSorters = 8

// New returns an empty join that has a folder for scratch files and a budget in bytes.
func New(scratch string, memory int64) *Join {
	j := &Join{byOMID: newSorter(scratch, memory/2)}
	sorters := int64(min(runtime.GOMAXPROCS(0), maxPIDSorters))
	for range sorters {
		j.byPID = append(j.byPID, newSorter(scratch, memory/2/sorters))
	}
	return j
}

// Close releases the memory and the scratch files.
func (j *Join) Close() {
	for _, pids := range j.byPID {
		pids.Close()
	}
	j.byOMID.Close()
}

// Writer adds to a join. It belongs to one goroutine.
type Writer struct {
	byPID  []*spill.Adder
	byOMID *spill.Adder
	record []byte
}

// NewWriter returns a writer. Flush it when done.
func (j *Join) NewWriter() *Writer {
	w := &Writer{byOMID: j.byOMID.NewAdder()}
	for _, pids := range j.byPID {
		w.byPID = append(w.byPID, pids.NewAdder())
	}
	return w
}

// Flush hands over what the writer holds back.
func (w *Writer) Flush() error {
	err := w.byOMID.Flush()
	for _, pids := range w.byPID {
		err = errors.Join(err, pids.Flush())
	}
	return err
}

// AddRow adds the row of the resource whose OMID has a number. Each is added once.
func (w *Writer) AddRow(number, kind, ids []byte) error {
	b := append(w.record[:0], number...)
	b = append(b, rowMark...)
	b = append(b, kind...)
	b = append(b, typeEnd...)
	w.record = append(b, ids...)
	return w.byOMID.Add(w.record)
}

// AddRowPID adds a PID of a row.
func (w *Writer) AddRowPID(number []byte, scheme Scheme, value []byte) error {
	return w.addPID(scheme, value, rowSide, number)
}

// AddRecordPID adds a PID of the Work or Source with a short id.
func (w *Writer) AddRecordPID(id []byte, scheme Scheme, value []byte) error {
	return w.addPID(scheme, value, recordSide, id)
}

func (w *Writer) addPID(scheme Scheme, value []byte, side byte, owner []byte) error {
	hash := xxhash.Sum64(value)
	b := binary.BigEndian.AppendUint64(w.record[:0], hash)
	b = append(b, byte(scheme))
	b = binary.BigEndian.AppendUint32(b, uint32(len(value)))
	b = append(b, value...)
	b = append(b, side)
	w.record = append(b, owner...)
	return w.byPID[uint32(hash)%uint32(len(w.byPID))].Add(w.record)
}

// The offsets in a record of byPID.
const (
	schemeOffset = 8
	lengthOffset = 9
	valueOffset  = 13
)

// Link finds the links. It comes once, after all writers were flushed.
func (j *Join) Link(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, pids := range j.byPID {
		group.Go(func() error { return j.link(ctx, pids) })
	}
	return group.Wait()
}

// link finds the links by the PIDs of one sorter, and closes that.
func (j *Join) link(ctx context.Context, pids sorter) error {
	defer pids.Close()
	var (
		links         = j.byOMID.NewAdder()
		current, link []byte
		ids           []byte // of the records with the current PID, each followed by a space
	)
	err := pids.each(ctx, func(b []byte) error {
		end := valueOffset + binary.BigEndian.Uint32(b[lengthOffset:])
		key, side, owner := b[:end], b[end], b[end+1:]
		if !bytes.Equal(key, current) {
			current = append(current[:0], key...)
			ids = ids[:0]
		}
		if side == recordSide {
			ids = append(append(ids, owner...), ' ')
			return ctx.Err()
		}
		for rest := ids; len(rest) > 0; {
			var id []byte
			id, rest, _ = bytes.Cut(rest, []byte{' '})
			link = append(link[:0], owner...)
			link = append(link, linkMark[0], key[schemeOffset])
			link = append(link, id...)
			if err := links.Add(link); err != nil {
				return err
			}
		}
		return nil
	})
	return errors.Join(err, links.Flush())
}

// Each visits the rows in order of OMID, each followed by its links. A link may come twice.
func (j *Join) Each(
	ctx context.Context, row func(number, kind, ids string) error, link func(scheme, record string),
) error {
	return j.byOMID.each(ctx, func(b []byte) error {
		end := slices.IndexFunc(b, func(c byte) bool { return c <= linkMark[0] })
		if b[end] == linkMark[0] {
			link(schemes[b[end+1]], string(b[end+2:]))
			return nil
		}
		text := string(b)
		kind, ids, _ := strings.Cut(text[end+1:], typeEnd)
		return row(text[:end], kind, ids)
	})
}
