package analysis

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
)

// NextStep is a command that status suggests once its input is loaded, and until its graph is there.
type NextStep struct {
	Command string
	// Rule is the rule that it runs, or the analysis if that has several.
	Rule       string
	IsPossible func(Holdings) bool
}

// Holdings says what is loaded. The zero value holds nothing.
type Holdings struct {
	sources, predicates map[string]bool
}

// Add adds a source of a store.
func (h *Holdings) Add(source loaders.Source, store *graph.Fingerprints) {
	if h.sources == nil {
		h.sources = map[string]bool{}
		h.predicates = map[string]bool{}
	}
	for _, group := range source.Groups {
		h.sources[source.Name] = true
		for _, predicate := range store.Predicates(group) {
			h.predicates[predicate.Value()] = true
		}
	}
}

// HasSource reports whether a source has quads.
func (h Holdings) HasSource(name string) bool { return h.sources[name] }

// HasPredicate reports whether any source has quads with a predicate.
func (h Holdings) HasPredicate(iri string) bool { return h.predicates[iri] }

// NextSteps returns all steps that status may suggest.
func (l List) NextSteps() (steps []NextStep) {
	for _, a := range l {
		steps = append(steps, a.Next...)
	}
	return steps
}
