package column

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// The bytes with which eval starts the keys of some kinds.
var (
	textStart     = keyOf(graph.String(""))[0]
	iriStart      = keyOf(graph.IRI(""))[0]
	momentStart   = keyOf(graph.Typed("2000", shapeTypes[gYear]))[0]
	positiveStart = keyOf(eval.Integer(1))[:2]
)

func keyOf(t graph.Term) []byte { return eval.AppendSortKey(nil, t, false) }

// SortKeys writes the keys of eval.AppendSortKey for values. The zero SortKeys is ready for use.
type SortKeys struct {
	// language is the last one met, and languageEnd what follows the text in its keys.
	language    string
	languageEnd []byte
}

// Append appends bytes that compare as v does in ORDER BY.
func (k *SortKeys) Append(b []byte, v *Value, descending bool) []byte {
	start := len(b)
	b = k.appendAscending(b, v)
	if !descending {
		return b
	}
	key := b[start:]
	for ; len(key) >= wordBytes; key = key[wordBytes:] {
		binary.LittleEndian.PutUint64(key, ^binary.LittleEndian.Uint64(key))
	}
	for i := range key {
		key[i] = ^key[i]
	}
	return b
}

func (k *SortKeys) appendAscending(b []byte, v *Value) []byte {
	needsNoEscape := strings.IndexByte(v.Text, 0) < 0
	switch {
	case v.Kind == String && needsNoEscape:
		b = append(append(b, textStart), v.Text...)
		return append(b, 0, 0, 0, 0)
	case v.Kind == IRI && needsNoEscape:
		b = append(append(b, iriStart), v.Text...)
		return append(b, 0, 0)
	case v.Kind == Lang && needsNoEscape:
		if v.Note != k.language {
			k.language = strings.Clone(v.Note)
			k.languageEnd = keyOf(graph.LangString("", v.Note))[1:]
		}
		b = append(append(b, textStart), v.Text...)
		return append(b, k.languageEnd...)
	case v.Kind == Integer && v.N > 0:
		var room [20]byte
		digits := strconv.AppendInt(room[:0], v.N, 10)
		b = append(b, positiveStart...)
		b = binary.BigEndian.AppendUint32(b, uint32(len(digits)-1)^1<<31)
		b = append(b, bytes.TrimRight(digits, "0")...)
		return append(b, 0)
	}
	if m, ok := v.moment(); ok {
		b = binary.BigEndian.AppendUint64(append(b, momentStart), uint64(m.unix())^1<<63)
		return append(b, 0, 0, byte(m.shape))
	}
	return eval.AppendSortKey(b, v.Term(), false)
}

// Order compares two values as their sort keys do, if that is plain to see.
func (v *Value) Order(w *Value) (order int, known bool) {
	switch {
	case v.Kind != w.Kind:
		return 0, false
	case v.Kind >= Integer:
		return cmp.Compare(v.N, w.N), true
	}
	return strings.Compare(v.Text, w.Text), v.Kind <= String
}
