package enrichment

import (
	"hash/maphash"
	"strings"
	"sync"
)

// cache keeps values that take long to work out, up to a number of bytes. Any goroutine may use it.
type cache[T any] struct {
	seed maphash.Seed
	// With many shards, goroutines seldom wait for each other. One that is full is emptied.
	shards     [64]cacheShard[T]
	shardBytes int64
	// compute returns the value of a key, and about how many bytes it takes.
	compute func(key string) (value T, bytes int)
}

type cacheShard[T any] struct {
	mu     sync.Mutex
	values map[string]T
	bytes  int64
}

func newCache[T any](bytes int64, compute func(key string) (value T, bytes int)) *cache[T] {
	c := &cache[T]{seed: maphash.MakeSeed(), compute: compute}
	c.shardBytes = bytes / int64(len(c.shards))
	return c
}

func (c *cache[T]) get(key string) T {
	shard := &c.shards[maphash.String(c.seed, key)%uint64(len(c.shards))]
	shard.mu.Lock()
	value, isCached := shard.values[key]
	shard.mu.Unlock()
	if isCached {
		return value
	}
	key = strings.Clone(key)
	value, bytes := c.compute(key)
	shard.mu.Lock()
	defer shard.mu.Unlock()
	if shard.values == nil || shard.bytes > c.shardBytes {
		shard.values = map[string]T{}
		shard.bytes = 0
	}
	shard.values[key] = value
	shard.bytes += int64(bytes)
	return value
}
