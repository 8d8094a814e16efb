// Package ids is the one reader of the ids that users give, and writes terms in forms that it reads back.
//
// An id is any form in which stemma prints an entity (br:0601, omid:br/0601, W1, an IRI with or without angle
// brackets, an OpenAIRE id, a PPN), or a persistent identifier or its link. Spaces and quotes around it are passed
// over. Term and IRI need no data. A Reader also looks up what only the data can tell, such as who has a DOI.
package ids

import (
	"errors"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries"
)

// The ways in which a text can fail to name one entity. Test for them with errors.Is.
var (
	// ErrMalformed is for a text that is no id, whatever the data.
	ErrMalformed = errors.New("is not an entity's id")
	// ErrNotFound is for a persistent identifier that no entity has.
	ErrNotFound = errors.New("names nothing")
	// ErrAmbiguous is for an id that several entities have.
	ErrAmbiguous = errors.New("names several entities")
)

// Check returns an ErrMalformed if a text cannot be an id of any kind.
func Check(text string) error {
	if read(text).isEmpty() {
		return malformed(text)
	}
	return nil
}

// IRI returns the IRI that a text stands for without a look-up. The link of a persistent identifier is itself.
func IRI(text string) (graph.Term, error) {
	r := read(text)
	switch {
	case r.bracketed:
		return r.written, nil
	case len(r.meant) == 1:
		return r.meant[0], nil
	case len(r.meant) > 1:
		return graph.Term{}, ambiguous(text, r.meant)
	case r.written.IsZero(), r.doubtful && (isKnownScheme(r.pid.Scheme) || hasMistypedPrefix(r.typed)):
		return graph.Term{}, malformed(text)
	}
	return r.written, nil
}

// Term is IRI for places that also take literals and blank nodes, written as in N-Triples or SPARQL. So a text in
// quotes is a literal here, and bare digits are a number. An IRI with a rare scheme needs its angle brackets.
func Term(text string) (graph.Term, error) {
	text = strings.TrimFunc(text, isPadding)
	if label, ok := strings.CutPrefix(text, "_:"); ok && label != "" {
		return graph.Blank(label), nil
	}
	if t, ok := parseNTriples(text); ok {
		return t, nil
	}
	if t, err := queries.ParseTerm(text); err == nil && t.IsLiteral() {
		return t, nil
	}
	if read(text).doubtful {
		return graph.Term{}, malformed(text)
	}
	return IRI(text)
}

// parseNTriples reads an IRI in angle brackets or a literal in quotes.
func parseNTriples(text string) (graph.Term, bool) {
	if !strings.HasPrefix(text, "<") && !strings.HasPrefix(text, `"`) {
		return graph.Term{}, false
	}
	// With a graph after it, the text parses only if it is one term and nothing else.
	const filler = "<urn:stemma:filler>"
	q, fault := rdf.ParseLine(filler + " " + filler + " " + text + " " + filler + " .")
	return q.O, fault == nil && q.G == q.S
}

// Short returns a term as a prefixed name if it has one, and else as N-Triples writes it. Term reads it back.
func Short(t graph.Term) string {
	name, ok := vocab.Shorten(t.Value())
	if ok && t.IsIRI() && readsAs(name, t) {
		return name
	}
	return t.String()
}

// Plain is Short for the cell of a table or a page: a literal is its bare text, and an IRI has angle brackets only if
// it would be read as something else without them.
func Plain(t graph.Term) string {
	if t.IsLiteral() {
		return t.Value()
	}
	short := Short(t)
	if strings.HasPrefix(short, "<") && readsAs(t.Value(), t) {
		return t.Value()
	}
	return short
}

// readsAs reports whether a text without angle brackets is read as the IRI t.
func readsAs(text string, t graph.Term) bool {
	if r, ok := readPlainOMID(text); ok {
		return r.written == t
	}
	if unwrap(text) != text {
		return false
	}
	r := readAsIRI(text)
	if len(r.meant) > 0 {
		return len(r.meant) == 1 && r.meant[0] == t
	}
	return r.written == t && !r.doubtful
}

func malformed(text string) error {
	advice := "write omid:br/0601, br:0601, a full IRI, or an identifier such as doi:10.5555/x"
	if prefix := similarPrefix(text); prefix != "" {
		advice = "did you mean the prefix " + prefix + ":?"
	} else if _, ok := PID(text); ok {
		advice = "a persistent identifier is not taken here, so write the IRI"
	}
	return fmt.Errorf("%.80q %w; %s", text, ErrMalformed, advice)
}

func ambiguous(text string, entities []graph.Term) error {
	const mostListed = 8
	var names []string
	for _, entity := range entities[:min(len(entities), mostListed)] {
		names = append(names, Short(entity))
	}
	if len(entities) > mostListed {
		names = append(names, "and more")
	}
	return fmt.Errorf("%.200q %w (%s); give one of them", text, ErrAmbiguous, strings.Join(names, ", "))
}
