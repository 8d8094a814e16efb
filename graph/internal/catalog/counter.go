package catalog

import (
	"context"
	"errors"
	"maps"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// maxClasses is the number of classes of a group that get a Key of their own.
const maxClasses = 1024

// RDFType is the predicate whose quads are divided by class.
var RDFType = dict.Term{Kind: dict.IRI, Text: vocab.RDFType}

// Changes counts added and deleted quads.
type Changes struct{ Added, Deleted int64 }

// Counter works out what a change does to the fingerprints. It belongs to one goroutine.
type Counter struct {
	before      Fingerprints
	rdfType     index.ID
	admits      func(class index.ID) bool
	classes     map[Group]int // how many have a key
	differences map[Key]*difference
	// recent spares nearly every quad the look-up in differences, which would slow a load.
	recent [256]struct {
		key        Key
		difference *difference
	}
}

type difference struct {
	Changes
	digest uint64
}

// NewCounter starts to count a change of the quads that before describes. rdfType is the id of RDFType, or 0. A class
// gets a new key only if admits allows it, which must give the same answer each time.
func NewCounter(before Fingerprints, rdfType index.ID, admits func(class index.ID) bool) *Counter {
	c := &Counter{
		before:      before,
		rdfType:     rdfType,
		admits:      admits,
		classes:     map[Group]int{},
		differences: map[Key]*difference{},
	}
	for key := range before {
		if key.Class != 0 {
			c.classes[key.Group]++
		}
	}
	return c
}

// Count counts a quad, in the order GSPO, that was really added or deleted.
func (c *Counter) Count(group Group, gspo *index.Tuple, added bool) {
	key := Key{Group: group, Predicate: gspo[2]}
	if key.Predicate == c.rdfType {
		key.Class = gspo[3]
	}
	slot := &c.recent[uint8(key.Predicate+key.Class)]
	if slot.key != key {
		slot.key = key
		slot.difference = c.differenceOf(key)
	}
	if added {
		slot.difference.Added++
		slot.difference.digest += hashOf(gspo)
	} else {
		slot.difference.Deleted++
		slot.difference.digest -= hashOf(gspo)
	}
}

func (c *Counter) differenceOf(key Key) *difference {
	if d := c.differences[key]; d != nil {
		return d
	}
	if key.Class != 0 && c.before[key].Quads == 0 {
		// While the shared key has quads, some of them may be of this class, and a new key would miss those.
		shared := Key{Group: key.Group, Predicate: key.Predicate}
		if c.before[shared].Quads > 0 || c.classes[key.Group] >= maxClasses || !c.admits(key.Class) {
			return c.differenceOf(shared)
		}
		c.classes[key.Group]++
	}
	d := new(difference)
	c.differences[key] = d
	return d
}

// hashOf mixes each id in with the finaliser of SplitMix64. It is part of the disk format.
func hashOf(t *index.Tuple) uint64 {
	var h uint64
	for _, id := range t {
		h += uint64(id) + 0x9E3779B97F4A7C15
		h = (h ^ h>>30) * 0xBF58476D1CE4E5B9
		h = (h ^ h>>27) * 0x94D049BB133111EB
		h ^= h >> 31
	}
	return h
}

// After returns the fingerprints after the change.
func (c *Counter) After() Fingerprints {
	after := make(Fingerprints, len(c.before))
	maps.Copy(after, c.before)
	c.addTo(after)
	return after
}

func (c *Counter) addTo(fingerprints Fingerprints) {
	for key, d := range c.differences {
		f := fingerprints[key]
		f.Quads += d.Added - d.Deleted
		f.Digest += d.digest
		if f.Quads == 0 {
			delete(fingerprints, key)
		} else {
			fingerprints[key] = f
		}
	}
}

// AddChanges adds what was counted to the changes of each group.
func (c *Counter) AddChanges(groups map[Group]Changes) {
	for key, d := range c.differences {
		sum := groups[key.Group]
		groups[key.Group] = Changes{sum.Added + d.Added, sum.Deleted + d.Deleted}
	}
}

// CurrentFingerprints returns the fingerprints of v. It scans the quads of a store that keeps none.
func CurrentFingerprints(ctx context.Context, v *kv.View, totals Totals) (Fingerprints, error) {
	switch {
	case totals.Fingerprinted:
		return ReadFingerprints(v)
	case totals.Quads == 0:
		return Fingerprints{}, nil
	}
	return scan(ctx, v, nil, func(index.ID) bool { return true })
}

// VerifyFingerprints holds the stored fingerprints of v against its quads.
func VerifyFingerprints(ctx context.Context, v *kv.View) error {
	stored, err := ReadFingerprints(v)
	if err != nil {
		return err
	}
	found, err := scan(ctx, v, stored, func(index.ID) bool { return false })
	if err == nil && !maps.Equal(found, stored) {
		return kv.Corrupt("its fingerprints do not match its quads")
	}
	return err
}

// scan computes fingerprints from the quads of v. Classes have the keys that they have in like, and those that a
// Counter would give them.
func scan(ctx context.Context, v *kv.View, like Fingerprints, admits func(index.ID) bool) (_ Fingerprints, err error) {
	terms := dict.NewReader(v)
	defer func() { err = errors.Join(err, terms.Close()) }()
	rdfType, err := terms.Lookup(RDFType)
	if err != nil {
		return nil, err
	}
	var (
		counter = NewCounter(like, rdfType, admits)
		graph   index.ID
		group   Group
	)
	err = index.EachBlock(ctx, v, byte(index.GSPO), func(block *index.Block) (err error) {
		for row := range block.N {
			quad := block.Row(row)
			if quad[0] != graph {
				graph = quad[0]
				if group, err = GroupOfID(graph, terms); err != nil {
					return err
				}
			}
			counter.Count(group, &quad, true)
		}
		return nil
	})
	found := Fingerprints{}
	counter.addTo(found)
	return found, err
}
