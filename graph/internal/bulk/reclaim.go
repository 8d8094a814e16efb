package bulk

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// Reclaim adds to change the removal of every term of v that no quad uses, from the pages and from both their indexes.
// It uses about memory bytes, and scratch space in dir.
//
// It marks the ids that one scan of the quads meets, and removes the others. The terms that stay keep their ids, so
// no quad is rewritten and no fingerprint changes. If memory has no room for a bit for each id, it scans once for
// each range of ids that fits.
func Reclaim(ctx context.Context, v *kv.View, change *kv.Change, dir string, memory int64) (err error) {
	totals, err := catalog.ReadTotals(v)
	if err != nil {
		return err
	}
	scratch := spool.New(dir)
	defer func() { err = errors.Join(err, scratch.Close()) }()
	var (
		hashes    = index.NewSorter(scratch, segmentBytes(memory)/4)
		mentions  = index.NewSorter(scratch, segmentBytes(memory)/4)
		mentioned []dict.ID
	)
	removed := func(id dict.ID, text string) error {
		key := []byte(text)
		hashes.Add(index.Tuple{dict.DigestOf(key)[0], id})
		mentioned = dict.AppendMentions(mentioned[:0], key)
		for _, hash := range mentioned {
			mentions.Add(index.Tuple{hash, id})
		}
		return ctx.Err()
	}
	words := min(memory/2/8, int64(totals.NextID/64)) + 1
	used := idSet{bits: make([]uint64, words)}
	for ; used.first < totals.NextID; used.first = used.end() {
		if err := used.markQuads(ctx, v); err != nil {
			return err
		}
		if err := dict.Prune(v, change, used.first, used.end(), used.has, removed); err != nil {
			return err
		}
	}
	if err := setAll(ctx, index.NewEditor(v, dict.HashSpace, change), hashes.Merge(), false); err != nil {
		return err
	}
	if err := setAll(ctx, index.NewEditor(v, dict.MentionSpace, change), mentions.Merge(), false); err != nil {
		return err
	}
	totals.Deleted = 0
	return catalog.Update{Totals: totals}.Write(v, change)
}

// idSet is a set of the ids in a range.
type idSet struct {
	first dict.ID
	bits  []uint64
}

func (s *idSet) end() dict.ID { return s.first + 64*dict.ID(len(s.bits)) }

func (s *idSet) has(id dict.ID) bool {
	offset := id - s.first
	return s.bits[offset/64]>>(offset%64)&1 != 0
}

// markQuads makes s the set of the ids in its range that the quads of v use.
func (s *idSet) markQuads(ctx context.Context, v *kv.View) error {
	clear(s.bits)
	size := s.end() - s.first
	return index.EachBlock(ctx, v, byte(index.SPOG), func(block *index.Block) error {
		for column := range block.Cols {
			for _, id := range block.Cols[column][:block.N] {
				offset := id - s.first // wraps around for an id below the range
				if offset < size {
					s.bits[offset/64] |= 1 << (offset % 64)
				}
			}
		}
		return nil
	})
}
