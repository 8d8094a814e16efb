package web

import (
	"context"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/status"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

// overview is the status as the home page and the report show it.
type overview struct {
	*status.Status
	Inputs []loadedSource
	Runs   []ruleRun
	// Legend explains the states of both.
	Legend []Meaning
	// Cautions are sentences that name what is stale or in doubt.
	Cautions []string
}

type loadedSource struct {
	status.Source
	Meaning string
}

type ruleRun struct {
	rules.State
	Meaning, Age, When string
	Notes              []string
}

func (b *workbench) overview(ctx context.Context) (overview, error) {
	st, err := status.Read(ctx, b.engine, b.site.Steps)
	if err != nil {
		return overview{}, err
	}
	o := overview{Status: st, Legend: legendOfStates(st), Cautions: cautionsOf(st)}
	for _, source := range st.Sources {
		o.Inputs = append(o.Inputs, loadedSource{Source: source, Meaning: sourceMeanings[source.Source]})
	}
	for _, state := range st.Rules {
		o.Runs = append(o.Runs, ruleRun{
			State:   state,
			Meaning: b.site.meaningOfRule(state.Rule, state.Analysis),
			Age:     status.Age(state),
			When:    status.ToMinute(state.Time),
			Notes:   status.NotesOnRule(state),
		})
	}
	return o, nil
}

func cautionsOf(st *status.Status) (cautions []string) {
	for _, source := range st.Sources {
		if len(source.Doubts) > 0 {
			doubts := strings.Join(source.Doubts, ", ")
			cautions = append(cautions, fmt.Sprintf("The source %s is in doubt (%s).", source.Source, doubts))
		}
	}
	byAge := map[string][]string{}
	var withGaps []string
	for _, state := range st.Rules {
		byAge[status.Age(state)] = append(byAge[status.Age(state)], state.Rule)
		if len(state.Gaps) > 0 {
			withGaps = append(withGaps, state.Rule)
		}
	}
	stale, unknown := byAge[status.Stale], byAge[status.MayBeStale]
	if len(stale) == 1 {
		cautions = append(cautions, "The result of the rule "+stale[0]+" is stale.")
	} else if len(stale) > 1 {
		cautions = append(cautions, "The results of these rules are stale: "+strings.Join(stale, ", ")+".")
	}
	if len(unknown) > 0 {
		cautions = append(cautions, "These results may be stale: "+strings.Join(unknown, ", ")+".")
	}
	if len(withGaps) > 0 {
		cautions = append(cautions, "A part of the input was missing in the run of "+strings.Join(withGaps, ", ")+".")
	}
	return cautions
}

// Summary says in a sentence what the data is.
func (o overview) Summary() string {
	var sources []string
	for _, source := range o.Sources {
		name := source.Source
		if source.Release != nil {
			name += " (release " + *source.Release + ")"
		}
		sources = append(sources, name)
	}
	var sentences []string
	if len(sources) > 0 {
		sentences = append(sentences, fmt.Sprintf("The loaded data has %s, from %s: %s.",
			output.Count(o.Quads(), "quad"), output.Count(int64(len(sources)), "source"), strings.Join(sources, ", ")))
	}
	if len(o.Notes) > 0 {
		sentences = append(sentences, "Data is read from a server, which does not tell which sources it holds.")
	}
	if len(sentences) == 0 {
		return "No source is loaded."
	}
	return strings.Join(sentences, " ")
}

// FactsLink returns the address of the facts that the run derived.
func (r ruleRun) FactsLink() string { return queryLink(FactsQuery(r.Rule)) }

// FactsQuery returns a query for the facts of a rule.
func FactsQuery(rule string) string {
	return fmt.Sprintf("SELECT * { GRAPH %v { ?subject ?predicate ?object } }", graph.IRI(rules.Graph(rule)))
}
