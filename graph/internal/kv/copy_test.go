package kv

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/graph/internal/folder"
)

const testSpaces = "abcd"

// changeAtRandom sets or deletes a stretch of keys in most key spaces, in db and in a model of it.
func changeAtRandom(t *testing.T, r *rand.Rand, db *DB, model map[string]string) {
	c := db.NewChange(t.TempDir())
	defer c.Discard()
	for _, space := range testSpaces {
		part, first := c.Part(), r.IntN(400)
		deletes := r.IntN(4) == 0
		for n := range []int{0, 3, 80, 80}[r.IntN(4)] {
			key := fmt.Sprintf("%c%03d", space, first+n)
			var value []byte
			delete(model, key)
			if !deletes || n%2 == 0 {
				value = make([]byte, 16<<10)
				_, _ = rand.NewChaCha8([32]byte{byte(r.Uint32()), byte(r.Uint32())}).Read(value) // never fails
				model[key] = string(value)
			}
			check(t, part.Set([]byte(key), value))
		}
		check(t, part.Close())
	}
	check(t, c.Apply(t.Context()))
}

func contentOf(t *testing.T, db *DB) map[string]string {
	view, found := db.View(), map[string]string{}
	for _, space := range []byte(testSpaces) {
		it := view.Iter(space)
		for ok := it.SeekGE([]byte{space}); ok; ok = it.Next() {
			found[string(it.Key())] = string(it.Value())
		}
		check(t, it.Close())
	}
	check(t, view.Close())
	return found
}

func TestALayerLandsWholeWhetherLinkedOrCopied(t *testing.T) {
	linked := 0
	for seed := range uint64(16) {
		r, dir, model := rand.New(rand.NewPCG(seed, 1)), t.TempDir(), map[string]string{}
		writer, err := folder.Lock(dir, "test", true)
		check(t, err)
		db, err := OpenToWrite(dir, writer, 1<<20)
		check(t, err)
		if seed%2 == 0 {
			changeAtRandom(t, r, db, model)
		}
		layer, err := OpenLayer(filepath.Join(t.TempDir(), "layer"), 1<<20)
		check(t, err)
		for range 1 + r.IntN(3) {
			check(t, layer.Compact(t.Context()))
			changeAtRandom(t, r, layer, model)
		}
		c := db.NewChange(t.TempDir())
		check(t, layer.CopyTo(t.Context(), c))
		linked += len(c.linked)
		check(t, c.Apply(t.Context()))
		c.Discard()
		check(t, layer.Close())
		if got := contentOf(t, db); !maps.Equal(got, model) {
			t.Errorf("seed %d: the store has %d keys, want %d", seed, len(got), len(model))
		}
		check(t, db.Close())
		check(t, writer.Close())
	}
	if linked == 0 {
		t.Error("no table was linked")
	}
}
