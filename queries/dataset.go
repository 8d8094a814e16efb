package queries

import (
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Dataset names the graphs that make up the default graph, and the named graphs.
type Dataset struct{ Default, Named []graph.Term }

// From returns q with a dataset in the place of its FROM clauses.
func (q *Query) From(d Dataset) *Query {
	tree := *q.tree
	tree.Dataset = (*syntax.Dataset)(&d)
	changed := q.withTree(&tree)
	changed.allGraphs = false
	return changed
}

// Using returns u with a dataset for its patterns, which must not name one themselves. Its String stays as it was.
func (u *Update) Using(d Dataset) (*Update, error) {
	using := &Update{text: u.text, base: u.base, variables: u.variables}
	for _, op := range u.operations {
		if op.Using != nil || !op.With.IsZero() {
			return nil, errors.New("an update with USING or WITH cannot be given another dataset")
		}
		op = new(*op)
		if op.Where != nil {
			op.Using = (*syntax.Dataset)(&d)
		}
		using.operations = append(using.operations, op)
	}
	return using, nil
}

// Loads reports whether u has a LOAD.
func (u *Update) Loads() bool {
	return slices.ContainsFunc(u.operations, func(op *syntax.Operation) bool { return op.Verb == "LOAD" })
}
