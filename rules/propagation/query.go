package propagation

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// parameter is the rows for some VALUES blocks of a query, which are named by their variables.
type parameter struct {
	blocks [][]string
	rows   [][]graph.Term
}

// none stands in for an empty list, which some servers refuse. No quad has it.
var none = graph.IRI(vocab.Stemma + "none")

// values returns the parameter that gives one variable some terms.
func values(variable string, terms ...graph.Term) parameter {
	return parameter{blocks: [][]string{{variable}}, rows: slices.Collect(slices.Chunk(terms, 1))}
}

// flag returns the parameter that turns a part of a query on or off.
func flag(variable string, on bool) parameter {
	return values(variable, graph.Typed(strconv.FormatBool(on), vocab.XSDBoolean))
}

// boundQuery is a query with its parameters. All that the settings change in a rule is bound this way, as terms.
type boundQuery struct {
	query      *queries.Query
	parameters []parameter
}

// over returns a query with some graphs as its default graph.
func over(q *queries.Query, graphs []graph.Term) boundQuery {
	return boundQuery{query: q.From(queries.Dataset{Default: graphs}).OverAllGraphs()}
}

// ruleFile returns one of the .rq files, over some graphs.
func ruleFile(name string, graphs []graph.Term) boundQuery {
	return over(library.Query("propagate-"+name), graphs)
}

// with returns a copy with more parameters.
func (b boundQuery) with(parameters ...parameter) boundQuery {
	b.parameters = slices.Concat(b.parameters, parameters)
	return b
}

// eachPart visits queries that have at most size rows in a VALUES block. The union of their answers is that of b.
func (b boundQuery) eachPart(size int, visit func(*queries.Query) error) error {
	if len(b.parameters) == 0 {
		return visit(b.query)
	}
	first := b.parameters[0]
	if len(first.rows) == 0 {
		first.rows = [][]graph.Term{slices.Repeat([]graph.Term{none}, len(first.blocks[0]))}
	}
	rest := boundQuery{query: b.query, parameters: b.parameters[1:]}
	for rows := range slices.Chunk(first.rows, size) {
		for _, variables := range first.blocks {
			bound, err := rest.query.Bind(variables, rows)
			if err != nil {
				return err
			}
			rest.query = bound
		}
		if err := rest.eachPart(size, visit); err != nil {
			return err
		}
	}
	return nil
}

// whole returns b as one query.
func (b boundQuery) whole() (q *queries.Query, err error) {
	err = b.eachPart(math.MaxInt32, func(part *queries.Query) error {
		q = part
		return nil
	})
	return q, err
}

// eachRow visits the solutions of a SELECT.
func (b boundQuery) eachRow(ctx context.Context, source queries.Source, visit func([]graph.Term) error) error {
	q, err := b.whole()
	if err != nil {
		return err
	}
	return sequence.Drain(source.Select(ctx, q), visit)
}
