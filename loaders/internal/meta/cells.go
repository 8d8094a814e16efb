package meta

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// cellMemory is what a worker remembers of the rows that it has read. Few venues and publishers fill most rows of a
// dump, so each of their cells is parsed, and its ids are stated, only once in a while.
type cellMemory struct {
	venues     map[string]*venueCell
	publishers map[string]*agentCell
	// size is about how many bytes those take, and limit how many they may.
	size, limit int64

	// columns and has are those of the table of the last row.
	columns []string
	has     columns
	// writtenType is the type cell of the last row, and rowType what that means.
	writtenType string
	rowType     *resourceType

	held heldRow
}

// venueCell is a parsed cell of the column venue.
type venueCell struct {
	metacsv.Item
	// iri is its OMID, or zero, and ids are its other identifiers.
	iri, ids graph.Term
	isStated bool // in this part of the load
}

// agentCell is a parsed cell of authors, editors or publishers.
type agentCell struct {
	text     string
	items    []metacsv.Item
	isStated bool // in this part of the load
}

// resourceType is a value of the column type.
type resourceType struct {
	name, class string
	isKnown     bool
}

func newCellMemory(limit int64) *cellMemory {
	return &cellMemory{venues: map[string]*venueCell{}, publishers: map[string]*agentCell{}, limit: limit}
}

// forget empties the memory of the cells. Each part of a load must state all that it needs, as it may be resumed alone.
func (m *cellMemory) forget() {
	clear(m.venues)
	clear(m.publishers)
	m.size = 0
}

// keep makes room for a cell, and returns a copy that does not hold on to the rest of its row.
func (m *cellMemory) keep(cell string) string {
	const overhead = 400
	if m.size > m.limit {
		m.forget()
	}
	m.size += int64(overhead + 2*len(cell))
	return strings.Clone(cell)
}

func (m *cellMemory) venue(cell string) *venueCell {
	if known := m.venues[cell]; known != nil {
		return known
	}
	cell = m.keep(cell)
	venue := &venueCell{Item: metacsv.ParseItem(cell)}
	if omid := venue.OMID(); omid != "" {
		venue.iri = graph.IRI(omid)
		venue.ids = externalIDs(cell, venue.IDs)
	}
	m.venues[cell] = venue
	return venue
}

func (m *cellMemory) publisher(cell string) *agentCell {
	if known := m.publishers[cell]; known != nil {
		return known
	}
	cell = m.keep(cell)
	agents := &agentCell{text: cell, items: metacsv.ParseItems(cell)}
	if slices.ContainsFunc(agents.items, func(a metacsv.Item) bool { return !a.Bracketed }) {
		agents.items = []metacsv.Item{metacsv.ParseItem(cell)} // the semicolon is in the name
	}
	m.publishers[cell] = agents
	return agents
}

// columnsOf returns the optional columns that a row has. The rows of a table share their list of columns.
func (m *cellMemory) columnsOf(row table.Row) columns {
	if len(m.columns) == 0 || &m.columns[0] != &row.Columns[0] {
		m.columns = row.Columns
		m.has = columnsIn(row, len(optionalColumns))
	}
	return m.has
}

func (m *cellMemory) typeOf(row table.Row) *resourceType {
	written := row.Get("type")
	if m.rowType == nil || written != m.writtenType {
		name := typeIn(row)
		m.writtenType = written
		m.rowType = &resourceType{name: name, class: metacsv.ClassOf(name), isKnown: isKnownType(name)}
	}
	return m.rowType
}
