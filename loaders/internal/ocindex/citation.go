package ocindex

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// The terms of the Index's RDF.
const (
	citationClass    = vocab.CiTO + "Citation"
	journalSelfClass = vocab.CiTO + "JournalSelfCitation"
	authorSelfClass  = vocab.CiTO + "AuthorSelfCitation"
	hasCitingEntity  = vocab.CiTO + "hasCitingEntity"
	hasCitedEntity   = vocab.CiTO + "hasCitedEntity"
	hasCreationDate  = vocab.CiTO + "hasCitationCreationDate"
	hasTimeSpan      = vocab.CiTO + "hasCitationTimeSpan"

	sameAs = "http://www.w3.org/2002/07/owl#sameAs"
)

// detailSet is the details of a citation that a file has a place for.
type detailSet uint8

const (
	creationDetail detailSet = 1 << iota
	timespanDetail
	selfCitationDetail

	allDetails = creationDetail | timespanDetail | selfCitationDetail
)

// predicates returns those of a citation's node for which a file with these details stands.
func (set detailSet) predicates() []graph.Term {
	predicates := []graph.Term{graph.IRI(hasCitingEntity), graph.IRI(hasCitedEntity)}
	if set&creationDetail != 0 {
		predicates = append(predicates, graph.IRI(hasCreationDate))
	}
	if set&timespanDetail != 0 {
		predicates = append(predicates, graph.IRI(hasTimeSpan))
	}
	if set&selfCitationDetail != 0 {
		predicates = append(predicates, graph.IRI(vocab.RDFType))
	}
	return predicates
}

// citation is a record of the CSV or of Scholix, as it is written.
type citation struct {
	line          int
	citing, cited string

	// The rest is filled in only for a load with details.
	told                    detailSet
	oci, creation, timespan string
	journalSelf, authorSelf string
}

// addCitation loads a citation, leaves it out or reports it.
func (f *Family) addCitation(d *sink.Document, w *input.Worker, c *citation) error {
	citing, fault := f.workers[w.N].parseCiting(c.citing)
	if fault != "" {
		return d.Bad(c.line, "invalid citation", "its citing end "+fault)
	}
	cited, fault := parseEnd(c.cited)
	if fault != "" {
		return d.Bad(c.line, "invalid citation", "its cited end "+fault)
	}
	if f.selects {
		isNeeded, err := f.needsAny(d, w, citing, cited)
		if !isNeeded || err != nil {
			d.LeftOut(w, f.leftOutReason())
			return err
		}
	}
	s := d.Statements(w, citationGraph)
	citing.sayIDs(s)
	s.Say(citing.work, scholarly.Cites, cited.work)
	cited.sayIDs(s)
	var node graph.Term
	if f.withDetails {
		node = c.sayDetails(d, s, citing, cited)
	}
	d.Loaded(w, "citations")
	return f.write(d, w, s, int(c.told), node)
}

// parseCiting is parseEnd for a cell that is likely to be the same as last time.
func (w *workerState) parseCiting(cell string) (_ end, fault string) {
	if cell == w.citingCell && cell != "" {
		return w.citing, ""
	}
	citing, fault := parseEnd(cell)
	if fault == "" {
		w.citingCell = cell
		w.citing = citing
	}
	return citing, fault
}

// sayDetails states the citation's node and returns it. Without an OCI there is none, and it returns zero.
func (c *citation) sayDetails(d *sink.Document, s *sink.Statements, citing, cited end) graph.Term {
	oci, isOCI := parseOCI(c.oci)
	if !isOCI {
		oci = ociOf(citing, cited)
	}
	if oci == "" {
		d.Warn(c.line, "no OCI", "the citation has no OCI and its ends give none, so it is kept without its details")
		return graph.Term{}
	}
	if !isOCI && c.oci != "" {
		d.Warn(c.line, "not an OCI", fmt.Sprintf("%.80q is not an OCI, so that of the two ends is used", c.oci))
	}
	node := citationNode(oci)
	s.Say(node, vocab.RDFType, graph.IRI(citationClass))
	if c.isYes(d, "journal_sc", c.journalSelf) {
		s.Say(node, vocab.RDFType, graph.IRI(journalSelfClass))
	}
	if c.isYes(d, "author_sc", c.authorSelf) {
		s.Say(node, vocab.RDFType, graph.IRI(authorSelfClass))
	}
	citing.sayOf(s, node, hasCitingEntity)
	cited.sayOf(s, node, hasCitedEntity)

	date := sink.Date(c.creation)
	if c.creation != "" && date == graph.String(c.creation) {
		warnOfText(d, c.line, "a date", "creation", c.creation)
	}
	s.Say(node, hasCreationDate, date)
	if isTimespan(c.timespan) {
		s.Say(node, hasTimeSpan, graph.Typed(c.timespan, vocab.XSD+"duration"))
	} else if c.timespan != "" {
		warnOfText(d, c.line, "a duration", "timespan", c.timespan)
		s.Say(node, hasTimeSpan, graph.String(c.timespan))
	}
	return node
}

// isYes reads a flag, also as a data frame or a spreadsheet saves it.
func (c *citation) isYes(d *sink.Document, column, flag string) bool {
	switch strings.ToLower(flag) {
	case "yes", "true", "1":
		return true
	case "no", "false", "0", "":
	default:
		d.Warn(c.line, "not a flag", fmt.Sprintf("%.40q in %s is neither yes nor no, and counts as no", flag, column))
	}
	return false
}
