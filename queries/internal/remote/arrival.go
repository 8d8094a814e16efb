package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
)

// This file asks a server which quads it has. Its queries are sent as they are written here, since they look for just
// the spelling and the graph that were inserted.

// FindQueryService returns the client that answers queries about the data that c updates: c itself or one beside it.
// It returns nil if each of them declines, and an error if the server is out of order.
func (c *Client) FindQueryService(ctx context.Context) (*Client, error) {
	for _, candidate := range append([]*Client{c}, c.siblings("query", "sparql", "")...) {
		n, err := candidate.number(ctx, `SELECT ?n { VALUES ?n { 7 } }`)
		switch status := statusOf(err); {
		case err == nil && n == 7:
			return candidate, nil
		case err != nil && ctx.Err() != nil, status == http.StatusTooManyRequests, status >= http.StatusBadGateway:
			return nil, err
		}
	}
	return nil, nil
}

// rowsOf visits the rows of a query's text.
func (c *Client) rowsOf(ctx context.Context, text string, vars []string, visit func([]graph.Term) error) error {
	ctx = warning.WithHandler(ctx, func(warning.Warning) {}) // they would not be about a query of the user's
	asked := request{form: url.Values{"query": {text}}, accept: acceptResults, repeatable: true}
	return c.wrap(c.do(ctx, asked, func(response *http.Response) error {
		_, err := readReply(response, vars, visit)
		return err
	}))
}

// number returns ?n of a query that has one row.
func (c *Client) number(ctx context.Context, text string) (int64, error) {
	value := ""
	err := c.rowsOf(ctx, text, []string{"n"}, func(row []graph.Term) error {
		value = row[0].Value()
		return nil
	})
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseInt(value, 10, 64)
	if err != nil {
		return 0, c.wrap(errors.New("the server did not answer with a number"))
	}
	return n, nil
}

// CountNamed counts the quads in named graphs, and stops at limit.
func (c *Client) CountNamed(ctx context.Context, limit int64) (int64, error) {
	return c.countMatches(ctx, "GRAPH ?g { ?s ?p ?o }", limit)
}

// CountDefault counts the triples in what queries see as the default graph, and stops at limit.
func (c *Client) CountDefault(ctx context.Context, limit int64) (int64, error) {
	return c.countMatches(ctx, "?s ?p ?o", limit)
}

func (c *Client) countMatches(ctx context.Context, pattern string, limit int64) (int64, error) {
	const text = "SELECT (COUNT(*) AS ?n) { { SELECT (1 AS ?one) { %s } LIMIT %d } }"
	return c.number(ctx, fmt.Sprintf(text, pattern, limit))
}

// Confirm looks for some hundreds of quads in one query, and reports for each whether it was found. All must be
// writable. One that is not found may still be there in another spelling, or cut from the answer: Has settles that.
func (c *Client) Confirm(ctx context.Context, quads []graph.Quad) (found []bool, err error) {
	var named, unnamed []byte
	for i, q := range quads {
		row := append(q.Append(fmt.Appendf(nil, "(%d ", i)), ")\n"...)
		if q.G.IsZero() {
			unnamed = append(unnamed, row...)
		} else {
			named = append(named, row...)
		}
	}
	found = make([]bool, len(quads))
	mark := func(row []graph.Term) error {
		i, err := strconv.Atoi(row[0].Value())
		if err == nil && i >= 0 && i < len(found) {
			found[i] = true
		}
		return nil
	}
	// With a join instead of EXISTS, a planner may choose to read all quads.
	if named != nil {
		const text = "SELECT ?i { VALUES (?i ?s ?p ?o ?g) {\n%s} FILTER EXISTS { GRAPH ?g { ?s ?p ?o } } }"
		err = c.rowsOf(ctx, fmt.Sprintf(text, named), []string{"i"}, mark)
	}
	if unnamed != nil && err == nil {
		const text = "SELECT ?i { VALUES (?i ?s ?p ?o) {\n%s} FILTER EXISTS { ?s ?p ?o } }"
		err = c.rowsOf(ctx, fmt.Sprintf(text, unnamed), []string{"i"}, mark)
	}
	return found, err
}

// Has reports whether the server has a quad, whose object it may have respelled.
func (c *Client) Has(ctx context.Context, q graph.Quad) (bool, error) {
	n, err := c.Spellings(ctx, q)
	return n > 0, err
}

// Spellings returns in how many spellings of its object the server has a quad.
func (c *Client) Spellings(ctx context.Context, q graph.Quad) (int, error) {
	var filters strings.Builder
	write := func(t graph.Term, variable string) string {
		if isWritable(t) {
			return t.String()
		}
		fmt.Fprintf(&filters, " FILTER(STR(%s) = %v)", variable, graph.String(t.Value()))
		return variable
	}
	object := "?o"
	if !q.O.IsLiteral() {
		object = write(q.O, object)
	}
	pattern := write(q.S, "?s") + " " + write(q.P, "?p") + " " + object
	if !q.G.IsZero() {
		pattern = "GRAPH " + write(q.G, "?g") + " { " + pattern + " }"
	}
	pattern += filters.String()
	if !q.O.IsLiteral() {
		n, err := c.countMatches(ctx, pattern, 1)
		return int(n), err
	}
	wanted := ValueKey(q.O)
	n := 0
	err := c.rowsOf(ctx, "SELECT DISTINCT ?o { "+pattern+" }", []string{"o"}, func(row []graph.Term) error {
		if ValueKey(row[0]) == wanted {
			n++
		}
		return nil
	})
	return n, err
}
