// Package catalog keeps what a store knows about itself, in one key space. It changes in the same step as the quads,
// so its counts are exact. Numbers in keys are big-endian.
//
//	"Mf" + group + predicate + class    a Fingerprint: the count and the digest, big-endian
//	"Ml" + number                       the record of a load, as JSON
//	"Mn" + name                         a note, as it was given
//	"Mp" + predicate                    the Counts of a predicate, as JSON
//	"Mt"                                the Totals, as JSON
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
	fingerprintPrefix = "Mf"
	loadPrefix        = "Ml"
	notePrefix        = "Mn"
	predicatePrefix   = "Mp"
	totalsKey         = "Mt"
)

// Totals describes the whole store.
type Totals struct {
	Quads      int64    `json:"quads"`
	Subjects   int64    `json:"subjects"`
	Predicates int64    `json:"predicates"`
	Graphs     int64    `json:"graphs"` // named ones
	NextID     index.ID `json:"next_id"`
	Loads      uint64   `json:"loads"`

	// A store of format 1 has none of the following.

	// Revision goes up with each change.
	Revision uint64 `json:"revision,omitempty"`
	// Fingerprinted says that the store keeps fingerprints.
	Fingerprinted bool `json:"fingerprinted,omitempty"`
	// Deleted is the number of quads that were deleted since unused terms were last removed.
	Deleted int64 `json:"deleted,omitempty"`
	// Detailed says that Copies and IrregularTimes are counted, here and for each predicate. They are in a store that
	// was filled from empty by releases that know them; any other release drops this mark when it writes.
	Detailed bool `json:"detailed,omitempty"`
	// Copies is the sum of the Copies of all predicates.
	Copies int64 `json:"copies,omitempty"`
}

// Counts describes the quads of one predicate.
type Counts struct {
	Quads    int64 `json:"quads"`
	Subjects int64 `json:"subjects"`
	Objects  int64 `json:"objects"`
	// Copies is the number of quads less that of different triples.
	Copies int64 `json:"copies,omitempty"`
	// IrregularTimes is the number of objects for which dict.IsIrregularTime holds.
	IrregularTimes int64 `json:"irregular_times,omitempty"`
}

// WithoutDetails returns the counts that every store keeps.
func (c Counts) WithoutDetails() Counts {
	return Counts{Quads: c.Quads, Subjects: c.Subjects, Objects: c.Objects}
}

func (c Counts) plus(d Counts) Counts {
	return Counts{
		Quads:          c.Quads + d.Quads,
		Subjects:       c.Subjects + d.Subjects,
		Objects:        c.Objects + d.Objects,
		Copies:         c.Copies + d.Copies,
		IrregularTimes: c.IrregularTimes + d.IrregularTimes,
	}
}

func numbered(prefix string, numbers ...uint64) []byte {
	key := append(make([]byte, 0, len(prefix)+8*len(numbers)), prefix...)
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, n)
	}
	return key
}

// eachWithPrefix visits the entries whose keys start with prefix, in order. visit may keep neither slice.
func eachWithPrefix(v *kv.View, prefix string, visit func(key, value []byte) error) (err error) {
	start := []byte(prefix)
	it := v.Iter(start[0])
	defer func() { err = errors.Join(err, it.Close()) }()
	for ok := it.SeekGE(start); ok && bytes.HasPrefix(it.Key(), start); ok = it.Next() {
		if err := visit(it.Key(), it.Value()); err != nil {
			return err
		}
	}
	return nil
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
	err = eachWithPrefix(v, loadPrefix, func(_, value []byte) error {
		loads = append(loads, bytes.Clone(value))
		return nil
	})
	return loads, err
}

// ReadNote returns the value of a note, or nil.
func ReadNote(v *kv.View, name string) ([]byte, error) { return v.Get([]byte(notePrefix + name)) }

// ReadNotes returns the notes whose names start with prefix.
func ReadNotes(v *kv.View, prefix string) (map[string][]byte, error) {
	notes := map[string][]byte{}
	err := eachWithPrefix(v, notePrefix+prefix, func(key, value []byte) error {
		notes[string(key[len(notePrefix):])] = bytes.Clone(value)
		return nil
	})
	return notes, err
}

// Update is what one change does to the catalog.
type Update struct {
	Totals     Totals              // the new totals, but for Predicates, Copies, Loads, Revision and Fingerprinted
	Predicates map[index.ID]Counts // differences
	Load       []byte              // a record to append, or nil
	Notes      map[string][]byte   // an empty value removes the note
	// Fingerprints are all those after the change, or nil if it leaves them alone. Stored are those that it replaces.
	Fingerprints, Stored Fingerprints
}

// Write adds the update of v to change.
func (u Update) Write(v *kv.View, change *kv.Change) error {
	// The keys of a part must ascend, which sets the order of what follows.
	part := change.Part()
	if u.Fingerprints != nil {
		if err := writeFingerprints(part, u.Stored, u.Fingerprints); err != nil {
			return err
		}
		u.Totals.Fingerprinted = true
	}
	if u.Load != nil {
		if err := part.Set(numbered(loadPrefix, u.Totals.Loads), u.Load); err != nil {
			return err
		}
		u.Totals.Loads++
	}
	for _, name := range slices.Sorted(maps.Keys(u.Notes)) {
		if err := part.Set([]byte(notePrefix+name), u.Notes[name]); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(u.Predicates)) {
		old, err := ReadCounts(v, id)
		if err != nil {
			return err
		}
		now := old.plus(u.Predicates[id])
		if u.Totals.Detailed {
			u.Totals.Copies += now.Copies - old.Copies
		} else {
			now = now.WithoutDetails()
		}
		u.Totals.Predicates += min(now.Quads, 1) - min(old.Quads, 1)
		if err := write(part, numbered(predicatePrefix, uint64(id)), now); err != nil {
			return err
		}
	}
	u.Totals.Revision++
	return errors.Join(write(part, []byte(totalsKey), u.Totals), part.Close())
}
