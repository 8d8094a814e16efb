package engine

import (
	"bytes"
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
)

// boundKeys says which of the loose keys of a row are bound, with a bit for each.
type boundKeys uint8

const (
	// maxLooseKeys is how many bits a boundKeys has. Further shared slots are compared, but not hashed.
	maxLooseKeys = 8
	// maxIndexes bounds the memory of a table whose partners leave their keys unbound in many ways.
	maxIndexes = 8
	// chunkRows is how many rows of one key are read from disk at once.
	chunkRows = 128
)

func boundKeysOf(loose []ID) (bound boundKeys) {
	for i, id := range loose {
		if id != 0 {
			bound |= 1 << i
		}
	}
	return bound
}

// joinTable holds the rows of one side of a join, and finds those that have a key, in the order in which they came.
//
// A row starts with its keys, which are always bound, and goes on with its loose keys, which may be unbound and then
// agree with anything. So there is an index for each set of loose keys that a partner binds. In it a partner is looked
// up once for each set that the table's own rows bind, with the other loose keys left unbound.
type joinTable struct {
	x                  *execution
	account            spill.Account
	width, keys, loose int

	rows    int
	ids     []ID
	shapes  []boundKeys // those of the rows, without repeats
	indexes []*joinIndex
	// Once the table is on disk, file has its rows and chunks its indexes.
	file   *spill.File
	chunks *spill.Map
	buf    []byte
}

// joinIndex chains the rows of a table by its keys and some of its loose keys.
type joinIndex struct {
	loose boundKeys
	keys  rowSet
	first []int32 // by key: its first row
	next  []int32 // by row: the next with the same key, or -1
}

// add enters a row, and reports whether the budget still holds.
func (t *joinTable) add(row []ID) (fits bool) {
	shape := boundKeysOf(row[t.keys:][:t.loose])
	if !slices.Contains(t.shapes, shape) {
		t.shapes = append(t.shapes, shape)
	}
	if t.file != nil {
		t.buf = appendIDs(t.buf[:0], row)
		t.x.fail(t.file.Write(t.buf))
		return true
	}
	t.rows++
	t.ids = append(t.ids, row...)
	return t.account.Grow(rowBytes(t.width + (t.keys+t.loose)*(1+t.loose)))
}

func (t *joinTable) row(i int) []ID { return t.ids[i*t.width:][:t.width] }

// moveToDisk frees the memory of the rows. Further rows follow them into a file.
func (t *joinTable) moveToDisk() {
	t.file = t.x.budget.NewFile()
	for i := range t.rows {
		t.add(t.row(i))
	}
	t.rows = 0
	t.ids = nil
	t.account.Release()
}

func (t *joinTable) reset() {
	t.account.Release()
	t.chunks.Close()
	if t.file != nil {
		t.file.Close()
	}
	*t = joinTable{x: t.x, account: t.account, width: t.width, keys: t.keys, loose: t.loose}
}

// keyOf sets dst to the keys of a row, of whose loose keys only some count.
func (t *joinTable) keyOf(dst, row []ID, loose boundKeys) []ID {
	dst = append(dst[:0], row[:t.keys+t.loose]...)
	for i := range t.loose {
		if loose&(1<<i) == 0 {
			dst[t.keys+i] = 0
		}
	}
	return dst
}

// indexFor returns an index by no more loose keys than the given ones. No row may be added afterwards.
func (t *joinTable) indexFor(loose boundKeys) *joinIndex {
	for _, index := range t.indexes {
		if index.loose == loose {
			return index
		}
	}
	if len(t.indexes) >= maxIndexes && loose != 0 {
		return t.indexFor(loose & (loose - 1)) // with one key less
	}
	index := &joinIndex{loose: loose}
	t.indexes = append(t.indexes, index)
	if t.file != nil {
		t.x.fail(t.indexOnDisk(loose))
	} else {
		t.indexInMemory(index)
	}
	return index
}

// indexInMemory goes through the rows backwards, so that each chain runs forwards.
func (t *joinTable) indexInMemory(index *joinIndex) {
	index.next = make([]int32, t.rows)
	var key []ID
	for end := t.rows; end > 0; end -= batchRows {
		if t.x.check() != nil {
			return
		}
		start := max(0, end-batchRows)
		if t.keys+t.loose == 1 {
			key = key[:0]
			for i := start; i < end; i++ {
				key = append(key, t.ids[i*t.width])
			}
			index.keys.prefetch(key)
		}
		for i := end - 1; i >= start; i-- {
			key = t.keyOf(key, t.row(i), index.loose)
			number, fresh := index.keys.find(key, true)
			if fresh {
				index.first = append(index.first, -1)
			}
			index.next[i] = index.first[number]
			index.first[number] = int32(i)
		}
	}
}

// indexOnDisk sorts the rows by their keys, and stores those of each key in numbered chunks.
func (t *joinTable) indexOnDisk(loose boundKeys) (err error) {
	sorted := t.x.budget.NewSorter()
	defer sorted.Close()
	var (
		row, key []ID
		position ID
	)
	err = t.file.Each(func(encoded []byte) error {
		position++
		row = readIDs(row, encoded)
		key = append(t.keyOf(key, row, loose), position)
		t.buf = append(appendIDs(t.buf[:0], key), encoded...)
		t.x.fail(sorted.Add(t.buf))
		return t.x.check()
	})
	if err == nil && t.chunks == nil {
		t.chunks, err = t.x.budget.NewMap()
	}
	if err != nil {
		return err
	}
	keyBytes := idBytes * (t.keys + t.loose)
	w := chunkWriter{table: t, loose: loose}
	err = sorted.Each(func(record []byte) error { return w.add(record[:keyBytes], record[keyBytes+idBytes:]) })
	if err != nil {
		return err
	}
	return w.flush()
}

// chunkWriter stores rows that come in the order of their keys. A chunk starts with the number of its rows.
type chunkWriter struct {
	table  *joinTable
	loose  boundKeys
	key    []byte
	number int
	rows   int
	data   []byte
}

func (w *chunkWriter) add(key, row []byte) error {
	isNewKey := !bytes.Equal(key, w.key)
	if isNewKey || w.rows == chunkRows {
		if err := w.flush(); err != nil {
			return err
		}
	}
	if isNewKey {
		w.key = append(w.key[:0], key...)
		w.number = 0
	}
	w.data = append(w.data, row...)
	w.rows++
	return nil
}

func (w *chunkWriter) flush() error {
	if w.rows == 0 {
		return nil
	}
	value := append(appendIDs(nil, []ID{ID(w.rows)}), w.data...)
	w.table.x.fail(w.table.chunks.Set(chunkName(w.loose, w.key, w.number), value))
	w.number++
	w.rows = 0
	w.data = w.data[:0]
	return w.table.x.check()
}

func chunkName(loose boundKeys, key []byte, number int) []byte {
	return appendIDs(append([]byte{byte(loose)}, key...), []ID{ID(number)})
}

// each visits the rows that have a key in an index, until visit has had enough.
func (t *joinTable) each(index *joinIndex, key []ID, visit func(row []ID) (more bool)) {
	if t.file != nil {
		t.eachOnDisk(index.loose, key, visit)
		return
	}
	var number int
	if len(key) == 1 {
		number = index.keys.findID(key[0], false)
	} else {
		number, _ = index.keys.find(key, false)
	}
	if number < 0 {
		return
	}
	row := index.first[number]
	for row >= 0 && visit(t.row(int(row))) {
		row = index.next[row]
	}
}

func (t *joinTable) eachOnDisk(loose boundKeys, key []ID, visit func(row []ID) (more bool)) {
	for number := 0; t.x.check() == nil; number++ {
		data, found, err := t.chunks.Get(chunkName(loose, appendIDs(nil, key), number))
		t.x.fail(err)
		if !found {
			return
		}
		chunk := readIDs(nil, data)
		rows := int(chunk[0])
		for i := range rows {
			if !visit(chunk[1+i*t.width:][:t.width]) {
				return
			}
		}
		if rows < chunkRows {
			return
		}
	}
}
