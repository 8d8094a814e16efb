package dict

import (
	"math/bits"
	"sync"
	"sync/atomic"
)

// PageCache keeps decoded pages for all readers of one state of a store, so that a warm scan of many strings neither
// asks Pebble nor copies them. A page has one place, which its number gives, and reading it takes no lock.
type PageCache struct {
	// Limit is the most bytes to keep. It must be set before the first use.
	Limit int64

	places atomic.Pointer[[]atomic.Pointer[page]] // made for the first page
	mu     sync.Mutex                             // guards changes
	bytes  int64
	victim int // the place that is emptied next when there is no room
}

const (
	// pageOverhead is what a page costs beside its text.
	pageOverhead = 176
	// bytesPerPlace is the size of a small page. The cache has a place for each that would fit.
	bytesPerPlace = 1024
	mostPlaces    = 1 << 22
)

func (p *page) bytes() int64 { return int64(len(p.text)) + pageOverhead }

// get returns a page, or nil. The cache may be nil.
func (c *PageCache) get(number ID) *page {
	if c == nil {
		return nil
	}
	places := c.places.Load()
	if places == nil {
		return nil
	}
	p := (*places)[int(number)&(len(*places)-1)].Load()
	if p == nil || p.number != number {
		return nil
	}
	return p
}

// add keeps a page, and drops others to make room. It reports false if the page is too large, or the cache nil.
func (c *PageCache) add(p *page) bool {
	if c == nil || p.bytes() > c.Limit/64 {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.places.Load() == nil {
		count := min(1<<bits.Len64(uint64(c.Limit/bytesPerPlace)), mostPlaces)
		c.places.Store(new(make([]atomic.Pointer[page], count)))
	}
	places := *c.places.Load()
	for c.bytes+p.bytes() > c.Limit {
		c.victim = (c.victim + 1) % len(places)
		c.replace(&places[c.victim], nil)
	}
	c.replace(&places[int(p.number)&(len(places)-1)], p)
	return true
}

func (c *PageCache) replace(place *atomic.Pointer[page], p *page) {
	old := place.Load()
	if old == nil && p == nil {
		return
	}
	place.Store(p)
	if old != nil {
		c.bytes -= old.bytes()
	}
	if p != nil {
		c.bytes += p.bytes()
	}
}
