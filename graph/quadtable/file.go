package quadtable

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"
	"github.com/parquet-go/parquet-go"

	"github.com/stemma-graph/stemma/graph"
)

// columns is the schema of the files. The encodings are those that every reader knows.
type columns struct {
	S string `parquet:"s,plain"`
	P string `parquet:"p,dict"`
	O string `parquet:"o,plain"`
	G string `parquet:"g,plain,optional"`
}

const (
	// groupBytes is the size of the terms of a row group, which is held in memory, compressed, until it is complete.
	groupBytes = 64 << 20
	// groupsPerFile keeps a file to some hundred megabytes.
	groupsPerFile = 64
	// batchBytes is how much is handed to the Parquet writer at a time.
	batchBytes = 64 << 10

	fileEnding = ".parquet"
	// stagedEnding keeps a file that is not yet committed from readers that look for *.parquet in all folders.
	stagedEnding = ".staged"
)

// folderWriter writes quads into the numbered files of one folder, which it makes with the first quad.
type folderWriter struct {
	dir string

	paths  []string
	bytes  int64
	quads  int64
	digest uint64 // a sum, because the order of the quads must not matter
	tags   map[string]bool

	file     *os.File
	buffer   *bufio.Writer
	parquet  *parquet.GenericWriter[columns]
	groups   int // in the file
	inGroup  int // bytes
	cells    []byte
	cellEnds []int
	values   []parquet.Value
	rows     []parquet.Row
}

func (w *folderWriter) add(q graph.Quad) error {
	start := len(w.cells)
	for _, t := range [...]graph.Term{q.S, q.P, q.O, q.G} {
		w.cells = appendTerm(w.cells, t)
		w.cellEnds = append(w.cellEnds, len(w.cells))
	}
	row := w.cells[start:]
	if !utf8.Valid(row) {
		return fmt.Errorf("a quad of %q with %v is not valid UTF-8, which Parquet cannot hold as text", q.S, q.P)
	}
	w.quads++
	w.digest += xxhash.Sum64(row)
	if tag := q.O.Lang(); tag != "" && !w.tags[tag] {
		w.tags[q.O.Clone().Lang()] = true
	}
	if len(w.cells) < batchBytes {
		return nil
	}
	return w.writeBatch()
}

func (w *folderWriter) writeBatch() error {
	if len(w.cells) == 0 {
		return nil
	}
	if w.file == nil {
		if err := w.openFile(); err != nil {
			return err
		}
	}
	if _, err := w.parquet.WriteRows(w.batchRows()); err != nil {
		return err
	}
	w.inGroup += len(w.cells)
	w.cells = w.cells[:0]
	w.cellEnds = w.cellEnds[:0]
	if w.inGroup < groupBytes {
		return nil
	}
	w.inGroup = 0
	w.groups++
	if w.groups == groupsPerFile {
		return w.closeFile()
	}
	return w.parquet.Flush()
}

// batchRows returns the cells as rows, which are valid until the cells change.
func (w *folderWriter) batchRows() []parquet.Row {
	const width, graphColumn = 4, 3
	w.values = w.values[:0]
	start := 0
	for i, end := range w.cellEnds {
		column := i % width
		value := parquet.ByteArrayValue(w.cells[start:end])
		switch {
		case column != graphColumn:
			value = value.Level(0, 0, column)
		case start == end:
			value = parquet.NullValue().Level(0, 0, column)
		default:
			value = value.Level(0, 1, column)
		}
		w.values = append(w.values, value)
		start = end
	}
	w.rows = w.rows[:0]
	for i := 0; i < len(w.values); i += width {
		w.rows = append(w.rows, w.values[i:i+width])
	}
	return w.rows
}

func (w *folderWriter) openFile() error {
	if err := os.MkdirAll(w.dir, 0o777); err != nil {
		return err
	}
	path := filepath.Join(w.dir, fmt.Sprintf("%05d%s", len(w.paths), stagedEnding))
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w.paths = append(w.paths, path)
	w.file = file
	w.buffer = bufio.NewWriter(file)
	w.groups = 0
	w.parquet = parquet.NewGenericWriter[columns](w.buffer,
		parquet.Compression(&parquet.Zstd), parquet.DataPageVersion(1))
	return nil
}

func (w *folderWriter) closeFile() error {
	if w.file == nil {
		return nil
	}
	if err := w.parquet.Close(); err != nil {
		return err
	}
	if err := w.buffer.Flush(); err != nil {
		return err
	}
	info, err := w.file.Stat()
	if err != nil {
		return err
	}
	w.bytes += info.Size()
	err = errors.Join(w.file.Sync(), w.file.Close())
	w.file = nil
	return err
}

// finish writes what is left, and syncs it.
func (w *folderWriter) finish() error {
	if err := w.writeBatch(); err != nil {
		return err
	}
	return w.closeFile()
}

// abandon closes the file that a failure has left open.
func (w *folderWriter) abandon() {
	if w.file != nil {
		_ = w.file.Close() // the file is about to be removed
	}
}
