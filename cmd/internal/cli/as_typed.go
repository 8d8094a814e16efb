package cli

import (
	"fmt"
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries"
)

// hasOneEndpoint reports whether the flags name one endpoint and no other source.
func hasOneEndpoint(s *session.Session) bool {
	return len(s.Endpoint) == 1 && len(s.Data)+len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) == 0
}

// withTypedHint adds to the error in a query that an endpoint might understand it all the same.
func withTypedHint(s *session.Session, err error) error {
	if !hasOneEndpoint(s) {
		return err
	}
	return fmt.Errorf("%w\nif this is the endpoint's own dialect, or it knows the prefix, add --as-typed", err)
}

func (c *queryCmd) checkAsTyped(s *session.Session) error {
	changesQuery := c.Name != "" || len(c.Bind) > 0 || c.needsProvenance() || c.LocalJoins || c.Explain
	switch {
	case !hasOneEndpoint(s) || c.Config != "":
		return session.Usagef("--as-typed needs one --endpoint, and no other source")
	case changesQuery || c.Lang != "sparql":
		return session.Usagef("--as-typed sends your text untouched, so it cannot go with " +
			"--name, --bind, --at, --merge-aware, --local-joins, --explain, --analyze or --lang")
	}
	return nil
}

// answerAsTyped sends a text to the endpoint as it is, and writes the answer.
func (c *queryCmd) answerAsTyped(s *session.Session, text string) error {
	if err := c.checkAsTyped(s); err != nil {
		return err
	}
	form, err := queries.FormOf(text)
	if err != nil {
		return c.located(err)
	}
	format, err := formatOfForm(s, form, c.Rows)
	if err != nil {
		return err
	}
	endpoint, err := s.OpenEndpoint(s.Endpoint[0])
	if err != nil {
		return session.Usage(err)
	}
	answer, err := endpoint.AsTyped(s.Context(), text)
	if err != nil {
		return err
	}
	defer answer.Close()
	return s.Write(func(w io.Writer) error {
		switch form {
		case queries.Select:
			return output.WriteSolutions(w, format, answer.Vars(), answer.Rows())
		case queries.Ask:
			return output.WriteBoolean(w, format, answer.Yes())
		}
		return writeTriples(s.Context(), w, format, c.Rows, answer.Triples())
	})
}
