package wordindex

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/words"
)

// Verify checks that the entries of v are in order, and are those of its labels. It compares sums of their hashes,
// which needs no sort.
func Verify(ctx context.Context, v *kv.View) (err error) {
	labels, err := newLabelReader(v)
	defer func() { err = errors.Join(err, labels.close()) }()
	if err != nil {
		return err
	}
	var (
		seed          = maphash.MakeSeed()
		wanted, found uint64
		hashes        []uint64
	)
	err = labels.eachSubject(ctx, func(subject index.ID, labels []words.Label) {
		hashes = hashes[:0]
		for _, label := range labels {
			all := words.Of(label.Text)
			for _, word := range all {
				entry := keyOf(word).with(posting{index.ID(len(all)), subject})
				hashes = append(hashes, maphash.Comparable(seed, entry))
			}
		}
		// Labels that share a word and a size have one entry for it.
		slices.Sort(hashes)
		for _, hash := range slices.Compact(hashes) {
			wanted += hash
		}
	})
	if err != nil {
		return err
	}
	err = index.Walk(v, entrySpace, func(entry index.Tuple) error {
		found += maphash.Comparable(seed, entry)
		return ctx.Err()
	})
	if err == nil && found != wanted {
		return kv.Corrupt("it does not match the titles and names")
	}
	return err
}
