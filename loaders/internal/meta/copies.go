package meta

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// copyLog finds the rows that a load has more than once.
//
// Nearly all rows come once, so each is written to the store at once, and only a short entry is appended here. At the
// end one pass over the entries marks the OMIDs that may have come twice, and only those entries are sorted.
//
// The log is a sequence of blocks, each with rows of one document:
//
//	block: the index of the document's path (4 bytes), its place (text), entries
//	entry: key (text), line (4), columns (2), digests (text)
//	key:   the number of the table (1), the OMID
//
// A text is its length as a uvarint and its bytes. There is a digest for each statement about the resource or one of
// its nodes. A row that is held back has more in their place; see held.go.
type copyLog struct {
	budget  *spill.Budget
	journal func(block []byte) error
	workers []*openBlock
	// digestBytes is the size of a digest. A row with its authors can have so many statements that it takes long ones
	// to tell them apart.
	digestBytes int
	// holdsRows says that the rows of the dump are not written before the end.
	holdsRows bool

	mu     sync.Mutex
	blocks *spill.File
}

// openBlock is the block that a worker is filling.
type openBlock struct {
	document *sink.Document
	bytes    []byte
	digests  []byte
}

const (
	blockBytes  = 32 << 10
	shortDigest = 4
	longDigest  = 8
	resourceIRI = vocab.Meta + "br/"
)

func newCopyLog(load format.Load, with scholarly.Groups) *copyLog {
	budget := &spill.Budget{Dir: load.Scratch, Free: load.Memory / 16}
	l := &copyLog{budget: budget, journal: load.Journal, blocks: budget.NewFile(), digestBytes: shortDigest}
	l.holdsRows = load.Join != nil
	if with.Has(scholarly.Authors) {
		l.digestBytes = longDigest
	}
	for range load.Workers {
		l.workers = append(l.workers, new(openBlock))
	}
	return l
}

// close empties the log.
func (l *copyLog) close() { l.blocks.Close() }

// appendDigest appends some bytes that tell a statement from the others of its row, in any process.
func appendDigest(b []byte, q *graph.Quad, size int) []byte {
	digest := 31*xxhash.Sum64String(q.P.Value()) + xxhash.Sum64String(q.O.Value())
	if isNode(q.S) {
		digest = 31*digest + xxhash.Sum64String(q.S.Value())
	}
	return binary.LittleEndian.AppendUint64(b, digest)[:len(b)+size]
}

// isNode reports whether a subject is an authorship or an editorship.
func isNode(subject graph.Term) bool { return strings.HasPrefix(subject.Value(), vocab.Stemma) }

func appendText[T string | []byte](b []byte, text T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

func cutText(b []byte) (text, rest []byte) {
	length, n := binary.Uvarint(b)
	return b[n:][:length], b[n:][length:]
}

// add logs a row that has some quads.
func (l *copyLog) add(d *sink.Document, w *input.Worker, row rowName, line int, has columns, quads []graph.Quad) error {
	block := l.workers[w.N]
	block.digests = block.digests[:0]
	for i := range quads {
		if q := &quads[i]; q.S == row.resource || isNode(q.S) {
			block.digests = appendDigest(block.digests, q, l.digestBytes)
		}
	}
	return l.addEntry(d, block, row, line, has)
}

// addHeld logs a row of the dump that is held back.
func (l *copyLog) addHeld(d *sink.Document, w *input.Worker, row *dumpRow, held *heldRow) error {
	block := l.workers[w.N]
	block.digests = held.appendTo(block.digests[:0])
	return l.addEntry(d, block, rowName{dumpTable, row.resource}, row.Line, row.has)
}

// addEntry appends an entry with the digests that the block has ready.
func (l *copyLog) addEntry(d *sink.Document, block *openBlock, row rowName, line int, has columns) error {
	if block.document != d || len(block.bytes) >= blockBytes {
		if err := l.endBlock(block); err != nil {
			return err
		}
		block.document = d
		block.bytes = appendText(binary.BigEndian.AppendUint32(block.bytes, uint32(d.Root)), d.Place.String())
	}
	omid := strings.TrimPrefix(row.resource.Value(), resourceIRI)
	b := binary.AppendUvarint(block.bytes, uint64(1+len(omid)))
	b = append(append(b, row.table.number), omid...)
	b = binary.BigEndian.AppendUint32(b, uint32(line))
	b = binary.BigEndian.AppendUint16(b, uint16(has))
	block.bytes = appendText(b, block.digests)
	return nil
}

// holds reports whether the rows of a table are held back.
func (l *copyLog) holds(table *rowTable) bool { return l.holdsRows && table == dumpTable }

func (l *copyLog) endBlock(block *openBlock) error {
	full := block.bytes
	block.bytes = block.bytes[:0]
	block.document = nil
	if len(full) == 0 {
		return nil
	}
	if err := l.journal(full); err != nil {
		return err
	}
	return l.restore(full)
}

// restore appends a block that is complete.
func (l *copyLog) restore(block []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.blocks.Write(block)
}

// flush ends the blocks of all workers, which must be idle.
func (l *copyLog) flush() error {
	for _, block := range l.workers {
		if err := l.endBlock(block); err != nil {
			return err
		}
	}
	return nil
}

// rowCopy is an entry of the log with its document. Its slices are valid during a visit.
type rowCopy struct {
	key, root, place, line []byte
	has                    columns
	digests                []byte
}

func (c rowCopy) table() *rowTable { return rowTables[c.key[0]] }

func (c rowCopy) name() rowName {
	return rowName{table: c.table(), resource: graph.IRI(resourceIRI + string(c.key[1:]))}
}

func (c rowCopy) at() input.Place {
	return input.Place{File: string(c.place), Line: int(binary.BigEndian.Uint32(c.line))}
}

// appendSorted appends the copy in bytes that sort by row, and then by path, place and line.
func (c rowCopy) appendSorted(b []byte) []byte {
	b = appendText(b, c.key)
	b = append(b, c.root...)
	b = append(append(b, bytes.ReplaceAll(c.place, []byte{0}, []byte{'?'})...), 0)
	b = binary.BigEndian.AppendUint16(append(b, c.line...), uint16(c.has))
	return append(b, c.digests...)
}

func sortedCopy(b []byte) (c rowCopy) {
	c.key, b = cutText(b)
	c.root = b[:4]
	c.place, b, _ = bytes.Cut(b[4:], []byte{0})
	c.line = b[:4]
	c.has = columns(binary.BigEndian.Uint16(b[4:]))
	c.digests = b[6:]
	return c
}

// eachInBlock visits the copies of a block.
func eachInBlock(b []byte, visit func(*rowCopy) error) error {
	c := &rowCopy{root: b[:4]}
	c.place, b = cutText(b[4:])
	for len(b) > 0 {
		c.key, b = cutText(b)
		c.line = b[:4]
		c.has = columns(binary.BigEndian.Uint16(b[4:]))
		c.digests, b = cutText(b[6:])
		if err := visit(c); err != nil {
			return err
		}
	}
	return nil
}

// each visits the copies in no fixed order, on a goroutine for each of the load's workers.
func (l *copyLog) each(ctx context.Context, visit func(worker int, c *rowCopy) error) error {
	group, ctx := errgroup.WithContext(ctx)
	// The buffers go round between the reader, which fills them, and the workers.
	buffers := 4 * len(l.workers)
	empty, full := make(chan []byte, buffers), make(chan []byte, buffers)
	for range buffers {
		empty <- nil
	}
	for worker := range l.workers {
		group.Go(func() error {
			for block := range full {
				if err := eachInBlock(block, func(c *rowCopy) error { return visit(worker, c) }); err != nil {
					return err
				}
				empty <- block
			}
			return nil
		})
	}
	group.Go(func() error {
		defer close(full)
		return l.blocks.Each(func(block []byte) error {
			select {
			case buffer := <-empty:
				full <- append(buffer[:0], block...)
			case <-ctx.Done():
			}
			return ctx.Err()
		})
	})
	return group.Wait()
}

// divide gives repeated all copies of the rows that came more than once, and some of other rows. The copies of a row
// come together, the latest last. Before that, only gets the rest, as in each.
func (l *copyLog) divide(
	ctx context.Context, only func(worker int, c *rowCopy) error, repeated func(rowCopy) error,
) error {
	if l.blocks.Size() == 0 {
		return nil
	}
	seen := newKeyCounters(l.blocks.Size()/l.usualEntryBytes(), l.budget.Free)
	err := l.each(ctx, func(_ int, c *rowCopy) error {
		seen.add(c.key)
		return nil
	})
	if err != nil {
		return err
	}
	l.budget.Context = ctx
	sorter := l.budget.NewSorter()
	defer sorter.Close()
	var (
		mu     sync.Mutex
		record []byte
	)
	err = l.each(ctx, func(worker int, c *rowCopy) error {
		if !seen.mayBeRepeated(c.key) {
			return only(worker, c)
		}
		mu.Lock()
		defer mu.Unlock()
		record = c.appendSorted(record[:0])
		return sorter.Add(record)
	})
	if err != nil {
		return err
	}
	return sorter.Each(func(record []byte) error { return cmp.Or(ctx.Err(), repeated(sortedCopy(record))) })
}

func (l *copyLog) usualEntryBytes() int64 {
	if l.holdsRows {
		return 150
	}
	return 50
}

// keyCounters counts keys by their hash, up to two. A counter has a bit for once, and one for twice. Several goroutines
// may add at once.
type keyCounters []atomic.Uint32

const countersPerWord = 16

// newKeyCounters gives each of some keys 32 counters, as far as some bytes of memory allow.
func newKeyCounters(keys, memory int64) keyCounters {
	const wordBytes = 4
	return make(keyCounters, max(1, min(32*keys/countersPerWord, memory/wordBytes)))
}

func (k keyCounters) locate(key []byte) (counters *atomic.Uint32, once uint32) {
	hash := xxhash.Sum64(key)
	return &k[hash/countersPerWord%uint64(len(k))], 1 << (2 * (hash % countersPerWord))
}

func (k keyCounters) add(key []byte) {
	counters, once := k.locate(key)
	if counters.Or(once)&once != 0 {
		counters.Or(once << 1)
	}
}

func (k keyCounters) mayBeRepeated(key []byte) bool {
	counters, once := k.locate(key)
	return counters.Load()&(once<<1) != 0
}
