package provenance

import (
	"cmp"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// The functions in this file work on the quads of one subject, in the order of compareQuads.

func tripleOf(q graph.Quad) graph.Quad { return graph.Quad{S: q.S, P: q.P, O: q.O} }

func compareTerms(a, b graph.Term) int {
	if c := strings.Compare(a.Value(), b.Value()); c != 0 || a == b {
		return c
	}
	return strings.Compare(a.String(), b.String())
}

// compareQuads orders by predicate, object and graph. A triple without a graph comes before its named copies.
func compareQuads(a, b graph.Quad) int {
	if c := compareTerms(a.P, b.P); c != 0 {
		return c
	}
	return cmp.Or(compareTerms(a.O, b.O), strings.Compare(a.G.Value(), b.G.Value()))
}

// distinctQuads sorts quads, and drops repeats and each triple without a graph that is also in a named one.
func distinctQuads(quads []graph.Quad) []graph.Quad {
	slices.SortFunc(quads, compareQuads)
	quads = slices.Compact(quads)
	kept := quads[:0]
	for i, q := range quads {
		hasNamedCopy := q.G.IsZero() && i+1 < len(quads) && tripleOf(quads[i+1]) == q
		if !hasNamedCopy {
			kept = append(kept, q)
		}
	}
	return kept
}

// without returns the quads of a that are not in b.
func without(a, b Quads) Quads {
	return slices.DeleteFunc(slices.Clone(a), func(q graph.Quad) bool {
		_, found := slices.BinarySearchFunc(b, q, compareQuads)
		return found
	})
}

// find returns where a quad of an update query is, or else where it belongs.
// Data from a triple store has no graphs, although its update queries name them.
func find(quads []graph.Quad, q graph.Quad) (at int, found bool) {
	if at, found := slices.BinarySearchFunc(quads, tripleOf(q), compareQuads); found {
		return at, true
	}
	return slices.BinarySearchFunc(quads, q, compareQuads)
}

// findInserted is find for a quad that should be there. Failing the quad itself, it takes the same value in another
// spelling or another graph, because servers rewrite values, and data can be loaded into any graph.
func findInserted(quads []graph.Quad, q graph.Quad) (at int, found bool) {
	at, found = find(quads, q)
	if found {
		return at, true
	}
	wanted := valueOf(q)
	for i, other := range quads {
		if other.P == q.P && valueOf(other) == wanted {
			return i, true
		}
	}
	return at, false
}

// propertyValue is a predicate with an object, which is the same for all the spellings of a value.
type propertyValue struct{ predicate, object graph.Term }

func valueOf(q graph.Quad) propertyValue { return propertyValue{q.P, canonical(q.O)} }

// canonical returns one spelling for a time, a truth value or a number, and any other term as it is.
func canonical(t graph.Term) graph.Term {
	datatype := t.Datatype()
	switch datatype {
	case vocab.XSDDateTime:
		if instant, err := ParseTime(t.Value(), nil); err == nil {
			return graph.Typed(instant.Format(time.RFC3339Nano), datatype)
		}
	case vocab.XSDBoolean:
		if truth, err := strconv.ParseBool(t.Value()); err == nil {
			return graph.Typed(strconv.FormatBool(truth), datatype)
		}
	case vocab.XSDInteger, vocab.XSDDecimal:
		// These have no exponent, and a large one would take long to work out.
		if strings.ContainsAny(t.Value(), "eEpP") {
			return t
		}
		if number, ok := new(big.Rat).SetString(t.Value()); ok {
			return graph.Typed(number.RatString(), datatype)
		}
	case vocab.XSDDouble, vocab.XSD + "float":
		if number, err := strconv.ParseFloat(t.Value(), 64); err == nil {
			return graph.Typed(strconv.FormatFloat(number, 'g', -1, 64), datatype)
		}
	}
	return t
}
