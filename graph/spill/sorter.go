package spill

import (
	"bytes"
	"container/heap"
	"context"
	"slices"
)

// These keep the pause of one sort short, so that a cancelled query ends soon.
const (
	mostRunBytes   = 256 << 20
	mostRunRecords = 2 << 20
)

// entryCharge is what a record costs beside its bytes: its entry, room for the entries to grow, and room to sort them.
const entryCharge = 3 * 16

// trimSlack keeps a sorter with a small Limit from sorting after every few records.
const trimSlack = 256

// Sorter sorts records by their bytes, on all cores. What does not fit the budget is written to a file in sorted runs,
// which are merged at the end.
type Sorter struct {
	// Limit, if positive, says that only so many of the least records are wanted.
	Limit int64

	account Account
	held    run
	bound   []byte // records from here on are past the limit
	file    *File
	runs    []int64 // the offsets in file at which the runs end
}

// NewSorter returns an empty sorter. Close it when done.
func (b *Budget) NewSorter() *Sorter { return &Sorter{account: Account{Budget: b}, file: b.NewFile()} }

// Close releases the sorter's memory and file.
func (s *Sorter) Close() {
	s.account.Release()
	s.file.Close()
	s.held = run{}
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
	s.held.add(record)
	fits := s.account.Grow(len(record) + entryCharge)
	if !fits || s.held.bytes > mostRunBytes || len(s.held.entries) == mostRunRecords {
		return s.writeRun()
	}
	if s.Limit > 0 && int64(len(s.held.entries)-trimSlack)/2 > s.Limit {
		s.trim()
	}
	return nil
}

// trim drops the records that are past the limit.
func (s *Sorter) trim() {
	all := s.held
	all.sort()
	s.held = run{}
	for _, e := range all.entries[:s.Limit] {
		s.held.add(all.record(e))
	}
	s.bound = slices.Clone(all.record(all.entries[s.Limit-1]))
	s.account.Release()
	s.account.Grow(s.held.bytes + entryCharge*len(s.held.entries))
}

// writeRun moves the records that are in memory to the file.
func (s *Sorter) writeRun() error {
	s.held.sort()
	if err := s.held.each(s.file.Write); err != nil {
		return err
	}
	s.runs = append(s.runs, s.file.Size())
	s.held = run{}
	s.account.Release()
	return nil
}

// Each calls visit for the records in order. Nothing may be added afterwards.
func (s *Sorter) Each(visit func(record []byte) error) error {
	if s.runs != nil {
		if err := s.writeRun(); err != nil {
			return err
		}
		if err := s.shortenRuns(); err != nil {
			return err
		}
		return s.merge(0, s.runs, visit)
	}
	s.held.sort()
	return s.held.each(visit)
}

// A merge has a buffer for each of its runs. It takes as many as half of the free budget holds, within these bounds.
const (
	leastMergedRuns = 32
	mostMergedRuns  = 2048
)

// shortenRuns merges the runs into longer ones in a new file, until they are few enough for one merge.
func (s *Sorter) shortenRuns() error {
	budget := s.account.Budget
	together := int(min(max(budget.Free/2/bufferBytes, leastMergedRuns), mostMergedRuns))
	for len(s.runs) > together {
		merged := budget.NewFile()
		write := func(record []byte) error {
			if budget.Context != nil && budget.Context.Err() != nil {
				return context.Cause(budget.Context)
			}
			return merged.Write(record)
		}
		var (
			start int64
			runs  []int64
		)
		for ends := range slices.Chunk(s.runs, together) {
			if err := s.merge(start, ends, write); err != nil {
				merged.Close()
				return err
			}
			start = ends[len(ends)-1]
			runs = append(runs, merged.Size())
		}
		s.file.Close()
		s.file = merged
		s.runs = runs
	}
	return nil
}

// merge visits in order the records of the runs that follow one another from an offset on.
func (s *Sorter) merge(start int64, ends []int64, visit func(record []byte) error) error {
	var open readerHeap
	for _, end := range ends {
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
