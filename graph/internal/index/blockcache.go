package index

import (
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph/internal/cache"
)

// BlockCache keeps decoded blocks for all cursors on one state of a store. Decoding is half the cost of a join, and
// takes several times as long as a copy.
//
// A block is kept only when it is decoded for the second time within a while. So a single query, and a scan that is too
// large for the cache, pay next to nothing for it.
type BlockCache struct {
	blocks cache.Cache[keptBlock]
	once   sync.Once
	recent []atomic.Uint32 // a part of the hash of each block that was decoded lately, by another part
}

// keptBlock is a block without its spare room.
type keptBlock struct {
	space byte
	rows  int
	bound Tuple
	first Tuple
	// varies says which columns are in ids, one after another. Each other one has the same id in all rows.
	varies [4]bool
	ids    []ID
}

// Bytes implements cache.Item.
func (k keptBlock) Bytes() int64 { return int64(128 + 8*cap(k.ids)) }

const (
	// leastKeptBytes is the encoded size from which a block is slower to decode than to copy.
	leastKeptBytes = 96
	// usualKeptBytes is the size of a kept block with two columns that vary.
	usualKeptBytes = 2 * 8 * blockRows
)

// SetLimit sets the most bytes to keep, before the first use. Without it the cache keeps nothing.
func (c *BlockCache) SetLimit(bytes int64) { c.blocks.Limit = bytes }

// decode sets b to the block that has a bound and is encoded in data. The cache may be nil.
func (c *BlockCache) decode(b *Block, space byte, bound *Tuple, data []byte) error {
	if c == nil || c.blocks.Limit < usualKeptBytes || len(data) < leastKeptBytes {
		return b.decode(data)
	}
	hash := uint64(space)
	for _, id := range bound {
		const goldenRatio = 0x9E3779B97F4A7C15 // times 2^64
		hash = (hash ^ uint64(id)) * goldenRatio
		hash ^= hash >> 32
	}
	if kept := c.blocks.Get(hash); kept != nil && kept.space == space && kept.bound == *bound {
		kept.copyTo(b)
		return nil
	}
	if err := b.decode(data); err != nil {
		return err
	}
	if c.wasDecodedLately(hash) {
		c.blocks.Add(hash, keep(b, space, bound))
	}
	return nil
}

func (c *BlockCache) wasDecodedLately(hash uint64) bool {
	const mostRecent = 1 << 20
	c.once.Do(func() { c.recent = make([]atomic.Uint32, min(c.blocks.Limit/usualKeptBytes, mostRecent)) })
	mark := uint32(hash >> 32)
	return c.recent[hash%uint64(len(c.recent))].Swap(mark) == mark
}

func keep(b *Block, space byte, bound *Tuple) *keptBlock {
	k := &keptBlock{space: space, rows: b.N, bound: *bound, first: b.Row(0)}
	varying := 0
	for column := range b.Cols {
		var differing ID
		for _, id := range b.Cols[column][:b.N] {
			differing |= id ^ k.first[column]
		}
		if differing != 0 {
			k.varies[column] = true
			varying++
		}
	}
	k.ids = make([]ID, 0, varying*b.N)
	for column, varies := range k.varies {
		if varies {
			k.ids = append(k.ids, b.Cols[column][:b.N]...)
		}
	}
	return k
}

func (k *keptBlock) copyTo(b *Block) {
	b.N = k.rows
	ids := k.ids
	for column, varies := range k.varies {
		if varies {
			ids = ids[copy(b.Cols[column][:b.N], ids):]
		} else {
			fillRun(b.Cols[column][:b.N], k.first[column], 0)
		}
	}
}
