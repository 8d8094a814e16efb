package warning

import (
	"maps"
	"slices"
	"sync"
)

// DefaultLimit is the number of warnings of one cause that a Log keeps unless it is told otherwise.
const DefaultLimit = 100

// Log collects warnings in bounded memory. It counts all of them, and keeps the first few of each cause, so that a
// flood of one kind never crowds out another. Its method Add is a Handler. The zero value is ready for use.
type Log struct {
	// Limit is the number of warnings that are kept of each cause. The default is DefaultLimit.
	Limit int64
	// Show, if set, is told at once of each warning that is kept, by one goroutine at a time.
	Show Handler

	mu     sync.Mutex
	kept   []Warning
	counts map[string]int64
}

// Add adds a warning.
func (l *Log) Add(w Warning) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.counts == nil {
		l.counts = map[string]int64{}
	}
	l.counts[w.Cause]++
	limit := l.Limit
	if limit <= 0 {
		limit = DefaultLimit
	}
	if l.counts[w.Cause] > limit {
		return
	}
	l.kept = append(l.kept, w)
	if l.Show != nil {
		l.Show(w)
	}
}

// Kept returns the warnings that were kept, in the order in which they came.
func (l *Log) Kept() []Warning {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.kept)
}

// Counts returns the number of warnings of each cause, kept or not.
func (l *Log) Counts() map[string]int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return maps.Clone(l.counts)
}

// Total returns the number of all warnings, kept or not.
func (l *Log) Total() int64 {
	var total int64
	for _, count := range l.Counts() {
		total += count
	}
	return total
}
