package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/review"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

type whyCmd struct {
	Subject   string `arg:""`
	Predicate string `arg:"" optional:""`
	Object    string `arg:"" optional:""`
}

func (whyCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show the evidence for derived facts.",
		Examples: []string{"stemma why omid:br/0601 mappedTo W11"},
		Flags: command.Flags{
			"subject":   "An id as stemma prints it, an IRI, or a PID or its link.",
			"predicate": "An IRI, a prefixed name, or one of stemma's own such as mappedTo or isProducedBy.",
			"object":    "An id of any of these kinds, or a text.",
		},
	}
}

func (c *whyCmd) Run(s *session.Session, all analysis.List) error {
	format, err := s.ChooseFormat(session.Prefer(output.Text, output.Names(output.Rows))...)
	if err := cmp.Or(err, checkIDs(c.Subject)); err != nil {
		return err
	}
	ctx := s.Context()
	engine, err := s.Engine(session.EngineFlags{})
	if err != nil {
		return err
	}
	patterns, err := c.patterns(ctx, engine, all)
	if err != nil {
		return err
	}
	facts, err := review.WhyAny(withoutRepeats(ctx), engine, patterns)
	if err != nil && !errors.Is(err, rules.ErrNoFact) {
		return err
	}
	if err := s.WarnIfStale(engine, readsOfLoaded(facts)); err != nil {
		return err
	}
	switch {
	case len(facts) == 0:
		return noSuchFact(ctx, engine, patterns)
	case format == output.Text || format == output.Table:
		return writeEvidenceTree(s, engine, all, facts)
	case format == output.JSONL:
		return session.WriteRecords(s, output.Records[rules.Fact]{Values: output.Each(facts...)})
	}
	var rows [][]output.Cell
	analysis.EachFact(facts, func(f rules.Fact, depth int) {
		texts := output.Texts(f.Triple.S.Value(), f.Triple.P.Value(), f.Triple.O.Value(), f.Rule)
		rows = append(rows, append([]output.Cell{output.Number(int64(depth))}, texts...))
	})
	return session.WriteResult(s, format, facts, []string{"depth", "subject", "predicate", "object", "rule"}, rows)
}

// question reads the arguments. One that is left out matches anything, and a bare predicate is one of stemma's own.
func (c *whyCmd) question() analysis.Question {
	term := func(text string) graph.Term {
		text = strings.TrimSpace(text)
		if text == "" {
			return graph.Term{}
		}
		return termOrText(text)
	}
	pattern := graph.Quad{S: term(c.Subject), P: term(c.Predicate), O: term(c.Object)}
	if pattern.P.IsString() {
		pattern.P = graph.IRI(vocab.Stemma + pattern.P.Value())
	}
	return analysis.Question{Subject: c.Subject, Predicate: c.Predicate, Object: c.Object, Pattern: pattern}
}

// patterns returns all that the arguments can mean, which is at least one pattern.
func (c *whyCmd) patterns(ctx context.Context, source queries.Source, all analysis.List) ([]graph.Quad, error) {
	reader := ids.Reader{Source: source}
	question := c.question()
	subjects, err := reader.All(ctx, c.Subject)
	if err != nil {
		return nil, argumentError(err)
	}
	objects := []graph.Term{question.Pattern.O}
	if needsLookUp(c.Object) {
		entities, err := reader.All(ctx, c.Object)
		if err != nil && !errors.Is(err, ids.ErrNotFound) {
			return nil, err
		}
		objects = append(objects, entities...)
	}
	var patterns []graph.Quad
	for _, subject := range subjects {
		for _, object := range objects {
			question.Pattern.S = subject
			question.Pattern.O = object
			meant, err := patternsOf(ctx, source, all, question)
			if err != nil {
				return nil, err
			}
			patterns = appendNew(patterns, meant)
		}
	}
	return patterns, nil
}

// patternsOf returns what a question means to the first analysis that knows its data, or else what it says.
func patternsOf(
	ctx context.Context, source queries.Source, all analysis.List, q analysis.Question,
) ([]graph.Quad, error) {
	for _, explainer := range all.Explainers() {
		patterns, err := explainer.Patterns(ctx, source, q)
		if err != nil || len(patterns) > 0 {
			return patterns, err
		}
	}
	return []graph.Quad{q.Pattern}, nil
}

func appendNew(patterns, more []graph.Quad) []graph.Quad {
	for _, pattern := range more {
		if !slices.Contains(patterns, pattern) {
			patterns = append(patterns, pattern)
		}
	}
	return patterns
}

// withoutRepeats returns a context that passes each warning on only once. Every pattern of a question has the same.
func withoutRepeats(ctx context.Context) context.Context {
	var seen sync.Map
	return warning.WithHandler(ctx, func(w warning.Warning) {
		if _, isRepeat := seen.LoadOrStore(w, true); !isRepeat {
			warning.Report(ctx, w.Cause, "%s", w.Detail)
		}
	})
}

// readsOfLoaded describes those of some facts that were loaded. For a derived one, its rule tells of any doubts.
func readsOfLoaded(facts []rules.Fact) (reads []queries.Read) {
	for _, fact := range facts {
		if fact.Rule == "" {
			t := fact.Triple
			reads = append(reads, queries.Read{S: []graph.Term{t.S}, P: []graph.Term{t.P}, Scope: queries.InAllGraphs})
		}
	}
	return reads
}

// writeEvidenceTree writes a line for each fact, with its evidence indented below it.
func writeEvidenceTree(s *session.Session, source queries.Source, all analysis.List, facts []rules.Fact) error {
	names := map[graph.Term]string{}
	for _, explainer := range all.Explainers() {
		known, err := explainer.Names(s.Context(), source, facts)
		if err != nil {
			return err
		}
		maps.Copy(names, known)
	}
	name := func(t graph.Term) string { return cmp.Or(names[t], ids.Short(t)) }
	var text strings.Builder
	analysis.EachFact(facts, func(f rules.Fact, depth int) {
		indent := strings.Repeat("    ", depth)
		t := f.Triple
		fmt.Fprintf(&text, "%s%s %s %s%s\n", indent, name(t.S), name(t.P), name(t.O), originNote(f, depth))
	})
	return s.WriteString(output.Printable(text.String()))
}

// originNote says where a fact came from.
func originNote(f rules.Fact, depth int) string {
	switch {
	case f.Rule == "" && depth == 0:
		return "  (loaded, not derived)"
	case review.IsDecision(f):
		return fmt.Sprintf("  (decided in review, %s)", f.Time)
	case f.Rule == "":
		return ""
	case len(f.Evidence) == 0:
		return fmt.Sprintf("  (rule %s, %s; its evidence is gone, so run the rule again)", f.Rule, f.Time)
	}
	var labels struct{ ProvenanceAction, Trust string }
	if json.Unmarshal(f.Settings, &labels) == nil && labels.Trust != "" {
		return fmt.Sprintf("  (rule %s, %s, trust %s, %s)", f.Rule, labels.ProvenanceAction, labels.Trust, f.Time)
	}
	return fmt.Sprintf("  (rule %s, %s)", f.Rule, f.Time)
}
