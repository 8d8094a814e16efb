// Package parquetfile reads chosen columns of a Parquet file, column by column, and gives each value as the text that
// JSON would have for it. It holds one page of each column at a time, and never reads the other columns.
//
// A damaged file gives an error. The library panics on some, so every call of it is guarded.
package parquetfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// File is an open file. Several goroutines may read its row groups at once.
type File struct {
	file *parquet.File
	// Columns are the leaves of the schema.
	Columns []Column
	// Groups are the row groups.
	Groups []Group
}

// Column is a leaf of the schema.
type Column struct {
	// Path has the names from the top, between dots. A list adds nothing to it, and a map adds key or value.
	Path string
	leaf *parquet.Column
}

// Group is a row group.
type Group struct {
	// RowsBefore counts the rows of the earlier groups.
	RowsBefore, Rows int64
	chunks           []parquet.ColumnChunk
}

const readBufferBytes = 64 << 10

// Open reads the schema, which is at the end of a file.
func Open(in *io.SectionReader) (_ *File, err error) {
	defer guard(&err)
	file, err := parquet.OpenFile(in, in.Size(),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(readBufferBytes))
	if err != nil {
		return nil, err
	}
	f := &File{file: file}
	for _, column := range file.Root().Columns() {
		f.addColumns(column, []string{column.Name()})
	}
	var rows int64
	for _, group := range file.RowGroups() {
		if group.NumRows() < 0 {
			return nil, errors.New("a row group has fewer than no rows")
		}
		f.Groups = append(f.Groups, Group{RowsBefore: rows, Rows: group.NumRows(), chunks: group.ColumnChunks()})
		rows += group.NumRows()
	}
	if rows != file.NumRows() {
		return nil, fmt.Errorf("its row groups have %d rows, and not the %d that it states", rows, file.NumRows())
	}
	return f, nil
}

// guard, when it is deferred, turns a panic into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("its data cannot be decoded (%v)", cause)
	}
}

// addColumns adds the leaves under a column, which has a path.
func (f *File) addColumns(column *parquet.Column, path []string) {
	if column.Leaf() {
		f.Columns = append(f.Columns, Column{Path: strings.Join(path, "."), leaf: column})
		return
	}
	children := column.Columns()
	if len(children) == 1 && children[0].Repeated() {
		// The column is a list or a map. Today's lists have one more group around each element.
		repeated := children[0]
		if len(repeated.Columns()) == 1 && (repeated.Name() == "list" || repeated.Name() == "bag") {
			repeated = repeated.Columns()[0]
		}
		f.addColumns(repeated, path)
		return
	}
	for _, child := range children {
		f.addColumns(child, append(slices.Clip(path), child.Name()))
	}
}

// Rows returns the number of rows.
func (f *File) Rows() int64 { return f.file.NumRows() }
