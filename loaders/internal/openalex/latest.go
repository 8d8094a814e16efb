package openalex

import (
	"bytes"
	"context"
	"iter"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/internal/format"
)

// Records are written in rounds: Works and Sources; then what they mention; then the levels above topics, one by one.
// A record mentions only those of later rounds. So when its round begins, all that is said of a record is known, and
// nothing has been said by a copy that lost to a later one.
const roundCount = 2 + len(topicLevels)

func roundOf(id ID) int {
	if id.entity().isMapped() {
		return 0
	}
	return 2 + id.level()
}

// maxShards bounds the goroutines that write records, each of which has a share of the memory.
const maxShards = 8

// latestCopies holds the records of a load until all are read, so that only the latest copy of each reaches the
// store. A map from ids to versions would not fit in memory, so the copies are sorted, on disk if need be. They are
// dealt out to shards by their ids, so that several cores can sort and write them.
type latestCopies struct {
	journal func(entry []byte) error
	rounds  [roundCount][]*shard
}

type shard struct {
	mu     sync.Mutex
	budget *spill.Budget
	sorter *spill.Sorter
}

func newLatestCopies(load format.Load) *latestCopies {
	c := &latestCopies{journal: load.Journal}
	shards := min(load.Workers, maxShards)
	shares := [roundCount]int64{load.Memory / 2, load.Memory / 8}
	for round := range c.rounds {
		for range shards {
			budget := &spill.Budget{Dir: load.Scratch, Free: shares[round] / int64(shards)}
			c.rounds[round] = append(c.rounds[round], &shard{budget: budget, sorter: budget.NewSorter()})
		}
	}
	return c
}

func (c *latestCopies) shardCount() int { return len(c.rounds[0]) }

func (c *latestCopies) close() {
	for _, shards := range c.rounds {
		for _, s := range shards {
			s.sorter.Close()
		}
	}
}

// add takes a copy that was read.
func (c *latestCopies) add(e entry) error {
	if err := c.journal(e); err != nil {
		return err
	}
	return c.sort(e)
}

// sort takes an entry that a checkpoint need not keep. Its round must not have begun.
func (c *latestCopies) sort(e entry) error {
	id := keyID(e)
	shards := c.rounds[roundOf(id)]
	s := shards[id.mixed()%uint64(len(shards))]
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sorter.Add(e)
}

// restore adds the entries of an interrupted load.
func (c *latestCopies) restore(entries iter.Seq2[[]byte, error]) error {
	for e, err := range entries {
		if err != nil {
			return err
		}
		if err := c.sort(e); err != nil {
			return err
		}
	}
	return nil
}

// write gives the copies to the replacers, of which each shard has one.
func (c *latestCopies) write(ctx context.Context, replacers []*replacer) error {
	for _, shards := range c.rounds {
		group, ctx := errgroup.WithContext(ctx)
		for i, s := range shards {
			group.Go(func() error { return s.write(ctx, replacers[i]) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	return nil
}

// write gives the shard's copies to a replacer, record by record, and frees their space.
func (s *shard) write(ctx context.Context, r *replacer) error {
	s.budget.Context = ctx
	var key []byte
	err := s.sorter.Each(func(e []byte) error {
		if bytes.Equal(e[:keyBytes], key) {
			r.add(e)
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if key != nil {
			if err := r.end(); err != nil {
				return err
			}
		}
		key = append(key[:0], e[:keyBytes]...)
		r.begin(keyID(key))
		r.add(e)
		return nil
	})
	if err != nil || key == nil {
		return err
	}
	s.sorter.Close()
	if err := r.end(); err != nil {
		return err
	}
	return r.mentions.flush()
}
