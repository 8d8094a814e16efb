// Package vocab names the vocabularies of the field, and turns their IRIs into prefixed names and back. The prefixes
// are the same in queries, in tables, on pages and wherever an id is read.
package vocab

// Namespaces.
const (
	RDF  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	XSD  = "http://www.w3.org/2001/XMLSchema#"
	Prov = "http://www.w3.org/ns/prov#"
	Meta = "https://w3id.org/oc/meta/"

	DCTerms  = "http://purl.org/dc/terms/"
	Fabio    = "http://purl.org/spar/fabio/"
	Prism    = "http://prismstandard.org/namespaces/basic/2.0/"
	FOAF     = "http://xmlns.com/foaf/0.1/"
	CiTO     = "http://purl.org/spar/cito/"
	OpenAlex = "https://openalex.org/"
	// Stemma has the graphs of the loaders and the rules, and the few terms that no vocabulary of the field has.
	Stemma = "urn:stemma:"
)

// The namespaces of the OpenAIRE Graph, which has no RDF vocabulary of its own.
const (
	// OAF has its classes, fields and relations.
	OAF = Stemma + "oaf:"
	// OpenAIRE, a kind, a colon and an id name an entity.
	OpenAIRE = Stemma + "openaire:"
)

// Namespaces of library catalogues and their classifications.
const (
	SKOS = "http://www.w3.org/2004/02/skos/core#"
	OA   = "http://www.w3.org/ns/oa#"
	RVK  = "http://rvk.uni-regensburg.de/nt/"
	BK   = "http://uri.gbv.de/terminology/bk/"
	// PPN has the title records, by their id.
	PPN = Stemma + "ppn:"
)

// Terms of RDF and XML Schema that the syntaxes abbreviate.
const (
	RDFType       = RDF + "type"
	RDFFirst      = RDF + "first"
	RDFRest       = RDF + "rest"
	RDFNil        = RDF + "nil"
	RDFLangString = RDF + "langString"

	XSDString   = XSD + "string"
	XSDBoolean  = XSD + "boolean"
	XSDInteger  = XSD + "integer"
	XSDDecimal  = XSD + "decimal"
	XSDDouble   = XSD + "double"
	XSDDateTime = XSD + "dateTime"
)

// Prefixes returns the prefixes that a query may use without declaring them.
func Prefixes() map[string]string {
	const spar = "http://purl.org/spar/"
	return map[string]string{
		"rdf":      RDF,
		"rdfs":     "http://www.w3.org/2000/01/rdf-schema#",
		"owl":      "http://www.w3.org/2002/07/owl#",
		"xsd":      XSD,
		"prov":     Prov,
		"skos":     SKOS,
		"dcterms":  DCTerms,
		"foaf":     FOAF,
		"frbr":     "http://purl.org/vocab/frbr/core#",
		"prism":    Prism,
		"literal":  "http://www.essepuntato.it/2010/06/literalreification/",
		"oco":      "https://w3id.org/oc/ontology/",
		"cito":     CiTO,
		"datacite": spar + "datacite/",
		"doco":     spar + "doco/",
		"fabio":    Fabio,
		"fr":       spar + "fr/",
		"pro":      spar + "pro/",
		"openalex": OpenAlex,
		"stemma":   Stemma,
		"omid":     Meta,
		"ar":       Meta + "ar/",
		"br":       Meta + "br/",
		"id":       Meta + "id/",
		"ra":       Meta + "ra/",
		"re":       Meta + "re/",

		"oa":   OA,
		"void": "http://rdfs.org/ns/void#",
		"rvk":  RVK,
		"bk":   BK,
		"ppn":  PPN,

		"oaf":          OAF,
		"product":      OpenAIRE + "product:",
		"datasource":   OpenAIRE + "datasource:",
		"organization": OpenAIRE + "organization:",
		"project":      OpenAIRE + "project:",
		"community":    OpenAIRE + "community:",
		"person":       OpenAIRE + "person:",
		"country":      OpenAIRE + "country:",
	}
}
