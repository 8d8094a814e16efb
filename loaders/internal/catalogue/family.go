// Package catalogue is the family of what libraries exchange: title records in PICA+ and MARC, classifications, and
// mappings between classifications as JSKOS, SSSOM or a plain table.
//
// MARC records go into one graph. Any other document has a graph of its own, named after its place (file.go). Loading
// a file of classes or mappings again replaces that graph; a PICA record replaces the one with its PPN in any of
// those graphs. Packages pica, marc and jskos do the parsing.
package catalogue

import (
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/marc"
)

// Family reads catalogue files. It keeps nothing between documents.
type Family struct{ format.Defaults }

// Formats returns the formats. A classification in MARCXML is MARCXML too, and so comes before it.
func (*Family) Formats() []format.Format {
	formats := []format.Format{
		{Kind: "pica", Endings: []string{".pp", ".pica"}, Recognise: isPICA, Read: readPICA},
		{Kind: "jskos", Recognise: jskos.Recognise, Read: replacing(readJSKOS)},
		{Kind: "marc-classification", Recognise: isMARCClassification, Read: replacing(readMARCClassification)},
		{Kind: "rvk-xml", Recognise: isRVKXML, Read: replacing(readRVKXML)},
		{Kind: "sssom", Recognise: isSSSOM, Read: replacing(readSSSOM)},
		{Kind: "concordance", Recognise: isConcordance, Read: replacing(readConcordance)},
		{Kind: "bk-ppn", Recognise: isPPNTable, Read: replacing(readPPNTable)},
		marcFormat("iso2709", marc.ISO2709),
		marcFormat("marcxml", marc.XML),
		marcFormat("marc-json", marc.JSON),
		marcFormat("mrk", marc.MRK),
		marcFormat("aleph", marc.Aleph),
	}
	for i := range formats {
		formats[i].Source = source.Catalogue
	}
	return formats
}
