// Package catalogue is the family of what libraries exchange: title records in PICA+ and MARC, classifications, and
// mappings between classifications as JSKOS, SSSOM or a plain table.
//
// MARC records go into one graph. Any other document has a graph of its own, named after its place (file.go). Loading
// a file of classes or mappings again replaces that graph, and a record replaces its copies from earlier loads in any
// of those graphs (earlier.go). Copies that come in one load all stay, and the files' positions say which of them
// counts (finish.go). Packages pica, marc and jskos do the parsing.
package catalogue

import (
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/marc"
)

// Family reads catalogue files.
type Family struct {
	format.Defaults
	load  format.Load
	views []*earlier // by worker
}

// Begin keeps what it is told of the load.
func (c *Family) Begin(load format.Load) {
	c.load = load
	c.views = make([]*earlier, load.Workers)
}

// Formats returns the formats. A classification in MARCXML is MARCXML too, and so comes before it.
func (c *Family) Formats() []format.Format {
	formats := []format.Format{
		{Kind: "pica", Endings: []string{".pp", ".pica"}, Recognise: isPICA, Read: c.readPICA},
		{Kind: "jskos", Recognise: jskos.Recognise, Read: c.replacing(readJSKOS)},
		{Kind: "marc-classification", Recognise: isMARCClassification, Read: c.replacing(readMARCClassification)},
		{Kind: "rvk-xml", Recognise: isRVKXML, Read: c.replacing(readRVKXML)},
		{Kind: "sssom", Recognise: isSSSOM, Read: c.replacing(readSSSOM)},
		{Kind: "concordance", Recognise: isConcordance, Read: c.replacing(readConcordance)},
		{Kind: "bk-ppn", Recognise: isPPNTable, Read: c.replacing(readPPNTable)},
		{Kind: "kxp-subjects", Recognise: isSubjectTable, Read: c.readSubjectTable},
		c.marcFormat("iso2709", marc.ISO2709),
		c.marcFormat("marcxml", marc.XML),
		c.marcFormat("marc-json", marc.JSON),
		c.marcFormat("mrk", marc.MRK),
		c.marcFormat("aleph", marc.Aleph),
	}
	for i := range formats {
		formats[i].Source = source.Catalogue
	}
	return formats
}
