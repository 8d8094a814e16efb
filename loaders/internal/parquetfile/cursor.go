package parquetfile

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"
)

// Position has the indexes of a value in the first two lists that it lies in.
type Position = [2]int

// maxElements bounds the length of a list, because a few damaged bytes can stand for billions of elements.
const maxElements = 1 << 20

var (
	errTooFewRows  = errors.New("it has fewer rows than its row group")
	errTooManyRows = errors.New("it has more rows than its row group")
	errBrokenList  = errors.New("a list has no start, or more than a million elements")
)

// Cursor reads a column of one row group. It belongs to one goroutine.
//
// Parquet stores two levels with each value of a nested column. The repetition level is 0 if the value starts a row,
// and else the depth of the list in which it starts a new element. The definition level is at its greatest unless the
// value, or something above it, is null or empty.
type Cursor struct {
	leaf  *parquet.Column
	chunk parquet.ColumnChunk
	pages parquet.Pages
	// dictionary has the values to which the pages may refer by index.
	dictionary []string

	page                    parquet.Page
	repetitions, definition []byte
	text                    func(index int) string
	// levels counts those of the page. level is the index of the next, and value that of the next value.
	levels, level, value int
}

// Cursor returns a cursor at the start of the group. Close it when done.
func (g *Group) Cursor(column Column) *Cursor {
	c := &Cursor{leaf: column.leaf}
	if index := column.leaf.Index(); index < len(g.chunks) {
		c.chunk = g.chunks[index]
	}
	return c
}

// Read visits the values that are not null in the next rows, which it counts from 0.
func (c *Cursor) Read(rows int, visit func(row int, at Position, text string)) (err error) {
	defer guard(&err)
	defined := byte(c.leaf.MaxDefinitionLevel())
	row := -1
	var at Position
	for ; ; c.level++ {
		if c.level == c.levels {
			err := c.nextPage()
			if errors.Is(err, io.EOF) && row == rows-1 {
				return nil
			} else if errors.Is(err, io.EOF) {
				return errTooFewRows
			} else if err != nil {
				return err
			}
		}
		switch depth := c.repetition(); {
		case depth == 0 && row == rows-1:
			return nil
		case depth == 0:
			row++
			at = Position{}
		case row < 0 || max(at[0], at[1]) >= maxElements:
			return errBrokenList
		case depth == 1:
			at = Position{at[0] + 1}
		case depth == 2:
			at[1]++
		}
		if defined == 0 || c.definition[c.level] == defined {
			visit(row, at, c.text(c.value))
			c.value++
		}
	}
}

func (c *Cursor) repetition() byte {
	if c.repetitions == nil {
		return 0
	}
	return c.repetitions[c.level]
}

// CheckEnd returns an error if the column has more than the rows that were read.
func (c *Cursor) CheckEnd() error {
	if c.level < c.levels {
		return errTooManyRows
	}
	return nil
}

// nextPage moves to the next page that has any levels, or returns io.EOF.
func (c *Cursor) nextPage() (err error) {
	if c.pages == nil {
		c.pages = c.chunk.Pages()
	}
	for c.levels, c.level, c.value = 0, 0, 0; c.levels == 0; {
		parquet.Release(c.page)
		c.page = nil
		page, err := c.pages.ReadPage()
		if err != nil {
			return err
		}
		c.page = page
		c.levels = int(page.NumValues())
	}
	c.repetitions = c.page.RepetitionLevels()
	c.definition = c.page.DefinitionLevels()
	if c.page.Dictionary() == nil {
		c.text, err = textsOf(c.page.Data(), c.leaf.Type())
		return err
	}
	data := c.page.Data()
	indexes := data.Int32()
	c.text = func(index int) string { return c.dictionary[indexes[index]] }
	return c.readDictionary()
}

func (c *Cursor) readDictionary() error {
	if c.dictionary != nil {
		return nil
	}
	dictionary := c.page.Dictionary()
	text, err := textsOf(dictionary.Page().Data(), c.leaf.Type())
	if err != nil {
		return err
	}
	for index := range dictionary.Len() {
		c.dictionary = append(c.dictionary, text(index))
	}
	return nil
}

// Close releases the cursor's buffers.
func (c *Cursor) Close() (err error) {
	defer guard(&err)
	if c.pages == nil {
		return nil
	}
	parquet.Release(c.page)
	return c.pages.Close()
}
