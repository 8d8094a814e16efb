package web

import (
	"errors"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/review"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules"
)

func (b *workbench) why(w http.ResponseWriter, r *protocol.Request) error {
	subject, err := readID(r.Context(), ids.Reader{Source: b.engine}, r.Form.Get("s"))
	if err != nil {
		return err
	}
	predicate, err := optionalTerm(r, "p")
	if err != nil {
		return err
	}
	object, err := optionalTerm(r, "o")
	if err != nil {
		return err
	}
	facts, err := review.WhyAny(r.Context(), b.engine, []graph.Quad{{S: subject, P: predicate, O: object}})
	if err != nil && !errors.Is(err, rules.ErrNoFact) {
		return err
	}
	names := namer{}
	page := struct {
		frame
		Entity *namedTerm
		Facts  []explainedFact
	}{Entity: names.of(subject), Facts: explained(names, facts)}
	if err := b.fillNames(r.Context(), names); err != nil {
		return err
	}
	page.frame = b.frame(r, "Evidence")
	return render(w, http.StatusOK, "why", page)
}

// explainedFact is a fact with the names of its ends, and with its evidence.
type explainedFact struct {
	Subject, Object *namedTerm
	Predicate       graph.Term
	Rule, Time      string
	IsDecision      bool
	Evidence        []explainedFact
}

func explained(names namer, facts []rules.Fact) (all []explainedFact) {
	for _, f := range facts {
		all = append(all, explainedFact{
			Subject: names.of(f.Triple.S), Predicate: f.Triple.P, Object: names.of(f.Triple.O),
			Rule: f.Rule, Time: f.Time, IsDecision: review.IsDecision(f), Evidence: explained(names, f.Evidence),
		})
	}
	return all
}

// optionalTerm returns the term in a parameter, or the zero Term, which stands for any.
func optionalTerm(r *protocol.Request, parameter string) (graph.Term, error) {
	text := r.Form.Get(parameter)
	if text == "" {
		return graph.Term{}, nil
	}
	term, err := ids.Term(text)
	if err != nil {
		return term, BadParameter("%s: %w", parameter, err)
	}
	return term, nil
}
