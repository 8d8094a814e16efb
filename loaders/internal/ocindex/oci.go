package ocindex

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// An OCI names a citation by two numbers with a hyphen between them, for its citing and its cited end. Each is the
// digits of an OMID, or doiSupplier and two digits for each character of a DOI after "10.".

const (
	doiSupplier  = "020"
	omidSupplier = "06"

	indexBase = "https://w3id.org/oc/index/ci/"
	// cociBase is that of COCI, the index of citations between DOIs that came before today's.
	cociBase = "https://w3id.org/oc/index/coci/ci/"
)

// doiCharacters has each character at the place of its code. The list of OpenCitations goes on, with rare characters in
// the order in which they turned up.
var doiCharacters = []rune("0123456789abcdefghijklmnopqrstuvwxyz/.:;<=>?@[\\]^_`!\"#$%&'()*+,-{|}~ –")

// parseOCI returns an OCI without its scheme or address, and whether the text is one.
func parseOCI(text string) (oci string, isOCI bool) {
	oci = text[strings.LastIndexAny(text, ":/")+1:]
	citing, cited, _ := strings.Cut(oci, "-")
	return oci, isDigits(citing) && isDigits(cited)
}

// citationNode returns the IRI that the Index's RDF has for a citation.
func citationNode(oci string) graph.Term {
	if strings.HasPrefix(oci, doiSupplier) {
		return graph.IRI(cociBase + oci)
	}
	return graph.IRI(indexBase + oci)
}

// ociOf returns the OCI of a citation between two ends, or "" if an end has no number.
func ociOf(citing, cited end) string {
	from := numberOf(citing)
	to := numberOf(cited)
	if from == "" || to == "" {
		return ""
	}
	return from + "-" + to
}

func numberOf(e end) string {
	if !e.isNamedByDOI() {
		return e.omidNumber()
	}
	number := []byte(doiSupplier)
	for _, character := range strings.TrimPrefix(e.id("doi"), "10.") {
		code := slices.Index(doiCharacters, character)
		if code < 0 {
			return ""
		}
		number = append(number, byte('0'+code/10), byte('0'+code%10))
	}
	return string(number)
}

// endsOf returns those ends of an OCI whose numbers can be read.
func endsOf(oci string) (ends []end) {
	for number := range strings.SplitSeq(oci, "-") {
		e, fault := parseEnd(idOf(number))
		if fault == "" {
			ends = append(ends, e)
		}
	}
	return ends
}

// idOf returns the id that a number stands for, or "".
func idOf(number string) string {
	if strings.HasPrefix(number, omidSupplier) {
		return "omid:br/" + number
	}
	codes, isDOI := strings.CutPrefix(number, doiSupplier)
	if !isDOI || len(codes)%2 != 0 {
		return ""
	}
	doi := []rune("10.")
	for ; codes != ""; codes = codes[2:] {
		code := int(codes[0]-'0')*10 + int(codes[1]-'0')
		if code >= len(doiCharacters) {
			return ""
		}
		doi = append(doi, doiCharacters[code])
	}
	return string(doi)
}
