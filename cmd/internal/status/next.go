package status

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// NextStep is a command that is suggested once its input is loaded, and until its graph is there.
type NextStep struct {
	Command string
	// Rule is the rule that it runs, or the analysis if that has several.
	Rule       string
	IsPossible func(Holdings) bool
	// Flags, if set, returns what the command needs in order to run on what is loaded, or "".
	Flags func(Holdings) string
}

func (s NextStep) commandFor(held Holdings) string {
	if s.Flags == nil || s.Flags(held) == "" {
		return s.Command
	}
	return s.Command + " " + s.Flags(held)
}

// Holdings says what is loaded, as far as the statistics of a store tell. The zero value holds nothing.
type Holdings struct {
	sources, predicates map[string]bool
	hasResources        bool
}

func (h *Holdings) add(source loaders.Source, store *graph.Fingerprints) {
	if h.sources == nil {
		h.sources = map[string]bool{}
		h.predicates = map[string]bool{}
	}
	for _, group := range source.Groups {
		h.sources[source.Name] = true
		for _, predicate := range store.Predicates(group) {
			h.predicates[predicate.Value()] = true
		}
		if store.OfClass(group, graph.IRI(vocab.Fabio+"Expression")).Quads > 0 {
			h.hasResources = true
		}
	}
}

// HasSource reports whether a source has quads.
func (h Holdings) HasSource(name string) bool { return h.sources[name] }

// HasPredicate reports whether any source has quads with a predicate.
func (h Holdings) HasPredicate(iri string) bool { return h.predicates[iri] }

// HasProvenance reports whether any source has snapshots.
func (h Holdings) HasProvenance() bool { return h.predicates[vocab.Prov+"specializationOf"] }

// Meets reports whether the data is sure to have what a named query needs. It errs on the side of no: package needs,
// which asks the data itself, lets more queries run.
func (h Holdings) Meets(need queries.Need) bool {
	hasDOIs := h.predicates[vocab.Prism+"doi"]
	hasCitations := h.predicates[vocab.CiTO+"cites"] || h.predicates[vocab.OAF+"cites"]
	switch need {
	case queries.NeedsNothing:
		return true
	case queries.NeedsResources:
		return h.hasResources
	case queries.NeedsProvenance:
		return h.HasProvenance()
	case queries.NeedsDOIs:
		return hasDOIs
	case queries.NeedsCitations:
		return hasCitations && hasDOIs
	case queries.NeedsRetractions:
		return hasCitations && hasDOIs && h.predicates[vocab.Stemma+"retracted"]
	default:
		return false
	}
}

// nextCommands returns, in the order of the steps, the commands that refresh a stale graph or make a first one.
// A stale graph whose input is gone can only be dropped.
func nextCommands(steps []NextStep, held Holdings, states []rules.State) []string {
	next := []string{}
	add := func(command string) {
		if !slices.Contains(next, command) {
			next = append(next, command)
		}
	}
	for _, step := range steps {
		isMade := func(state rules.State) bool { return state.Rule == step.Rule || state.Analysis == step.Rule }
		isPossible := step.IsPossible(held)
		if isPossible && !slices.ContainsFunc(states, isMade) {
			add(step.commandFor(held))
		}
		for _, state := range states {
			switch {
			case !state.Stale || !isMade(state):
			case isPossible || state.AgeUnknown || state.Rule != step.Rule:
				add(state.Command)
			default:
				add("stemma undo " + state.Rule)
			}
		}
	}
	for _, state := range states {
		if state.Stale && !slices.Contains(next, "stemma undo "+state.Rule) {
			add(state.Command)
		}
	}
	return next
}
