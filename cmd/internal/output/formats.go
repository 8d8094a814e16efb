// Package output writes what commands and the server produce. It has the one table of formats, the writers of rows,
// solutions and graphs, and files that appear whole or not at all.
//
// Every writer streams or keeps its rows on disk, so memory does not grow with the result, and text stays text: a
// spreadsheet does not run it, and it cannot steer a terminal.
package output

import (
	"io"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// The names of the formats, as --format takes them.
const (
	Table = "table"
	CSV   = "csv"
	TSV   = "tsv"
	JSON  = "json"
	JSONL = "jsonl"
	XLSX  = "xlsx"
	XML   = "xml"

	Parquet = "parquet"

	NQuads   = "nquads"
	NTriples = "ntriples"
	Turtle   = "turtle"
	TriG     = "trig"
	RDFXML   = "rdfxml"
	JSONLD   = "jsonld"
	GraphML  = "graphml"
	Dot      = "dot"

	// These are written by the commands that offer them.
	Text           = "text"
	HTML           = "html"
	PicaPlain      = "plain"
	PicaNormalized = "normalized"
	MetaCSV        = "meta-csv"
	CSLJSON        = "csl-json"
)

// Content is a kind of result, or a set of kinds.
type Content uint8

// The kinds of result.
const (
	// Rows are Records.
	Rows Content = 1 << iota
	// Solutions are the answer to a SELECT or an ASK.
	Solutions
	// Graphs are statements.
	Graphs
	// GraphNames are the names of the graphs that statements are in.
	GraphNames
)

// Format is an entry in the table of formats.
type Format struct {
	Name string
	// Endings say that a file is in this format. The first is the one to give a new file.
	Endings []string
	// MediaTypes are its own, and then others that ask for it. A format without any is not served.
	MediaTypes []string
	// IRI names it in a service description, if the W3C has given it one.
	IRI   string
	Holds Content
	// Binary says that it is not text.
	Binary bool

	// alias is another name, which holds where the format of that name does not fit.
	alias string
	// fits are endings of other formats that are true of this one too, or do no harm.
	fits []string
	// hints are endings that choose this format where it is offered, but are too common to promise it.
	hints []string

	// A format that holds Rows has one of newRows and asJSON, and one that holds Graphs has writeGraph.
	newRows    func(w io.Writer, columns []string) rowWriter
	asJSON     bool
	writeGraph func(w io.Writer, quads iter.Seq2[graph.Quad, error]) error
	// standard says that package results writes its solutions. Otherwise they are written as rows.
	standard bool
}

const w3cFormats = "http://www.w3.org/ns/formats/"

// formats is the table. The first format that holds a kind of result is the default for it.
var formats = []Format{
	{
		Name: CSV, Endings: []string{".csv"}, Holds: Rows | Solutions,
		MediaTypes: []string{"text/csv"}, IRI: w3cFormats + "SPARQL_Results_CSV",
		newRows: newCSVWriter, standard: true,
	},
	{
		Name: TSV, Endings: []string{".tsv"}, Holds: Rows | Solutions,
		MediaTypes: []string{"text/tab-separated-values"}, IRI: w3cFormats + "SPARQL_Results_TSV",
		newRows: newTSVWriter, standard: true,
	},
	{
		Name: JSON, Endings: []string{".json", ".srj"}, Holds: Rows | Solutions,
		MediaTypes: []string{"application/sparql-results+json", "application/json"},
		IRI:        w3cFormats + "SPARQL_Results_JSON",
		asJSON:     true, standard: true,
	},
	{
		Name: JSONL, Endings: []string{".jsonl", ".ndjson"}, fits: []string{".json"}, Holds: Rows | Solutions,
		asJSON: true, standard: true,
	},
	{Name: Table, hints: []string{".txt"}, Holds: Rows | Solutions, newRows: newTableWriter},
	{
		Name: XLSX, Endings: []string{".xlsx"}, Holds: Rows | Solutions, Binary: true,
		MediaTypes: []string{"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
		newRows:    newSheetWriter,
	},
	{
		Name: Parquet, Endings: []string{".parquet"}, Holds: Rows | Solutions, Binary: true,
		MediaTypes: []string{"application/vnd.apache.parquet", "application/x-parquet"},
		newRows:    newParquetWriter,
	},
	{
		Name: XML, Endings: []string{".xml", ".srx"}, Holds: Solutions,
		MediaTypes: []string{"application/sparql-results+xml", "application/xml", "text/xml"},
		IRI:        w3cFormats + "SPARQL_Results_XML",
		standard:   true,
	},
	{
		Name: NQuads, Endings: []string{".nq", ".nquads"}, Holds: Graphs | GraphNames,
		MediaTypes: []string{"application/n-quads"}, IRI: w3cFormats + "N-Quads",
		writeGraph: writeNQuads,
	},
	{
		Name: Turtle, Endings: []string{".ttl", ".turtle", ".n3"}, fits: []string{".trig"}, Holds: Graphs,
		MediaTypes: []string{"text/turtle", "application/turtle", "application/x-turtle", "text/n3"},
		IRI:        w3cFormats + "Turtle",
		writeGraph: writeTurtle,
	},
	{
		Name: NTriples, Endings: []string{".nt", ".ntriples"}, fits: []string{".nq", ".ttl", ".trig"}, Holds: Graphs,
		MediaTypes: []string{"application/n-triples", "text/plain"}, IRI: w3cFormats + "N-Triples",
		writeGraph: writeNQuads,
	},
	{
		Name: RDFXML, alias: XML, Endings: []string{".rdf", ".owl", ".rdfxml"}, fits: []string{".xml"}, Holds: Graphs,
		MediaTypes: []string{"application/rdf+xml", "application/xml"}, IRI: w3cFormats + "RDF_XML",
		writeGraph: writeRDFXML,
	},
	{
		Name: JSONLD, Endings: []string{".jsonld"}, fits: []string{".json"}, Holds: Graphs | GraphNames,
		MediaTypes: []string{"application/ld+json", "application/json"}, IRI: w3cFormats + "JSON-LD",
		writeGraph: writeJSONLD,
	},
	{
		Name: TriG, Endings: []string{".trig"}, Holds: Graphs | GraphNames,
		MediaTypes: []string{"application/trig"}, IRI: w3cFormats + "TriG",
		writeGraph: writeTriG,
	},
	{Name: GraphML, Endings: []string{".graphml"}, fits: []string{".xml"}, Holds: Graphs, writeGraph: writeGraphML},
	{Name: Dot, Endings: []string{".dot", ".gv"}, Holds: Graphs, writeGraph: writeDot},
	{Name: Text, hints: []string{".txt", ".text"}},
	{Name: HTML, Endings: []string{".html", ".htm"}},
	{Name: PicaPlain, Endings: []string{".pp"}, hints: []string{".patch"}},
	{Name: PicaNormalized, hints: []string{".dat"}},
	{Name: MetaCSV, fits: []string{".csv"}},
	{Name: CSLJSON, fits: []string{".json"}, hints: []string{".csl"}},
}

// foreignEndings promise a format that no command writes.
var foreignEndings = []string{
	".arrow", ".feather", ".avro", ".orc", ".sqlite", ".hdt", ".trix", ".gexf", ".gml",
	".xls", ".xlsm", ".xlsb", ".ods", ".doc", ".docx", ".odt", ".pdf", ".png", ".svg",
	".yaml", ".yml", ".mrc", ".marc", ".bib", ".ris",
}

// Holding returns the formats that hold a kind of result, the default first.
func Holding(content Content) []Format {
	return slices.DeleteFunc(slices.Clone(formats), func(f Format) bool { return f.Holds&content == 0 })
}

// Names returns the names of the formats that hold a kind of result, the default first.
func Names(holding Content) (names []string) {
	for _, f := range Holding(holding) {
		names = append(names, f.Name)
	}
	return names
}

// IsCalled reports whether a user may ask for f by a name.
func (f Format) IsCalled(name string) bool { return name != "" && (name == f.Name || name == f.alias) }

// named returns an entry of the table. A name that is not there is a command's own format, of which nothing is known.
func named(name string) Format {
	for _, f := range formats {
		if f.Name == name {
			return f
		}
	}
	return Format{Name: name, hints: []string{"." + name}}
}
