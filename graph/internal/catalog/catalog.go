// Package catalog keeps what a store knows about itself, as JSON values in one
// key space. It changes in the same step as the quads, so its counts are exact.
//
//	"Ml" + big-endian number    a record of a load
//	"Mp" + big-endian id        the Counts of a predicate
//	"Mt"                        the Totals
package catalog

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

const (
	loadPrefix      = "Ml"
	predicatePrefix = "Mp"
	totalsKey       = "Mt"
)

// Totals describes the whole store.
type Totals struct {
	Quads      int64    `json:"quads"`
	Subjects   int64    `json:"subjects"`
	Predicates int64    `json:"predicates"`
	Graphs     int64    `json:"graphs"` // named ones
	NextID     index.ID `json:"next_id"`
	Loads      uint64   `json:"loads"`
}

// Counts describes the quads of one predicate.
type Counts struct {
	Quads    int64 `json:"quads"`
	Subjects int64 `json:"subjects"`
	Objects  int64 `json:"objects"`
}

func numbered(prefix string, n uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte(prefix), n)
}

func read[T Totals | Counts](v *kv.View, key []byte) (value T, err error) {
	data, err := v.Get(key)
	if data != nil && json.Unmarshal(data, &value) != nil {
		err = kv.Corrupt("its statistics cannot be decoded")
	}
	return value, err
}

func write[T Totals | Counts](part *kv.Part, key []byte, value T) error {
	var zero T
	if value == zero {
		return part.Set(key, nil)
	}
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return part.Set(key, data)
}

// ReadTotals returns the totals of v.
func ReadTotals(v *kv.View) (Totals, error) { return read[Totals](v, []byte(totalsKey)) }

// ReadCounts returns the counts of a predicate, zero if it is not in use.
func ReadCounts(v *kv.View, predicate index.ID) (Counts, error) {
	return read[Counts](v, numbered(predicatePrefix, uint64(predicate)))
}

// ReadLoads returns the records of loads, oldest first.
func ReadLoads(v *kv.View) (loads [][]byte, err error) {
	it := v.Iter(loadPrefix[0])
	for ok := it.SeekGE([]byte(loadPrefix)); ok && bytes.HasPrefix(it.Key(), []byte(loadPrefix)); ok = it.Next() {
		loads = append(loads, bytes.Clone(it.Value()))
	}
	return loads, it.Close()
}

// Update is what one change does to the catalog.
type Update struct {
	Totals     Totals              // the new totals, but for Predicates and Loads
	Predicates map[index.ID]Counts // differences
	Load       []byte              // a record to append, or nil
}

// Write adds the update of v to change.
func (u Update) Write(v *kv.View, change *kv.Change) error {
	part := change.Part()
	if u.Load != nil {
		if err := part.Set(numbered(loadPrefix, u.Totals.Loads), u.Load); err != nil {
			return err
		}
		u.Totals.Loads++
	}
	for _, id := range slices.Sorted(maps.Keys(u.Predicates)) {
		old, err := ReadCounts(v, id)
		if err != nil {
			return err
		}
		d := u.Predicates[id]
		now := Counts{old.Quads + d.Quads, old.Subjects + d.Subjects, old.Objects + d.Objects}
		u.Totals.Predicates += min(now.Quads, 1) - min(old.Quads, 1)
		if err := write(part, numbered(predicatePrefix, uint64(id)), now); err != nil {
			return err
		}
	}
	return errors.Join(write(part, []byte(totalsKey), u.Totals), part.Close())
}
