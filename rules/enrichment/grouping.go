package enrichment

import (
	"bytes"
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
)

// keyEnd ends a key, in which each zero byte is written as escapedZero. So keys sort as their texts do, whatever
// follows them.
const keyEnd, escapedZero = "\x00\x00", "\x00\x01"

func appendKey(b []byte, text string) []byte {
	return append(append(b, strings.ReplaceAll(text, "\x00", escapedZero)...), keyEnd...)
}

// grouping takes pairs in any order, and gives each key with its distinct values, sorted. Close it when done.
type grouping struct {
	scratch *scratch
	sorter  *spill.Sorter
	pair    []byte
}

func (s *scratch) newGrouping() *grouping {
	return &grouping{scratch: s, sorter: (&spill.Budget{Free: s.memory / 8, Context: s.ctx}).NewSorter()}
}

func (g *grouping) close() { g.sorter.Close() }

func (g *grouping) add(key, value string) {
	g.pair = append(appendKey(g.pair[:0], key), value...)
	g.scratch.fail(g.sorter.Add(g.pair))
}

// each visits the keys in order. Nothing may be added afterwards.
func (g *grouping) each(visit func(key string, values list)) {
	var previous, values []byte
	keyLength := 0 // in previous
	endGroup := func() {
		if previous != nil {
			visit(strings.ReplaceAll(string(previous[:keyLength]), escapedZero, "\x00"), list(values))
		}
		values = values[:0]
	}
	g.scratch.fail(g.sorter.Each(func(pair []byte) error {
		if bytes.Equal(pair, previous) {
			return nil
		}
		if previous == nil || !bytes.HasPrefix(pair, previous[:keyLength+len(keyEnd)]) {
			endGroup()
			keyLength = bytes.Index(pair, []byte(keyEnd))
		}
		values = appendItem(values, pair[keyLength+len(keyEnd):])
		previous = append(previous[:0], pair...)
		return g.scratch.failure()
	}))
	endGroup()
}

// table returns the groups as a table, and closes the grouping.
func (g *grouping) table() *table {
	defer g.close()
	t := &table{scratch: g.scratch}
	g.each(t.add)
	t.endBlock()
	return t
}
