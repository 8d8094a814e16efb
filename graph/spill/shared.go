package spill

import (
	"encoding/binary"
	"sync"
)

// SharedSorter is a Sorter to which several goroutines add at once, each through an Adder of its own.
type SharedSorter struct {
	mu     sync.Mutex
	sorter *Sorter
}

// NewSharedSorter returns an empty sorter, which must be the only user of the budget. Close it when done.
func (b *Budget) NewSharedSorter() *SharedSorter { return &SharedSorter{sorter: b.NewSorter()} }

// Close releases the sorter's memory and file.
func (s *SharedSorter) Close() { s.sorter.Close() }

// Each calls visit for the records in order. All adders must have been flushed.
func (s *SharedSorter) Each(visit func(record []byte) error) error { return s.sorter.Each(visit) }

// Adder hands records to a SharedSorter many at a time, so that goroutines seldom wait for each other.
type Adder struct {
	to      *SharedSorter
	waiting []byte // each record after its length
}

// NewAdder returns an adder for one goroutine. Flush it when done.
func (s *SharedSorter) NewAdder() *Adder { return &Adder{to: s} }

// Add adds a copy of a record.
func (a *Adder) Add(record []byte) error {
	a.waiting = binary.AppendUvarint(a.waiting, uint64(len(record)))
	a.waiting = append(a.waiting, record...)
	if len(a.waiting) < bufferBytes {
		return nil
	}
	return a.Flush()
}

// Flush hands over the records that wait.
func (a *Adder) Flush() error {
	rest := a.waiting
	a.waiting = a.waiting[:0]
	a.to.mu.Lock()
	defer a.to.mu.Unlock()
	for len(rest) > 0 {
		length, start := binary.Uvarint(rest)
		end := start + int(length)
		if err := a.to.sorter.Add(rest[start:end]); err != nil {
			return err
		}
		rest = rest[end:]
	}
	return nil
}
