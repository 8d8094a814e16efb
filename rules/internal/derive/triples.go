package derive

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
)

// lengthBytes is the size of the length that precedes each term of an encoded triple.
const lengthBytes = 4

// Digest sums up a set of triples, whatever their order. The zero value is that of no triples.
type Digest struct {
	sum     uint64
	encoded []byte // the triple that was added last
}

// Add adds a triple.
func (d *Digest) Add(subject, predicate, object graph.Term) {
	b := d.encoded[:0]
	for _, t := range [...]graph.Term{subject, predicate, object} {
		b = binary.BigEndian.AppendUint32(b, 0)
		start := len(b)
		b, _ = t.AppendBinary(b) // never fails
		binary.BigEndian.PutUint32(b[start-lengthBytes:], uint32(len(b)-start))
	}
	d.encoded = b
	hash := fnv.New64a()
	_, _ = hash.Write(b) // never fails
	// FNV is nearly linear. Squaring keeps two triples that swap their objects from summing to the same.
	d.sum += hash.Sum64() * (hash.Sum64()>>32 | 1)
}

// String returns the digest in hexadecimal.
func (d *Digest) String() string { return fmt.Sprintf("%016x", d.sum) }

// Triples is a scratch file of triples. Close it when done.
type Triples struct {
	file   *spill.File
	digest Digest
}

// NewTriples returns an empty file.
func NewTriples(budget *spill.Budget) *Triples { return &Triples{file: budget.NewFile()} }

// Close removes the file.
func (t *Triples) Close() { t.file.Close() }

// Add appends a triple.
func (t *Triples) Add(subject, predicate, object graph.Term) error {
	t.digest.Add(subject, predicate, object)
	return t.file.Write(t.digest.encoded)
}

// Digest returns the Digest of the triples.
func (t *Triples) Digest() string { return t.digest.String() }

// Each visits the triples as quads of a graph.
func (t *Triples) Each(in graph.Term, visit func(graph.Quad) error) error {
	return t.file.Each(func(b []byte) error {
		var terms [3]graph.Term
		for i := range terms {
			end := lengthBytes + binary.BigEndian.Uint32(b)
			if err := terms[i].UnmarshalBinary(b[lengthBytes:end]); err != nil {
				return err
			}
			b = b[end:]
		}
		return visit(graph.Quad{S: terms[0], P: terms[1], O: terms[2], G: in})
	})
}
