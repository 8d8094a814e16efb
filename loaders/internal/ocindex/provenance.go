package ocindex

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

const hasUpdateQuery = "https://w3id.org/oc/ontology/hasUpdateQuery"

func isProvenanceHeader(columns []string) bool {
	return hasOCI(columns) && slices.Contains(columns, "snapshot") && slices.Contains(columns, "created")
}

// snapshot is what a row of the provenance must have right.
type snapshot struct {
	oci                  string
	number               int
	created, invalidated graph.Term
}

// parseSnapshot reads a row, or says why it is bad.
func parseSnapshot(row table.Row) (s snapshot, fault string) {
	var isValid bool
	s.oci, isValid = parseOCI(ociIn(row))
	if !isValid {
		return s, fmt.Sprintf("%.80q is not an OCI", ociIn(row))
	}
	// A data frame may have made 1.0 of it.
	number, err := strconv.Atoi(strings.TrimSuffix(row.Get("snapshot"), ".0"))
	if err != nil || number < 1 {
		return s, fmt.Sprintf("%.40q is not the number of a snapshot", row.Get("snapshot"))
	}
	s.number = number
	s.created, isValid = parseTime(row.Get("created"))
	if !isValid {
		return s, fmt.Sprintf("%.40q in created is not a time such as 2018-11-01T09:14:03", row.Get("created"))
	}
	invalidated := row.Get("invalidated")
	s.invalidated, isValid = parseTime(invalidated)
	if !isValid && invalidated != "" {
		return s, fmt.Sprintf("%.40q in invalidated is not a time such as 2018-11-01T09:14:03", invalidated)
	}
	return s, ""
}

// parseTime reads a time with or without a zone. A spreadsheet puts a space in the place of its T.
func parseTime(text string) (_ graph.Term, isTime bool) {
	const withoutZone = "2006-01-02T15:04:05"
	text = strings.Replace(text, " ", "T", 1)
	_, err := time.Parse(withoutZone, text)
	if err != nil {
		_, err = time.Parse(time.RFC3339, text)
	}
	// Package time also takes an hour of one digit.
	if err != nil || text[len("2006-01-02T15")] != ':' {
		return graph.Term{}, false
	}
	return graph.Typed(text, vocab.XSDDateTime), true
}

// readSnapshot gives the statements that the Index's RDF has for a row of the provenance. They share one graph, where
// the RDF has one for each citation, because a source is known by its graphs.
func (f *Family) readSnapshot(d *sink.Document, w *input.Worker, row table.Row) error {
	parsed, fault := parseSnapshot(row)
	if fault != "" {
		return d.Bad(row.Line, "invalid snapshot", fault)
	}
	if f.selects {
		isNeeded, err := f.needsAny(d, w, endsOf(parsed.oci)...)
		if !isNeeded || err != nil {
			d.LeftOut(w, f.leftOutReason())
			return err
		}
	}
	node := citationNode(parsed.oci)
	numbered := func(number int) graph.Term { return graph.IRI(node.Value() + "/prov/se/" + strconv.Itoa(number)) }
	subject := numbered(parsed.number)
	s := d.Statements(w, provenanceGraph)
	s.Say(subject, vocab.RDFType, graph.IRI(vocab.Prov+"Entity"))
	s.Say(subject, vocab.Prov+"specializationOf", node)
	s.Say(subject, vocab.Prov+"wasAttributedTo", iriIn(d, row, "agent"))
	s.Say(subject, vocab.Prov+"hadPrimarySource", iriIn(d, row, "source"))
	s.Say(subject, vocab.Prov+"generatedAtTime", parsed.created)
	s.Say(subject, vocab.Prov+"invalidatedAtTime", parsed.invalidated)
	s.Say(subject, vocab.DCTerms+"description", graph.String(row.Get("description")))
	update := row.Get("update")
	s.Say(subject, hasUpdateQuery, graph.String(update))
	if update != "" && parsed.number > 1 {
		s.Say(subject, vocab.Prov+"wasDerivedFrom", numbered(parsed.number-1))
	}
	d.Loaded(w, "snapshots")
	return f.write(d, w, s, snapshotRecords, subject)
}

// iriIn returns the IRI in a cell, or else its text.
func iriIn(d *sink.Document, row table.Row, column string) graph.Term {
	text := row.Get(column)
	if token.IsAbsolute(text) && token.IsLegal(text) {
		return graph.IRI(text)
	}
	if text != "" {
		warnOfText(d, row.Line, "an IRI", column, text)
	}
	return graph.String(text)
}
