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
	xmlRoot  = regexp.MustCompile(`^<[\pL_][\pL\pN_.:-]*\s+[\pL_][\pL\pN_.:-]*\s*=`)
	pageRoot = regexp.MustCompile(`^<(?i:html|svg)\s`)
)

const (
	// sampledLines is how many statements tell N-Quads, and N-Triples that is named so.
	sampledLines = 50
	// sampledBytes is how much is read of a document that starts like N-Triples, as N-Quads and Turtle may.
	sampledBytes = 1 << 20
)

func isRDFXML(d *input.Document) bool {
	start := d.Start()
	return xmlRoot.MatchString(start) && !pageRoot.MatchString(start) && strings.Contains(d.Head, vocab.RDF)
}

func isNTriples(d *input.Document) bool { return isLineSyntax(d, false) }
func isNQuads(d *input.Document) bool   { return isLineSyntax(d, true) }
func isTurtle(d *input.Document) bool   { return isTurtleSyntax(d, false) }
func isTriG(d *input.Document) bool     { return isTurtleSyntax(d, true) }

// isLineSyntax recognises N-Quads or N-Triples by their statements, of which some may be junk. Turtle can start with
// the same lines, so its name counts. Both are read alike, so nothing is lost if the first graph comes later still.
func isLineSyntax(d *input.Document, withGraphs bool) bool {
	ending := d.Ending()
	isNamed := ending == ".nt" || ending == ".nq"
	isNamedTurtle := ending == ".ttl" || ending == ".trig"
	s := sampleLines(d, isNamed)
	looksLikeTriples := s.good > 0 && s.bad == 0 && !s.hasGraphs
	if looksLikeTriples && !isNamed && !isNamedTurtle && len(d.Head) < sampledBytes && d.Extend() {
		s = sampleLines(d, isNamed)
	}
	switch {
	case s.good == 0 || withGraphs != (s.hasGraphs || ending == ".nq"):
		return false
	case isNamed || s.hasGraphs && (s.good >= s.bad || s.good+s.bad <= sampledLines):
		return true
	case isNamedTurtle:
		return false
	case s.bad == 0:
		return true
	}
	return s.good >= s.bad && !isTurtle(d) && !isTriG(d)
}

// lineSample counts the lines that are statements of N-Quads, and those that are faulty.
type lineSample struct {
	good, bad int
	hasGraphs bool
}

// sampleLines reads the lines of the head until they leave no doubt.
func sampleLines(d *input.Document, isNamed bool) (s lineSample) {
	head := d.Head
	if !d.Complete {
		head = head[:strings.LastIndexAny(head, "\r\n")+1]
	}
	if !strings.Contains(head, "<") {
		return s
	}
	for line := range strings.FieldsFuncSeq(head, input.IsLineEnd) {
		q, fault := rdf.ParseLine(line)
		if fault != nil {
			s.bad++
		} else if !q.S.IsZero() {
			s.good++
			s.hasGraphs = s.hasGraphs || !q.G.IsZero()
		}
		isClear := s.good >= s.bad || s.good+s.bad == sampledLines
		if s.good+s.bad >= sampledLines && isClear && (s.hasGraphs || isNamed && s.good > 0) {
			break
		}
	}
	return s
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
