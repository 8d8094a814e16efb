package loaders

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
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

func isRDFXML(d *input.Document) bool {
	return xmlStart.MatchString(d.Head[:min(len(d.Head), 512)]) && strings.Contains(d.Head, vocab.RDF) &&
		!htmlStart.MatchString(d.Head)
}

// isLines recognises N-Quads or N-Triples by their first statements, of which
// some may be junk. Turtle can start with the same lines, so its name counts.
func isLines(graphs bool) func(*input.Document) bool {
	return func(d *input.Document) bool {
		good := 0
		bad := 0
		named := false
		for line := range strings.FieldsFuncSeq(d.Head, func(r rune) bool { return r == '\n' || r == '\r' }) {
			q, fault := rdf.ParseLine(line)
			if fault != nil {
				bad++
			} else if !q.S.IsZero() {
				good++
				named = named || !q.G.IsZero()
			}
			if good+bad == 50 {
				break
			}
		}
		switch ending := d.Ending(); {
		case good == 0 || named != graphs:
			return false
		case named || ending == ".nt" || ending == ".nq":
			return true
		case ending == ".ttl" || ending == ".trig":
			return false
		}
		return good >= bad && (bad == 0 || !isTurtle(false)(d) && !isTurtle(true)(d))
	}
}

// isTurtle recognises Turtle or TriG by a directive, or else by parsing the head.
func isTurtle(graphs bool) func(*input.Document) bool {
	return func(d *input.Document) bool {
		if ending := d.Ending(); ending == ".nt" || ending == ".nq" {
			return turtleStart.MatchString(d.Head)
		}
		quads := 0
		named := false
		valid := true
		for q, err := range rdf.Read(strings.NewReader(d.Head), rdf.TriG, "urn:x:") {
			if fault, ok := errors.AsType[*rdf.SyntaxError](err); ok {
				valid = !d.Complete && fault.Line > strings.Count(d.Head, "\n")
			} else {
				quads++
				named = named || !q.G.IsZero()
			}
		}
		return named == graphs && (quads > 0 && valid || turtleStart.MatchString(d.Head))
	}
}

func readLines(d *document, w *input.Worker) error {
	return d.Lines(w, func(w *input.Worker, line string, number int) error {
		q, fault := rdf.ParseLine(line)
		switch {
		case fault == nil && q.S.IsZero():
			return nil
		case fault == nil:
			return d.add(w, q)
		}
		if iri, ok := strings.CutPrefix(fault.Msg, "relative IRI: "); ok {
			return d.bad(number, "relative IRI", iri)
		}
		return d.bad(number, "invalid statement", fmt.Sprintf("column %d: %s", fault.Column, fault.Msg))
	})
}

// readSyntax reads a syntax in which a fault leaves no way to find the next
// statement, so that the fault ends the load.
func readSyntax(syntax rdf.Syntax) func(*document, *input.Worker) error {
	return func(d *document, w *input.Worker) error {
		for q, err := range rdf.Read(d, syntax, d.base()) {
			if fault, ok := errors.AsType[*rdf.SyntaxError](err); ok && fault.Column > 0 {
				return d.Place.At(fault.Line).Wrap(fmt.Errorf("column %d: %s", fault.Column, fault.Msg))
			} else if ok {
				return d.Place.At(fault.Line).Wrap(errors.New(fault.Msg))
			}
			if err == nil {
				err = d.add(w, q)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

func (d *document) base() string {
	if d.load.opts.Base != "" || d.Dir == "" {
		return d.load.opts.Base
	}
	return FileURL(filepath.Join(append([]string{d.Place.File}, d.Place.Members...)...))
}

// FileURL returns the file: URL of a path, which is the base of the relative IRIs in that file.
func FileURL(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}
