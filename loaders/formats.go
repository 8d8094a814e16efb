package loaders

import (
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/jsonld"
	"github.com/stemma-graph/stemma/loaders/internal/oaf"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// format is a kind of document.
type format struct {
	kind    string
	endings []string // decide only when the content does not
	is      func(*input.Document) bool
	read    func(*document, *input.Worker) error
	// selective formats are read after the others under NeededOnly.
	selective bool
}

// formats are tried in this order.
var formats = []format{
	{kind: "openaire", is: oaf.Recognise, read: readOpenAIRE},
	{kind: "pica", endings: []string{".pp", ".pica"}, is: isPICA, read: readPICA},
	{kind: "jskos", is: jskos.Recognise, read: replacing(readJSKOS)},
	{kind: "marc-classification", is: isMARCClassification, read: replacing(readMARCClassification)},
	{kind: "rvk-xml", is: isRVKXML, read: replacing(readRVKXML)},
	{kind: "sssom", is: isSSSOM, read: replacing(readSSSOM)},
	{kind: "concordance", is: isConcordance, read: replacing(readConcordance)},
	{kind: "bk-ppn", is: isPPNTable, read: replacing(readPPNTable)},
	marcKind("iso2709", marc.ISO2709),
	marcKind("marcxml", marc.XML),
	marcKind("marc-json", marc.JSON),
	{kind: "openalex", is: openalex.Recognise, read: readOpenAlex, selective: true},
	{kind: "jsonld", endings: []string{".jsonld"}, is: jsonld.Recognise, read: readJSONLD},
	{kind: "rdfxml", endings: []string{".rdf", ".owl"}, is: isRDFXML, read: readSyntax(rdf.RDFXML)},
	{kind: "ntriples", endings: []string{".nt"}, is: isLines(false), read: readLines},
	{kind: "nquads", endings: []string{".nq"}, is: isLines(true), read: readLines},
	{kind: "turtle", endings: []string{".ttl"}, is: isTurtle(false), read: readSyntax(rdf.TriG)},
	{kind: "trig", endings: []string{".trig"}, is: isTurtle(true), read: readSyntax(rdf.TriG)},
	tableFormat("meta-csv", metacsv.IsHeader, readMetaRow),
	tableFormat("mapping-table", isMappingTable, readMappingRow),
	tableFormat("openalex-removed", isRemovedTable, readRemovedRow),
}

// Kinds returns the names of the kinds of document that Load reads.
func Kinds() []string {
	kinds := make([]string, len(formats))
	for i, f := range formats {
		kinds[i] = f.kind
	}
	return kinds
}

// recognise returns the index of a document's format, or -1.
func recognise(d *input.Document, as string) int {
	if as != "" {
		return slices.Index(Kinds(), as)
	}
	if i := slices.IndexFunc(formats, func(f format) bool { return f.is(d) }); i >= 0 {
		return i
	}
	return slices.IndexFunc(formats, func(f format) bool { return slices.Contains(f.endings, d.Ending()) })
}
