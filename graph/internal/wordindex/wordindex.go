// Package wordindex finds subjects by the words of their labels, through an index or by a scan.
//
// The index is a set of tuples (see package index) in the key space 'w': a word in two columns, the number of
// different words in a label that has it, and the label's subject. So the subjects of each word come shortest label
// first, which is best first, and a search can stop at its limit. The index only narrows a search: each subject that it
// gives is held against its labels, so long words may share a key, and two labels of a subject may share a size.
//
// The one key of the space 'x' holds a Stamp, as JSON. A store without an index has neither space. A release that does
// not know them leaves them alone, and the stamp shows whether it has changed a label since.
package wordindex

import (
	"encoding/binary"
	"encoding/json"
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

const (
	entrySpace = 'w'
	stampSpace = 'x'
)

// checkEvery is how many steps of a long loop pass between two looks at its context.
const checkEvery = 1024

// Stamp says what an index was made of.
type Stamp struct {
	// Rules is words.Rules.
	Rules string `json:"rules"`
	// Labels is the fingerprint of all quads that have one of words.Predicates.
	Labels catalog.Fingerprint `json:"labels"`
}

// ReadStamp returns the stamp of the index of v, or the zero Stamp if there is no index.
func ReadStamp(v *kv.View) (stamp Stamp, err error) {
	data, err := v.Get([]byte{stampSpace})
	if data != nil && json.Unmarshal(data, &stamp) != nil {
		err = kv.Corrupt("the stamp of the word index cannot be decoded")
	}
	return stamp, err
}

// WriteStamp adds a stamp to change.
func WriteStamp(change *kv.Change, stamp Stamp) error {
	data, err := json.Marshal(stamp)
	if err != nil {
		return err
	}
	part := change.Part()
	return errors.Join(part.Set([]byte{stampSpace}, data), part.Close())
}

// Bytes estimates the disk space of the index.
func Bytes(v *kv.View) int64 { return int64(v.Span([]byte{entrySpace}, []byte{stampSpace})) }

// key is a word as the first two columns of an entry: its first keyLetters bytes, and for a longer word three bytes of
// its hash. The last bit is set, because a column of 0 would be a wildcard.
type key [2]index.ID

const keyLetters = 13

func keyOf(word string) key {
	k := startOf(word)
	if len(word) > keyLetters {
		k[1] |= index.ID(xxhash.Sum64String(word) & hashMask)
	}
	k[1] |= 1
	return k
}

const hashMask = 1<<24 - 1

// startOf returns the least key of the words that begin with a prefix.
func startOf(prefix string) key {
	var b [16]byte
	copy(b[:keyLetters], prefix)
	return parseKey(b)
}

// endOf returns a key after all those of the words that begin with a prefix, and before those of later words.
func endOf(prefix string) key {
	var b [16]byte
	for i := copy(b[:keyLetters], prefix); i < len(b); i++ {
		b[i] = 0xFF
	}
	return parseKey(b)
}

func parseKey(b [16]byte) key {
	return key{index.ID(binary.BigEndian.Uint64(b[:8])), index.ID(binary.BigEndian.Uint64(b[8:]))}
}

// posting is the rest of an entry.
type posting struct{ size, subject index.ID }

func (p posting) less(q posting) bool {
	return p.size < q.size || p.size == q.size && p.subject < q.subject
}

func (k key) with(p posting) index.Tuple { return index.Tuple{k[0], k[1], p.size, p.subject} }
