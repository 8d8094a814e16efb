package output

import (
	"strconv"
	"strings"
)

// Cell is a value in a row. Only one that says so is a number in a spreadsheet, or anything but text in Parquet. There
// an empty cell is null.
type Cell struct {
	Text   string
	Number bool

	// kind is what the text, or each of the items, is meant to be. Without one it is a text or a Number.
	kind valueKind
	// items are the parts of a list, which Text has joined. They are nil for any other cell.
	items []string
}

// Texts returns a row of text.
func Texts(texts ...string) []Cell {
	cells := make([]Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

// Number returns the cell for a count.
func Number(n int64) Cell { return Cell{Text: strconv.FormatInt(n, 10), Number: true} }

// Boolean returns the cell true or false.
func Boolean(yes bool) Cell { return Cell{Text: strconv.FormatBool(yes)}.AsBoolean() }

// Time returns the cell for a day, or a day and a time, as XML Schema writes them. Anything else is text.
func Time(text string) Cell { return Cell{Text: text}.AsTime() }

// List returns the cell for some texts. Formats that have no lists put a separator between them.
func List(items []string, separator string) Cell {
	if items == nil {
		items = []string{}
	}
	return Cell{Text: strings.Join(items, separator), items: items}
}

// AsBoolean says that the cell is true, false, 1 or 0, in any case.
func (c Cell) AsBoolean() Cell {
	c.kind = booleanKind
	return c
}

// AsInteger says that each item of a list is an integer.
func (c Cell) AsInteger() Cell {
	c.kind = integerKind
	return c
}

// AsTime says that the cell, or each item of a list, is what Time takes.
func (c Cell) AsTime() Cell {
	c.kind = dateOrDateTimeKind
	return c
}

// inert returns the cell for CSV, with a ' before a text that a spreadsheet would run as a formula.
func (c Cell) inert() string {
	if !c.Number && c.Text != "" && strings.IndexByte("=+-@\t\r", c.Text[0]) >= 0 {
		return "'" + c.Text
	}
	return c.Text
}
