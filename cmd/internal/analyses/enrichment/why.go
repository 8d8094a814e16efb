package enrichment

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// explainer takes the id of a MARC record as it is typed. Read as a PPN, it could gain zeros or capitals.
type explainer struct{}

// Patterns implements analysis.Explainer.
func (explainer) Patterns(ctx context.Context, source queries.Source, q analysis.Question) ([]graph.Quad, error) {
	id := strings.TrimPrefix(strings.TrimSpace(q.Subject), "ppn:")
	pattern := q.Pattern
	pattern.S = graph.IRI(vocab.PPN + url.PathEscape(id))
	if !strings.HasPrefix(q.Pattern.S.Value(), vocab.PPN) || pattern.S == q.Pattern.S {
		return nil, nil
	}
	// The warnings come with the answer.
	_, err := rules.Why(warning.WithFunc(ctx, func(_, _ string) {}), source, pattern)
	if errors.Is(err, rules.ErrNoFact) {
		return nil, nil
	}
	return []graph.Quad{pattern}, err
}

// Names implements analysis.Explainer.
func (explainer) Names(context.Context, queries.Source, []rules.Fact) (map[graph.Term]string, error) {
	return map[graph.Term]string{}, nil
}
