package rdffile

import (
	"errors"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

var (
	turtleStart = regexp.MustCompile(
		`^(?:\s|#[^\r\n]*[\r\n])*(?:@prefix\s|@base\s|(?i:prefix)\s+\S*:\s*<|(?i:base)\s*<)`,
	)
	xmlStart  = regexp.MustCompile(`^\s*<(?:\?xml|!DOCTYPE|!--|[\w.-]+(?::[\w.-]+)?\s+[\w:.-]+\s*=)`)
	htmlStart = regexp.MustCompile(`(?i)<(?:html|svg)[\s>]`)
)

// sampledLines is how many statements tell N-Triples and N-Quads.
const sampledLines = 50

func isRDFXML(d *input.Document) bool {
	start := strings.TrimSpace(d.Head)
	start = start[:min(len(start), 512)]
	return xmlStart.MatchString(start) && strings.Contains(d.Head, vocab.RDF) && !htmlStart.MatchString(d.Head)
}

func isNTriples(d *input.Document) bool { return isLineSyntax(d, false) }
func isNQuads(d *input.Document) bool   { return isLineSyntax(d, true) }
func isTurtle(d *input.Document) bool   { return isTurtleSyntax(d, false) }
func isTriG(d *input.Document) bool     { return isTurtleSyntax(d, true) }

// isLineSyntax recognises N-Quads or N-Triples by their first statements, of which
// some may be junk. Turtle can start with the same lines, so its name counts.
func isLineSyntax(d *input.Document, withGraphs bool) bool {
	good, bad, hasGraphs := sampleLines(d.Head)
	switch ending := d.Ending(); {
	case good == 0 || hasGraphs != withGraphs:
		return false
	case hasGraphs || ending == ".nt" || ending == ".nq":
		return true
	case ending == ".ttl" || ending == ".trig":
		return false
	case bad == 0:
		return true
	}
	return good >= bad && !isTurtle(d) && !isTriG(d)
}

// sampleLines counts the first lines that are statements of N-Quads and those that are faulty.
func sampleLines(head string) (good, bad int, hasGraphs bool) {
	for line := range strings.FieldsFuncSeq(head, input.IsLineEnd) {
		q, fault := rdf.ParseLine(line)
		if fault != nil {
			bad++
		} else if !q.S.IsZero() {
			good++
			hasGraphs = hasGraphs || !q.G.IsZero()
		}
		if good+bad == sampledLines {
			break
		}
	}
	return good, bad, hasGraphs
}

// isTurtleSyntax recognises Turtle or TriG by a directive, or else by parsing the head.
func isTurtleSyntax(d *input.Document, withGraphs bool) bool {
	if ending := d.Ending(); ending == ".nt" || ending == ".nq" {
		return turtleStart.MatchString(d.Head)
	}
	quads := 0
	hasGraphs := false
	valid := true
	for q, err := range rdf.Read(strings.NewReader(d.Head), rdf.TriG, "urn:x:") {
		if fault, ok := errors.AsType[*rdf.SyntaxError](err); ok {
			// A fault in the last line may only be where the head was cut.
			valid = !d.Complete && fault.Line > strings.Count(d.Head, "\n")
		} else {
			quads++
			hasGraphs = hasGraphs || !q.G.IsZero()
		}
	}
	if hasGraphs != withGraphs {
		return false
	}
	return quads > 0 && valid || turtleStart.MatchString(d.Head)
}
