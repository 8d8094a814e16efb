package rules

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules/internal/inputs"
)

// notePrefix and a rule's name are the name of the store's note that holds the basis of the rule's run.
const notePrefix = "rule:"

// basis is the state of the data that a run was derived from. It is kept in a note and not in the dataset, because
// fingerprints mean something in one store only: a run that was exported and loaded elsewhere has no basis there.
type basis struct {
	// Signature is that of the description which this belongs to.
	Signature string `json:"signature"`
	// Command is Env.Command.
	Command string `json:"command,omitempty"`
	// Unknown, if set, says why the fingerprints cannot vouch for the run.
	Unknown string `json:"unknown,omitempty"`
	// Own is the fingerprint of the rule's graph as it was written.
	Own graph.Fingerprint `json:"own"`
	// Inputs is what its queries may have read, and Unrelated is Rule.Unrelated.
	Inputs    inputs.List `json:"inputs"`
	Unrelated []string    `json:"unrelated,omitempty"`
	// Read has the fingerprint of the inputs in each group that had any.
	Read map[graph.Group]graph.Fingerprint `json:"read"`
	// Doubts says what put the sources of those groups in doubt.
	Doubts []string `json:"doubts,omitempty"`
	// Table stands for all the loaded data, if the run is in a quad table. Read then has only derived graphs.
	Table string `json:"table,omitempty"`
}

// basisOf returns the basis of a run among the notes of its store, or nil if there is none that fits it.
func basisOf(run description, notes map[string][]byte) *basis {
	var b basis
	if json.Unmarshal(notes[notePrefix+run.Rule], &b) != nil || b.Signature != run.signature {
		return nil
	}
	// A mapping that an earlier release kept has not asked for decisions, and is outdated by them all the same.
	hasAsked := slices.ContainsFunc(b.Inputs, func(in inputs.Input) bool { return in.Group == reviewGroup })
	if run.Rule == "map" && !hasAsked {
		b.Inputs = append(b.Inputs, linkDecisions)
	}
	return &b
}

// reviewGroup is the graph of package decision, and linkDecisions the part of it that the mapping reads.
const reviewGroup graph.Group = vocab.Stemma + "review"

var linkDecisions = inputs.Input{Group: reviewGroup, Predicate: vocab.Stemma + "linkVerdict"}

func groupOf(rule string) graph.Group { return graph.GroupOf(graphOf(rule)) }

// inputsIn returns the inputs that reach into a group, given the groups that the rule leaves out of the union of all.
func (b *basis) inputsIn(group graph.Group, hidden map[graph.Group]bool) inputs.List {
	isUnrelated := slices.ContainsFunc(b.Unrelated, func(start string) bool {
		return strings.HasPrefix(string(group), start)
	})
	reaching := b.Inputs.In(group, hidden[group] || isUnrelated)
	if group != graph.GroupOf(runsGraph) {
		return reaching
	}
	// Every run changes the descriptions, so they count only for a rule that asks for them.
	return slices.DeleteFunc(reaching, func(in inputs.Input) bool { return in.Group == "" && in.IsOpen() })
}

// measure returns the fingerprint of the inputs in each group of a store that has any.
func (b *basis) measure(store *graph.Fingerprints, hidden map[graph.Group]bool) map[graph.Group]graph.Fingerprint {
	measured := map[graph.Group]graph.Fingerprint{}
	for _, group := range store.Groups() {
		fingerprint := b.inputsIn(group, hidden).Measure(store, group)
		if fingerprint.Quads != 0 {
			measured[group] = fingerprint
		}
	}
	return measured
}

// hiddenFrom returns the groups that a rule leaves out of the union of all graphs, by the Notes of all the runs.
func hiddenFrom(run description, all []description) map[graph.Group]bool {
	hidden := map[graph.Group]bool{groupOf(run.Rule): true}
	for _, iri := range run.notes.Without {
		// Which rules come after it is asked of those, as they come and go. Only a graph of stemma's is a whole group.
		if strings.HasPrefix(iri, vocab.Stemma) && !strings.HasPrefix(iri, graphPrefix) {
			hidden[graph.Group(iri)] = true
		}
	}
	for _, other := range all {
		if slices.Contains(other.notes.After, run.Rule) {
			hidden[groupOf(other.Rule)] = true
		}
	}
	return hidden
}

// changedGroups returns, sorted, the groups whose inputs differ from what was read.
func (b *basis) changedGroups(store *graph.Fingerprints, hidden map[graph.Group]bool) []graph.Group {
	return b.groupsUnlike(b.measure(store, hidden))
}

// groupsUnlike returns, sorted, the groups whose fingerprints differ from what was read.
func (b *basis) groupsUnlike(measured map[graph.Group]graph.Fingerprint) []graph.Group {
	groups := slices.AppendSeq(slices.Collect(maps.Keys(measured)), maps.Keys(b.Read))
	slices.Sort(groups)
	return slices.DeleteFunc(slices.Compact(groups), func(g graph.Group) bool { return measured[g] == b.Read[g] })
}

// buildsOn reports whether the run read facts of another rule, or asked for its graph by name.
func (b *basis) buildsOn(rule string) bool {
	group := groupOf(rule)
	_, hasRead := b.Read[group]
	return hasRead || slices.ContainsFunc(b.Inputs, func(in inputs.Input) bool { return in.Group == group })
}

// groupNames has what users call the groups of graphs.
var groupNames = map[graph.Group]string{
	graph.DefaultGroup:                "the default graph",
	graph.MetaDataGroup:               "Meta's RDF",
	graph.MetaProvenanceGroup:         "Meta's provenance",
	graph.OtherGroup:                  "other RDF",
	vocab.Stemma + "metaCSV":          "Meta's CSV rows",
	vocab.Stemma + "openAlex":         "OpenAlex's records",
	vocab.Stemma + "mappingTables":    "the mapping tables",
	reviewGroup:                       "the decisions of review",
	vocab.Stemma + "openAIRE":         "OpenAIRE's records",
	vocab.Stemma + "openAIREInferred": "OpenAIRE's records",
}

// nameGroups returns some groups in words, each name once.
func nameGroups(groups []graph.Group) string {
	var names []string
	for _, group := range groups {
		name, isKnown := groupNames[group]
		rule, isRule := strings.CutPrefix(string(group), graphPrefix)
		switch {
		case isKnown:
		case isRule:
			name = "the graph of " + rule
		case strings.HasPrefix(string(group), vocab.Stemma+"file:"):
			name = "the catalogue's files"
		default:
			name = "the graph " + string(group)
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
