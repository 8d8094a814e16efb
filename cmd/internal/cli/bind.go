package cli

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

func bind(q *queries.Query, assignments []string) (_ *queries.Query, err error) {
	rows := map[string][][]graph.Term{}
	for _, assignment := range assignments {
		name, value, ok := strings.Cut(assignment, "=")
		name = strings.TrimLeft(name, "?$")
		if !ok {
			return nil, fmt.Errorf("%q is not VAR=VALUE", assignment)
		}
		rows[name] = append(rows[name], []graph.Term{parameter(name, strings.TrimSpace(value))})
	}
	for name := range rows {
		if q, err = q.Bind([]string{name}, rows[name]); err != nil {
			return nil, err
		}
	}
	return q, nil
}

// parameter reads a value as an OMID, an IRI or a SPARQL term, and else as plain text.
func parameter(name, value string) graph.Term {
	if name == "doi" && !strings.HasPrefix(value, `"`) {
		// Meta has one spelling for a DOI, and people paste many.
		return graph.String(strings.ToLower(value[max(0, strings.Index(value, "10.")):]))
	}
	if iri, err := provenance.ParseID(value); err == nil {
		return graph.IRI(iri)
	}
	if t, err := queries.ParseTerm(value); err == nil {
		return t
	}
	return graph.String(value)
}
