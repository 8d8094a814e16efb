package ocindex

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// How Meta's RDF gives a resource a PID.
const (
	dataCite        = "http://purl.org/spar/datacite/"
	hasIdentifier   = dataCite + "hasIdentifier"
	usesScheme      = dataCite + "usesIdentifierScheme"
	hasLiteralValue = "http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue"
)

// The places of a quad.
const (
	subjectPlace = 0
	objectPlace  = 2
	graphPlace   = 3
)

// lookup asks a store about works and their PIDs, on one goroutine. It does not see the Index's own statements: if they
// counted, each load would need the citations of all that the last one has brought.
//
// A look-up that fails finds nothing, and err then tells why.
type lookup struct {
	store    *graph.Snapshot
	cursor   *graph.Cursor
	iris     map[string]graph.ID
	ownGraph graph.ID
	firstErr error
}

func newLookup(store *graph.Snapshot) *lookup {
	l := &lookup{store: store, cursor: store.Cursor(), iris: map[string]graph.ID{}}
	l.ownGraph = l.idOf(citationGraph)
	return l
}

func (l *lookup) err() error { return cmp.Or(l.firstErr, l.cursor.Err()) }

func (l *lookup) close() error { return errors.Join(l.err(), l.cursor.Close()) }

// idOf returns the id of a term, or 0.
func (l *lookup) idOf(term graph.Term) graph.ID {
	id, err := l.store.Lookup(term)
	l.firstErr = cmp.Or(l.firstErr, err)
	return id
}

// idOfIRI is idOf for the few IRIs that are asked for again and again.
func (l *lookup) idOfIRI(iri string) graph.ID {
	id, isKnown := l.iris[iri]
	if !isKnown {
		id = l.idOf(graph.IRI(iri))
		l.iris[iri] = id
	}
	return id
}

func (l *lookup) text(id graph.ID) string {
	term, err := l.store.Term(id)
	l.firstErr = cmp.Or(l.firstErr, err)
	return term.Value()
}

// each visits a place of the quads with a predicate, until visit returns false. A subject or an object of 0 is any.
func (l *lookup) each(subject graph.ID, predicate string, object graph.ID, place int, visit func(graph.ID) bool) {
	pattern := graph.Pattern{subject, l.idOfIRI(predicate), object}
	if pattern[1] == 0 {
		return
	}
	l.cursor.Seek(pattern)
	var run graph.Run
	for l.cursor.Next(&run) {
		for i, id := range run[place] {
			if run[graphPlace][i] != l.ownGraph && !visit(id) {
				return
			}
		}
	}
}

// has reports whether any quad has a predicate.
func (l *lookup) has(predicate string) (isFound bool) {
	l.each(0, predicate, 0, subjectPlace, func(graph.ID) bool {
		isFound = true
		return false
	})
	return isFound
}

// subjects returns those of a predicate and an object. An object of 0 has none.
func (l *lookup) subjects(predicate string, object graph.ID) (ids []graph.ID) {
	if object != 0 {
		l.each(0, predicate, object, subjectPlace, appendTo(&ids))
	}
	return ids
}

// objects returns those of a subject and a predicate.
func (l *lookup) objects(subject graph.ID, predicate string) (ids []graph.ID) {
	l.each(subject, predicate, 0, objectPlace, appendTo(&ids))
	return ids
}

func appendTo(ids *[]graph.ID) func(graph.ID) bool {
	return func(id graph.ID) bool {
		*ids = append(*ids, id)
		return true
	}
}

// isOfScheme reports whether an identifier of Meta's RDF is of a scheme.
func (l *lookup) isOfScheme(identifier graph.ID, scheme string) bool {
	schemeID := l.idOfIRI(dataCite + scheme)
	return schemeID != 0 && slices.Contains(l.objects(identifier, usesScheme), schemeID)
}

// worksWith returns what has a PID, in any source.
func (l *lookup) worksWith(p pid.PID) []graph.ID {
	predicate, text := p.Statement()
	works := l.subjects(predicate, l.idOf(graph.String(text)))
	if l.idOfIRI(hasLiteralValue) == 0 {
		return works
	}
	// Meta's RDF is not normalised on loading.
	for _, spelling := range p.Spellings() {
		for _, identifier := range l.subjects(hasLiteralValue, l.idOf(graph.String(spelling))) {
			if l.isOfScheme(identifier, p.Scheme) {
				works = append(works, l.subjects(hasIdentifier, identifier)...)
			}
		}
	}
	return works
}

// doisOf returns the DOIs of a work, in any source.
func (l *lookup) doisOf(work graph.ID) (dois []pid.PID) {
	values := l.objects(work, vocab.Prism+"doi")
	for _, identifier := range l.objects(work, hasIdentifier) {
		if l.isOfScheme(identifier, "doi") {
			values = append(values, l.objects(identifier, hasLiteralValue)...)
		}
	}
	for _, value := range values {
		dois = append(dois, pid.New("doi", l.text(value)))
	}
	return dois
}
