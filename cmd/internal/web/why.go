package web

import (
	"errors"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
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
	facts, err := rules.Why(r.Context(), b.engine, graph.Quad{S: subject, P: predicate, O: object})
	if err != nil && !errors.Is(err, rules.ErrNoFact) {
		return err
	}
	page := struct {
		frame
		Entity graph.Term
		Facts  []rules.Fact
	}{b.frame(r, "Evidence"), subject, facts}
	return render(w, http.StatusOK, "why", page)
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
