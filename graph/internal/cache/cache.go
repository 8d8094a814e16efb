// Package cache keeps what has been decoded from one state of a store, for all the readers of that state. What it
// keeps never changes, and reading it takes no lock.
package cache

import (
	"math/bits"
	"sync"
	"sync/atomic"
)

// Item is what a Cache keeps.
type Item interface {
	// Bytes returns its size in memory.
	Bytes() int64
}

// Cache has one place for each item, which a number gives. Items whose numbers share a place drive each other out.
// The zero Cache, and the nil one, keep nothing.
type Cache[T Item] struct {
	// Limit is the most bytes to keep. It must be set before the first use.
	Limit int64

	places atomic.Pointer[[]atomic.Pointer[T]] // made for the first item
	mu     sync.Mutex                          // guards changes
	bytes  int64
	victim int // the place that is emptied next when there is no room
}

const (
	// bytesPerPlace is the size of a small item. A cache has a place for each that would fit.
	bytesPerPlace = 1024
	mostPlaces    = 1 << 22
)

// Get returns the item in the place of a number, or nil. It may be that of another number.
func (c *Cache[T]) Get(number uint64) *T {
	if c == nil {
		return nil
	}
	places := c.places.Load()
	if places == nil {
		return nil
	}
	return (*places)[number&uint64(len(*places)-1)].Load()
}

// Add keeps an item, and drops others to make room. It reports false if the item is too large.
func (c *Cache[T]) Add(number uint64, item *T) bool {
	size := (*item).Bytes()
	if c == nil || size > c.Limit/64 {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.places.Load() == nil {
		count := min(1<<bits.Len64(uint64(c.Limit/bytesPerPlace)), mostPlaces)
		c.places.Store(new(make([]atomic.Pointer[T], count)))
	}
	places := *c.places.Load()
	place := &places[number&uint64(len(places)-1)]
	c.empty(place)
	for c.bytes+size > c.Limit {
		c.victim = (c.victim + 1) % len(places)
		c.empty(&places[c.victim])
	}
	place.Store(item)
	c.bytes += size
	return true
}

func (c *Cache[T]) empty(place *atomic.Pointer[T]) {
	if item := place.Load(); item != nil {
		c.bytes -= (*item).Bytes()
		place.Store(nil)
	}
}
