package catalog

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Fingerprint tells sets of quads apart. The digest is the sum of a hash of each quad's ids, so it does not depend on
// the order in which the quads came, and a deletion takes its quad out again.
type Fingerprint struct {
	Quads  int64
	Digest uint64
}

// Key names the quads of a group that have a predicate.
//
// Those with rdf:type are divided further. A class may have a key of its own, which then covers all its quads in the
// group; the key with Class 0 covers the classes that have none.
type Key struct {
	Group            Group
	Predicate, Class index.ID
}

// Fingerprints divides all quads of a store. It has no key without quads.
type Fingerprints map[Key]Fingerprint

const (
	fingerprintKeyBytes   = len(fingerprintPrefix) + 3*8
	fingerprintValueBytes = 2 * 8
)

// ReadFingerprints returns the fingerprints that v has stored. They are right only if Totals.Fingerprinted is set.
func ReadFingerprints(v *kv.View) (Fingerprints, error) {
	stored := Fingerprints{}
	number := binary.BigEndian.Uint64
	err := eachWithPrefix(v, fingerprintPrefix, func(key, value []byte) error {
		if len(key) != fingerprintKeyBytes || len(value) != fingerprintValueBytes {
			return kv.Corrupt("a fingerprint cannot be decoded")
		}
		ids := key[len(fingerprintPrefix):]
		k := Key{Group(number(ids)), index.ID(number(ids[8:])), index.ID(number(ids[16:]))}
		stored[k] = Fingerprint{int64(number(value)), number(value[8:])}
		return nil
	})
	return stored, err
}

// writeFingerprints writes the keys in which now differs from what is stored.
func writeFingerprints(part *kv.Part, stored, now Fingerprints) error {
	var changed []Key
	for key, fingerprint := range now {
		if stored[key] != fingerprint {
			changed = append(changed, key)
		}
	}
	for key := range stored {
		if now[key].Quads == 0 {
			changed = append(changed, key)
		}
	}
	slices.SortFunc(changed, func(a, b Key) int {
		return cmp.Or(
			cmp.Compare(a.Group, b.Group), cmp.Compare(a.Predicate, b.Predicate), cmp.Compare(a.Class, b.Class))
	})
	for _, k := range changed {
		key := numbered(fingerprintPrefix, uint64(k.Group), uint64(k.Predicate), uint64(k.Class))
		var value []byte
		if now[k].Quads != 0 {
			value = numbered("", uint64(now[k].Quads), now[k].Digest)
		}
		if err := part.Set(key, value); err != nil {
			return err
		}
	}
	return nil
}
