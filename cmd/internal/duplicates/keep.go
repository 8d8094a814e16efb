package duplicates

import (
	"context"
	"embed"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
)

// Rule names the graph in which the open pairs are kept, for the queue of review.
const Rule = "meta-duplicates"

// The properties of an open pair. Only two resources have a probability.
const (
	FirstProperty       = vocab.Stemma + "firstMember"
	SecondProperty      = vocab.Stemma + "secondMember"
	DoubtProperty       = vocab.Stemma + "duplicateDoubt"
	ProbabilityProperty = vocab.Stemma + "duplicateProbability"
)

//go:embed sparql
var files embed.FS

var library = queries.NewLibrary(files)

// FindAndKeep is Find with the decisions that env has. It keeps the open pairs as env says.
func FindAndKeep(ctx context.Context, env rules.Env, opts Options, visit func(Group) error) error {
	rule := rules.Rule{
		Name: Rule, Command: "stemma meta duplicates", Evidence: library.Text("evidence"),
		Predicates: []string{FirstProperty, SecondProperty, DoubtProperty, ProbabilityProperty},
		Unrelated:  defects.UnrelatedGraphs(),
	}
	run, err := rules.Begin(ctx, env, rule, struct{}{})
	if err != nil {
		return err
	}
	defer run.Close()
	opts.Decisions, err = decision.ReadAsInput(ctx, env.Source, run.Source(), decision.Duplicate)
	if err != nil {
		return err
	}
	if !env.Keeps() {
		return Find(ctx, env.Source, opts, visit)
	}
	// Records are read past the run's Source, which is quicker. This makes all that they can hold an input.
	if _, err := run.Source().Ask(ctx, library.Query("has-data")); err != nil {
		return err
	}
	var waiting []OpenPair
	flush := func() error {
		err := addFacts(ctx, env.Source, run, waiting)
		waiting = waiting[:0]
		return err
	}
	err = Find(ctx, env.Source, opts, func(g Group) error {
		waiting = append(waiting, g.Open...)
		if err := visit(g); err != nil || len(waiting) < batchMembers {
			return err
		}
		return flush()
	})
	if err != nil {
		return err
	}
	if err := flush(); err != nil {
		return err
	}
	return rules.Keep(ctx, env, run)
}

// Probabilities returns the match probability of each pair. Agents and identifiers have none, and so get 0.
func Probabilities(ctx context.Context, source queries.Source, open []OpenPair) (map[decision.Pair]float64, error) {
	var resources [][2]graph.Term
	for _, p := range open {
		if KindOf(p.Subject) == defects.DuplicateResource {
			resources = append(resources, [2]graph.Term{p.Subject, p.Object})
		}
	}
	compared, err := comparison.Entities(ctx, source, resources, comparison.Options{})
	probabilities := map[decision.Pair]float64{}
	for i, c := range compared {
		probabilities[decision.Pair{Subject: resources[i][0], Object: resources[i][1]}] = c.Match.Probability
	}
	return probabilities, err
}

func addFacts(ctx context.Context, source queries.Source, run *rules.Derivation, open []OpenPair) error {
	probabilities, err := Probabilities(ctx, source, open)
	name := strings.NewReplacer(vocab.Meta, "", "/", "_")
	for _, p := range open {
		node := graph.IRI(vocab.Stemma + "duplicate_" + name.Replace(p.Subject.Value()+"/"+p.Object.Value()))
		state := func(property string, value graph.Term) {
			if err == nil {
				err = run.Add(node, property, value)
			}
		}
		state(FirstProperty, p.Subject)
		state(SecondProperty, p.Object)
		state(DoubtProperty, graph.String(p.Doubt))
		if probability := probabilities[p.Pair]; probability > 0 {
			state(ProbabilityProperty, graph.Typed(strconv.FormatFloat(probability, 'f', -1, 64), vocab.XSDDouble))
		}
	}
	return err
}
