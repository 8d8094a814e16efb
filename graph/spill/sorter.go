package spill

import (
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"slices"
)

// maxRun keeps the pause of one sort short, so that a cancelled query ends soon.
const maxRun = 64 << 20

// entryBytes is the size of an entry.
const entryBytes = 16

// trimSlack keeps a sorter with a small Limit from sorting after every few records.
const trimSlack = 256

// Sorter sorts records by their bytes. What does not fit the budget is written to a file in sorted runs,
// which are merged at the end.
type Sorter struct {
	// Limit, if positive, says that only so many of the least records are wanted.
	Limit int64

	account Account
	arena   []byte
	entries []entry
	bound   []byte // records from here on are past the limit
	file    *File
	runs    []int64 // the offsets in file at which the runs end
}

// entry is a record in the arena. head is eight of its bytes, from where the records start to differ.
type entry struct {
	head       uint64
	start, end uint32
}

// NewSorter returns an empty sorter. Close it when done.
func (b *Budget) NewSorter() *Sorter { return &Sorter{account: Account{Budget: b}, file: b.NewFile()} }

// Close releases the sorter's memory and file.
func (s *Sorter) Close() {
	s.account.Release()
	s.file.Close()
	s.arena = nil
	s.entries = nil
	s.runs = nil
}

// Excludes reports whether every record that starts with prefix is past the limit.
func (s *Sorter) Excludes(prefix []byte) bool {
	return s.bound != nil && bytes.Compare(prefix, s.bound) >= 0
}

// Add adds a copy of a record.
func (s *Sorter) Add(record []byte) error {
	if s.Excludes(record) {
		return nil
	}
	s.entries = append(s.entries, entry{start: uint32(len(s.arena)), end: uint32(len(s.arena) + len(record))})
	s.arena = append(s.arena, record...)
	// Twice the size, for the spare capacity of both slices.
	fits := s.account.Grow(2 * (len(record) + entryBytes))
	if !fits || len(s.arena) > maxRun {
		return s.writeRun()
	}
	if s.Limit > 0 && int64(len(s.entries)-trimSlack)/2 > s.Limit {
		s.trim()
	}
	return nil
}

func (s *Sorter) record(e entry) []byte { return s.arena[e.start:e.end] }

// sort orders the entries. Records often share a long start, so each entry gets the eight bytes that follow it,
// and most comparisons need not look into the arena.
func (s *Sorter) sort() {
	if len(s.entries) < 2 {
		return
	}
	common := s.record(s.entries[0])
	for _, e := range s.entries {
		for !bytes.HasPrefix(s.record(e), common) {
			common = common[:len(common)-1]
		}
	}
	for i, e := range s.entries {
		var head [8]byte
		copy(head[:], s.record(e)[len(common):])
		s.entries[i].head = binary.BigEndian.Uint64(head[:])
	}
	slices.SortFunc(s.entries, func(a, b entry) int {
		if a.head != b.head {
			return cmp.Compare(a.head, b.head)
		}
		return bytes.Compare(s.record(a), s.record(b))
	})
}

// trim drops the records that are past the limit.
func (s *Sorter) trim() {
	s.sort()
	s.entries = s.entries[:s.Limit]
	s.bound = bytes.Clone(s.record(s.entries[s.Limit-1]))
	arena := make([]byte, 0, len(s.arena))
	for i, e := range s.entries {
		s.entries[i] = entry{start: uint32(len(arena)), end: uint32(len(arena)) + e.end - e.start}
		arena = append(arena, s.record(e)...)
	}
	s.arena = arena
	s.account.Release()
	s.account.Grow(2 * (len(arena) + entryBytes*len(s.entries)))
}

// writeRun moves the records that are in memory to the file.
func (s *Sorter) writeRun() error {
	s.sort()
	for _, e := range s.entries {
		if err := s.file.Write(s.record(e)); err != nil {
			return err
		}
	}
	s.runs = append(s.runs, s.file.Size())
	s.arena = nil
	s.entries = nil
	s.account.Release()
	return nil
}

// Each calls visit for the records in order. Nothing may be added afterwards.
func (s *Sorter) Each(visit func(record []byte) error) error {
	if s.runs != nil {
		if err := s.writeRun(); err != nil {
			return err
		}
		return s.merge(visit)
	}
	s.sort()
	for _, e := range s.entries {
		if err := visit(s.record(e)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sorter) merge(visit func(record []byte) error) error {
	var (
		open  readerHeap
		start int64
	)
	for _, end := range s.runs {
		r := s.file.reader(start, end)
		if r.next() {
			open = append(open, r)
		}
		if r.err != nil {
			return r.err
		}
		start = end
	}
	heap.Init(&open)
	for len(open) > 0 {
		r := open[0]
		if err := visit(r.record); err != nil {
			return err
		}
		switch {
		case r.next():
			heap.Fix(&open, 0)
		case r.err != nil:
			return r.err
		default:
			heap.Pop(&open)
		}
	}
	return nil
}

// readerHeap has the reader with the least record first.
type readerHeap []*reader

func (h *readerHeap) Len() int           { return len(*h) }
func (h *readerHeap) Less(i, j int) bool { return bytes.Compare((*h)[i].record, (*h)[j].record) < 0 }
func (h *readerHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *readerHeap) Push(any)           {} // readers only ever leave
func (h *readerHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
