package ocindex

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/pid"
)

const (
	resourceBase = vocab.Meta + "br/"
	doiBase      = "https://doi.org/"
	pubMedBase   = "https://pubmed.ncbi.nlm.nih.gov/"
	// oldDOIBase is how the Index's RDF starts an end that is a DOI.
	oldDOIBase = "http://dx.doi.org/"
)

// end is the citing or the cited work of a citation.
type end struct {
	// work is the IRI of its OMID, else that of its DOI, else that of its PMID.
	work graph.Term
	// pids are its ids besides an OMID.
	pids []pid.PID
}

// parseEnd reads a cell with one id or several. fault says why there is no end, and follows the name of the cell.
func parseEnd(cell string) (e end, fault string) {
	digits, isOMID := strings.CutPrefix(cell, "omid:br/")
	if isOMID && isDigits(digits) {
		return end{work: graph.IRI(resourceBase + digits)}, ""
	}
	if cell == "" {
		return end{}, "is empty"
	}
	for _, word := range idsIn(cell) {
		p, isID := parseID(word)
		switch {
		case !isID:
			return end{}, fmt.Sprintf("has %.80q, which is not a DOI, the OMID of a resource or another id", word)
		case p.Scheme != "omid":
			e.pids = append(e.pids, p)
		case e.work.IsZero() || e.work.Value() == vocab.Meta+p.Value:
			e.work = graph.IRI(vocab.Meta + p.Value)
		default:
			return end{}, "has two OMIDs"
		}
	}
	switch {
	case !e.work.IsZero():
	case e.id("doi") != "":
		e.work = graph.IRI(doiBase + percentEscaped(e.id("doi"), &keptInIRI))
	case e.id("pmid") != "":
		e.work = graph.IRI(pubMedBase + e.id("pmid"))
	default:
		return end{}, fmt.Sprintf("has no OMID, DOI or PMID, only %.80q", cell)
	}
	return e, ""
}

// idsIn splits a cell at its spaces, other than one after the colon of a scheme.
func idsIn(cell string) []string { return strings.Fields(strings.ReplaceAll(cell, ": ", ":")) }

// parseID reads scheme:value, an address, a bare DOI or a bare OMID.
func parseID(word string) (p pid.PID, isID bool) {
	switch {
	case strings.HasPrefix(word, "10."):
		p = pid.New("doi", word)
	case strings.HasPrefix(word, "br/"):
		p = pid.New("omid", word)
	case strings.HasPrefix(word, "br:"):
		p = pid.New("omid", "br/"+word[len("br:"):])
	default:
		p, isID = pid.Parse(word)
		if !isID {
			return p, false
		}
	}
	switch p.Scheme {
	case "omid", "meta":
		value := strings.ToLower(p.Value)
		digits, isResource := strings.CutPrefix(value, "br/")
		return pid.New("omid", value), isResource && isDigits(digits)
	case "doi":
		return p, isDOI(p.Value)
	case "pmid":
		return p, isDigits(p.Value)
	}
	return p, true
}

func isDOI(text string) bool {
	prefix, suffix, _ := strings.Cut(text, "/")
	return len(prefix) > len("10.") && strings.HasPrefix(prefix, "10.") && suffix != ""
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// id returns the end's first id of a scheme other than omid, or "".
func (e end) id(scheme string) string {
	for _, p := range e.pids {
		if p.Scheme == scheme {
			return p.Value
		}
	}
	return ""
}

// omidNumber returns the digits of the end's OMID, or "".
func (e end) omidNumber() string {
	digits, isOMID := strings.CutPrefix(e.work.Value(), resourceBase)
	if !isOMID {
		return ""
	}
	return digits
}

// isNamedByDOI reports whether the end's IRI is that of its DOI.
func (e end) isNamedByDOI() bool { return strings.HasPrefix(e.work.Value(), doiBase) }

// sayIDs states the ids of the end.
func (e end) sayIDs(s *sink.Statements) {
	for _, p := range e.pids {
		predicate, text := p.Statement()
		s.Say(e.work, predicate, graph.String(text))
	}
}

// sayOf links a citation's node to the end, in the spelling of the Index's RDF. Where that differs from the IRI in
// cito:cites, it links the two.
func (e end) sayOf(s *sink.Statements, node graph.Term, predicate string) {
	entity := e.work
	if e.isNamedByDOI() {
		entity = graph.IRI(oldDOIBase + percentEscaped(e.id("doi"), &keptByIndex))
		s.Say(entity, sameAs, e.work)
	}
	s.Say(node, predicate, entity)
}

// The bytes of a DOI that need no escape: in the path of an IRI, and in the Index's RDF.
var (
	keptInIRI   = alphanumericAnd("-._~/!$&'()*+,;=:@")
	keptByIndex = alphanumericAnd("-._~/")
)

func alphanumericAnd(others string) (set [256]bool) {
	for _, c := range "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" + others {
		set[c] = true
	}
	return set
}

func percentEscaped(text string, kept *[256]bool) string {
	plain := 0
	for plain < len(text) && kept[text[plain]] {
		plain++
	}
	if plain == len(text) {
		return text
	}
	escaped := []byte(text[:plain])
	for _, c := range []byte(text[plain:]) {
		if kept[c] {
			escaped = append(escaped, c)
		} else {
			escaped = fmt.Appendf(escaped, "%%%02X", c)
		}
	}
	return string(escaped)
}
