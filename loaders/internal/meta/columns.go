package meta

import (
	"maps"
	"slices"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

var (
	metaCSVGraph       = graph.IRI(string(source.MetaCSVGroup))
	mappingTablesGraph = graph.IRI(string(source.MappingTablesGroup))
)

// The predicates that this package both writes and looks for.
const (
	rowType    = vocab.DCTerms + "type"
	rowIDs     = vocab.Stemma + "ids"
	listed     = vocab.Stemma + "listed"
	listedAt   = vocab.Stemma + "listedAt"
	listedType = vocab.Stemma + "listedType"
	venueIDs   = vocab.Stemma + "venueIds"
)

// optionalColumns are the columns that a table may lack, and whose statements an earlier copy of a row then keeps.
var optionalColumns = [...]string{
	"type", "title", "pub_date", "venue", "publisher", "author", "editor", "volume", "issue", "page",
}

// The indexes of optionalColumns. idColumn stands for what every copy of a row has.
const (
	typeColumn = iota
	titleColumn
	dateColumn
	venueColumn
	publisherColumn
	authorColumn
	editorColumn
	volumeColumn
	issueColumn
	pageColumn
	idColumn
)

// columnOf has the predicates that come from an optional column.
var columnOf = map[string]int{
	rowType:                         typeColumn,
	vocab.RDFType:                   typeColumn,
	listedType:                      typeColumn,
	vocab.DCTerms + "title":         titleColumn,
	vocab.Prism + "publicationDate": dateColumn,
	vocab.DCTerms + "isPartOf":      venueColumn,
	vocab.Prism + "publicationName": venueColumn,
	vocab.DCTerms + "publisher":     publisherColumn,
	scholarly.PublishedBy:           publisherColumn,
	scholarly.Authorship:            authorColumn,
	scholarly.Creator:               authorColumn,
	scholarly.Editorship:            editorColumn,
	scholarly.Editor:                editorColumn,
	scholarly.Volume:                volumeColumn,
	scholarly.Issue:                 issueColumn,
	scholarly.StartingPage:          pageColumn,
	scholarly.EndingPage:            pageColumn,
}

// nodeLinks lead from a resource to the nodes that belong to its row.
var nodeLinks = []graph.Term{graph.IRI(scholarly.Authorship), graph.IRI(scholarly.Editorship)}

// columns is a set of the indexes of optionalColumns.
type columns uint16

func (c columns) has(column int) bool { return column == idColumn || c&(1<<column) != 0 }

// columnsIn returns those of the first few optional columns that a row has.
func columnsIn(row table.Row, first int) (set columns) {
	for column, name := range optionalColumns[:first] {
		if row.Has(name) {
			set |= 1 << column
		}
	}
	return set
}

// rowTable is one of the two sorts of table.
type rowTable struct {
	// number is its index in rowTables.
	number byte
	graph  graph.Term
	source source.Name
	marker string
	// kinds has the kind of record of a row with each set of columns that has been met.
	kinds [1 << len(optionalColumns)]atomic.Pointer[source.RecordKind]
}

var (
	dumpTable    = &rowTable{number: 0, graph: metaCSVGraph, source: source.MetaCSV, marker: rowType}
	mappingTable = &rowTable{number: 1, graph: mappingTablesGraph, source: source.MappingTables, marker: listed}
	rowTables    = []*rowTable{dumpTable, mappingTable}
)

// kind returns the kind of record of a row with some columns, always at the same address.
func (t *rowTable) kind(has columns) *source.RecordKind {
	if t.kinds[has].Load() == nil {
		t.kinds[has].CompareAndSwap(nil, t.newKind(has))
	}
	return t.kinds[has].Load()
}

func (t *rowTable) newKind(has columns) *source.RecordKind {
	// A venue is a resource too, but its ids come from the rows of others.
	except := []graph.Term{graph.IRI(venueIDs)}
	for _, predicate := range slices.Sorted(maps.Keys(columnOf)) {
		if !has.has(columnOf[predicate]) {
			except = append(except, graph.IRI(predicate))
		}
	}
	scope := graph.RecordScope{
		Groups: []graph.Group{graph.GroupOf(t.graph)},
		Except: except,
		Parts:  nodeLinks,
		Marker: graph.IRI(t.marker),
	}
	return &source.RecordKind{Source: t.source, Name: "rows", Scope: scope}
}

// rowName tells a row from all others but its copies.
type rowName struct {
	table    *rowTable
	resource graph.Term
}

// idsKind returns the kind of the ids that rows give to a venue or an agent with a predicate.
func idsKind(predicate string) *source.RecordKind {
	scope := graph.RecordScope{Groups: []graph.Group{source.MetaCSVGroup}, Only: []graph.Term{graph.IRI(predicate)}}
	return &source.RecordKind{Source: source.MetaCSV, Name: "ids", Scope: scope, Auxiliary: true}
}
