package enrichment

import (
	"context"
	"encoding/binary"
	"sort"
	"strings"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph/spill"
)

// scratch holds the tables of one task. As much of them as fits stays in memory, and the rest goes into a file.
//
// The first error sticks, and a look-up that fails finds nothing. So ask failure before trusting what was found.
type scratch struct {
	// ctx ends the sorts.
	ctx    context.Context
	memory int64
	// room is how many more bytes of tables may stay in memory.
	room   int64
	file   *spill.File
	failed atomic.Pointer[error]
}

// newScratch returns a scratch space of which the tables, and each sort, take an eighth of some memory.
func newScratch(ctx context.Context, memory int64) *scratch {
	return &scratch{ctx: ctx, memory: memory, room: memory / 8, file: new(spill.Budget).NewFile()}
}

func (s *scratch) close() { s.file.Close() }

func (s *scratch) fail(err error) {
	if err != nil {
		s.failed.CompareAndSwap(nil, &err)
	}
}

func (s *scratch) failure() error {
	if err := s.failed.Load(); err != nil {
		return *err
	}
	return nil
}

// table leads from keys to lists. It is filled in the order of its keys. After that any goroutine may read it, as
// long as no other table of its scratch is being filled. What it returns keeps a whole block alive.
type table struct {
	scratch *scratch
	blocks  []block
	// These are of the block that is being filled.
	keys, values []byte
	entries      int
}

// block is some keys as one item of a list, and then their values. Each key is an item too, and is followed by the
// length of its value. So a search does not touch the values.
type block struct {
	firstKey string
	// held is "" if the block lies in the file.
	held         list
	offset, size int64
}

// A look-up reads a whole block, and each block costs some memory.
const (
	blockEntries = 32
	blockBytes   = 8 << 10
)

func (t *table) isEmpty() bool { return len(t.blocks) == 0 }

// add adds a key that is greater than all before. Call endBlock after the last.
func (t *table) add(key string, value list) {
	if t.entries == blockEntries || len(t.values)+len(value) > blockBytes {
		t.endBlock()
	}
	if t.entries == 0 {
		t.blocks = append(t.blocks, block{firstKey: strings.Clone(key)})
	}
	t.keys = binary.AppendUvarint(appendItem(t.keys, key), uint64(len(value)))
	t.values = append(t.values, value...)
	t.entries++
}

func (t *table) endBlock() {
	if t.entries == 0 {
		return
	}
	b := &t.blocks[len(t.blocks)-1]
	content := append(appendItem(make([]byte, 0, len(t.keys)+len(t.values)+binary.MaxVarintLen64), t.keys), t.values...)
	b.size = int64(len(content))
	if s := t.scratch; s.room >= b.size {
		s.room -= b.size
		b.held = list(content)
	} else {
		s.fail(s.file.Write(content))
		b.offset = s.file.Size() - b.size
	}
	t.keys, t.values, t.entries = t.keys[:0], t.values[:0], 0
}

// entriesOf visits the entries of the block with an index, which may be -1.
func (t *table) entriesOf(index int, visit func(key string, value list) bool) (isAll bool) {
	if index < 0 {
		return true
	}
	keys, values := t.read(&t.blocks[index]).cut()
	for rest := list(keys); rest != ""; {
		var key string
		var length int
		key, rest = rest.cut()
		length, rest = rest.cutLength()
		if !visit(key, values[:length]) {
			return false
		}
		values = values[length:]
	}
	return true
}

func (t *table) read(b *block) list {
	if b.held != "" {
		return b.held
	}
	if t.scratch.failure() != nil {
		return ""
	}
	buffer := make([]byte, b.size)
	if _, err := t.scratch.file.ReadAt(buffer, b.offset); err != nil {
		t.scratch.fail(err)
		return ""
	}
	return list(buffer)
}

func (t *table) get(wanted string) (found list, ok bool) {
	after := sort.Search(len(t.blocks), func(i int) bool { return t.blocks[i].firstKey > wanted })
	t.entriesOf(after-1, func(key string, value list) bool {
		if key == wanted {
			found, ok = value, true
		}
		return key < wanted
	})
	return found, ok
}

func (t *table) has(key string) bool {
	_, ok := t.get(key)
	return ok
}

// before returns the value of the greatest key that is less than a bound, or "".
func (t *table) before(bound string) (found list) {
	after := sort.Search(len(t.blocks), func(i int) bool { return t.blocks[i].firstKey >= bound })
	t.entriesOf(after-1, func(key string, value list) bool {
		if key >= bound {
			return false
		}
		found = value
		return true
	})
	return found
}

// all visits the entries in the order of their keys.
func (t *table) all(yield func(key string, value list) bool) {
	for i := range t.blocks {
		if !t.entriesOf(i, yield) {
			return
		}
	}
}
