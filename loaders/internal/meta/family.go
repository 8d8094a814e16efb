// Package meta is the family of the tables of OpenCitations Meta: its CSV dump, and the tables of its mapping to
// OpenAlex. Each row must name one resource by its OMID, and is skipped otherwise. Of a row it keeps what the mapping
// and the comparison read. Package metacsv parses the cells; Meta's RDF is read like any other.
package meta

import (
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// Family reads Meta's tables. It keeps nothing between rows.
type Family struct{ format.Defaults }

// Formats returns the dump and the mapping tables.
func (*Family) Formats() []format.Format {
	dump := format.Table("meta-csv", metacsv.IsHeader, readMetaRow)
	dump.Source = source.MetaCSV
	tables := format.Table("mapping-table", isMappingTable, readMappingRow)
	tables.Source = source.MappingTables
	return []format.Format{dump, tables}
}
