// Package decision keeps what people have decided about pairs of records: that they describe the same thing, or not.
//
// Decisions lie in a graph of their own, which belongs to no source and to no rule, so no load and no undo touches it.
// A decision keeps the ids that it was made with. When it is read, it follows the merges of Meta and of OpenAlex.
// People make them one by one, so all are held in memory.
package decision

import (
	"embed"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// Graph is the IRI of the graph of decisions.
const Graph = vocab.Stemma + "review"

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Kind says what a pair is.
type Kind string

// The kinds.
const (
	// Link is a resource of Meta and a work or a source of OpenAlex.
	Link Kind = "link"
	// Duplicate is two resources, two agents or two identifiers of Meta.
	Duplicate Kind = "duplicate"
)

// Pair is two entities in a fixed order: Meta's before OpenAlex's, and else that of their IRIs. NewPair makes one.
type Pair struct{ Subject, Object graph.Term }

// NewPair returns the pair of two entities, which may come in either order. It fails if they are of no Kind.
func NewPair(a, b graph.Term) (Pair, error) {
	classA, classB := classOf(a), classOf(b)
	switch {
	case a == b:
		return Pair{}, fmt.Errorf("%s is named twice, and a decision is about two entities", short(a))
	case classA == resourceClass && classB == recordClass:
		return Pair{a, b}, nil
	case classA == recordClass && classB == resourceClass:
		return Pair{b, a}, nil
	case classA != classB || classA == "" || classA == recordClass:
		return Pair{}, fmt.Errorf("%s and %s are neither a resource of Meta and a work or source of OpenAlex, "+
			"nor two entities of Meta of one kind", short(a), short(b))
	case a.Value() < b.Value():
		return Pair{a, b}, nil
	}
	return Pair{b, a}, nil
}

// Kind returns the kind of the pair.
func (p Pair) Kind() Kind {
	if classOf(p.Object) == recordClass {
		return Link
	}
	return Duplicate
}

// String returns both entities as prefixed names.
func (p Pair) String() string { return short(p.Subject) + " and " + short(p.Object) }

const (
	resourceClass = "br"
	recordClass   = "openalex"
)

// classOf returns "br", "ra" or "id" for an entity of Meta, recordClass for a work or a source of OpenAlex, or "".
func classOf(entity graph.Term) string {
	if !entity.IsIRI() {
		return ""
	}
	iri := entity.Value()
	if strings.HasPrefix(iri, vocab.OpenAlex+"W") || strings.HasPrefix(iri, vocab.OpenAlex+"S") {
		return recordClass
	}
	for _, class := range []string{resourceClass, "ra", "id"} {
		number, isOfClass := strings.CutPrefix(iri, vocab.Meta+class+"/")
		if isOfClass && !strings.Contains(number, "/") {
			return class
		}
	}
	return ""
}

func short(entity graph.Term) string {
	if name, ok := vocab.Shorten(entity.Value()); ok {
		return name
	}
	return entity.String()
}

// Verdict is what was decided.
type Verdict string

// The verdicts.
const (
	// Accepted says that both entities are the same thing.
	Accepted Verdict = "accepted"
	// Rejected says that they are not.
	Rejected Verdict = "rejected"
)

// Decision is a person's verdict on a pair.
type Decision struct {
	Pair
	Verdict Verdict
	// Time is kept to the millisecond.
	Time         time.Time
	Author, Note string
	// Now is Pair with each merged entity replaced by its survivor. Its two ends may be equal, or out of order.
	// Read sets it.
	Now Pair

	node graph.Term
}

// pairs returns those that the decision is about: its own, and those that merges have made of it.
func (d Decision) pairs() []Pair {
	pairs := []Pair{d.Pair}
	if d.Now.Subject == d.Now.Object {
		return pairs
	}
	for _, merged := range []Pair{d.Now, {d.Subject, d.Now.Object}, {d.Now.Subject, d.Object}} {
		p, err := NewPair(merged.Subject, merged.Object)
		if err == nil && !slices.Contains(pairs, p) {
			pairs = append(pairs, p)
		}
	}
	return pairs
}
