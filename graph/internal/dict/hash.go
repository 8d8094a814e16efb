package dict

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// HashSpace is the key space of the (hash, id, 0, 0) tuples.
const HashSpace = 'H'

// stemBits of a snapshot IRI's hash, the lowest, depend on more than its entity.
const (
	stemBits = 12
	stemMask = 1<<stemBits - 1
)

// Digest is three 48-bit parts of the SHA-256 of a term's key. The first is the
// stored hash: a hit on it is only a candidate, and is checked against the
// term. All three together tell the new terms of one load apart.
//
// In an IRI that contains SnapshotInfix, all but the low bits of the hash come
// from the text up to the end of that infix. The snapshots of an entity are
// therefore neighbours in the index, and can be found without knowing their
// numbers, even if they occur only as the target of a merge.
type Digest [3]ID

// DigestOf returns the digest of a term's key.
func DigestOf(key []byte) Digest {
	sum := sha256.Sum256(key)
	d := Digest{part(&sum, 0), part(&sum, 1), part(&sum, 2)}
	if Kind(key[0]) == IRI {
		if at := bytes.Index(key, []byte(SnapshotInfix)); at >= 0 {
			stem := sha256.Sum256(key[:at+len(SnapshotInfix)])
			d[0] = part(&stem, 0)&^stemMask | d[0]&stemMask
		}
	}
	return d
}

func part(sum *[sha256.Size]byte, i int) ID {
	return ID(binary.BigEndian.Uint64(sum[8*i:]) >> (64 - index.PayloadBits))
}
