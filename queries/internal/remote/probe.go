package remote

import (
	"context"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// splitsStrings reports whether the server tells "x" from "x"^^xsd:string.
func (c *Client) splitsStrings(ctx context.Context) bool {
	const countSpellings = `SELECT (COUNT(DISTINCT ?v) AS ?n) { VALUES ?v { "x" "x"^^<` + syntax.TypedString + `> } }`
	return c.probe(ctx, countSpellings, func(row []graph.Term) bool { return row[0].Value() == "2" })
}

// HidesNamedGraphs reports whether the server keeps its named graphs out of its default graph.
func (c *Client) HidesNamedGraphs(ctx context.Context) bool {
	const findHidden = `SELECT ?s {
		{ SELECT ?s ?p { GRAPH ?g { ?s ?p ?o } } LIMIT 1 }
		FILTER NOT EXISTS { ?s ?p ?any }
	}`
	return c.probe(ctx, findHidden, func([]graph.Term) bool { return true })
}

// probe asks once whether a query has a row that passes a test. If the server
// cannot answer, the query that is waiting will say why.
func (c *Client) probe(ctx context.Context, text string, test func([]graph.Term) bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	passed, known := c.probed[text]
	if known {
		return passed
	}
	q, err := syntax.ParseQuery(text, syntax.Options{})
	if err != nil {
		return false
	}
	ctx = warning.WithHandler(ctx, func(warning.Warning) {}) // they would not be about the user's query
	_, err = c.query(ctx, q, func(row []graph.Term) error {
		passed = passed || test(row)
		return nil
	})
	if err == nil {
		c.probed[text] = passed
	}
	return passed
}
