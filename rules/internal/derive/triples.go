package derive

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/fnv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
)

// lengthBytes is the size of the length that precedes each term of an encoded triple.
const lengthBytes = 4

// blockBytes is the size from which a Block is full.
const blockBytes = 64 << 10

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
	// file has blocks of triples, and block is the one that is being filled.
	file   *spill.File
	block  []byte
	digest Digest
}

// NewTriples returns an empty file.
func NewTriples(budget *spill.Budget) *Triples { return &Triples{file: budget.NewFile()} }

// Close removes the file.
func (t *Triples) Close() { t.file.Close() }

// Add appends a triple.
func (t *Triples) Add(subject, predicate, object graph.Term) error {
	t.digest.Add(subject, predicate, object)
	t.block = append(t.block, t.digest.encoded...)
	if len(t.block) < blockBytes {
		return nil
	}
	full := t.block
	t.block = t.block[:0]
	return t.file.Write(full)
}

// Digest returns the Digest of the triples.
func (t *Triples) Digest() string { return t.digest.String() }

// Each visits the triples as quads of a graph.
func (t *Triples) Each(in graph.Term, visit func(graph.Quad) error) error {
	return t.EachBlock(func(b Block) error { return b.Each(in, visit) })
}

// Block is some triples, which any goroutine may decode.
type Block []byte

// EachBlock visits the triples in blocks, which visit may keep.
func (t *Triples) EachBlock(visit func(Block) error) error {
	if err := t.file.Each(func(b []byte) error { return visit(bytes.Clone(b)) }); err != nil {
		return err
	}
	return visit(bytes.Clone(t.block))
}

// Each visits the triples as quads of a graph.
func (b Block) Each(in graph.Term, visit func(graph.Quad) error) error {
	var (
		terms   [3]graph.Term
		encoded [3][]byte // of those, as the next triple mostly has the same predicate
	)
	for len(b) > 0 {
		for i := range terms {
			end := lengthBytes + binary.BigEndian.Uint32(b)
			if encoded[i] == nil || !bytes.Equal(encoded[i], b[lengthBytes:end]) {
				encoded[i] = b[lengthBytes:end]
				if err := terms[i].UnmarshalBinary(encoded[i]); err != nil {
					return err
				}
			}
			b = b[end:]
		}
		if err := visit(graph.Quad{S: terms[0], P: terms[1], O: terms[2], G: in}); err != nil {
			return err
		}
	}
	return nil
}
