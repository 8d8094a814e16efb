// Package queries answers SPARQL 1.1 from an embedded store, from remote
// endpoints, or from their union.
package queries

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Form is the form of a query.
type Form string

// The forms.
const (
	Select    Form = "SELECT"
	Ask       Form = "ASK"
	Construct Form = "CONSTRUCT"
	Describe  Form = "DESCRIBE"
)

// SyntaxError is a fault in the text of a query or an update. Its message shows
// the line, with a caret under the place.
type SyntaxError = syntax.Error

// ErrTooLong ends a query in which a function would make a text of more than 64 MiB.
var ErrTooLong = eval.ErrTooLong

// Query is a parsed query. It never changes, and may be shared between goroutines.
type Query struct {
	tree      *syntax.Query
	allGraphs bool
}

func parseOptions(base string) syntax.Options {
	return syntax.Options{Base: base, Prefixes: vocab.Prefixes()}
}

// Parse parses a query. The prefixes of vocab.Prefixes need no declaration.
// Relative IRIs are resolved against base, which may be empty.
func Parse(text, base string) (*Query, error) {
	tree, err := syntax.ParseQuery(text, parseOptions(base))
	if err != nil {
		return nil, err
	}
	return &Query{tree: tree}, nil
}

// ParseTerm parses an IRI, a prefixed name or a literal as SPARQL writes them.
func ParseTerm(text string) (graph.Term, error) { return syntax.ParseTerm(text, parseOptions("")) }

// Form returns the form of q.
func (q *Query) Form() Form { return [...]Form{Select, Ask, Construct, Describe}[q.tree.Form] }

// Vars returns the variables of q's solutions, without their question marks.
func (q *Query) Vars() []string { return q.tree.Select.Vars() }

// String returns q as SPARQL that needs no prefixes.
func (q *Query) String() string { return q.tree.String() }

// Bind returns q with other rows in each VALUES block that has exactly these
// variables. That is how a query takes parameters: as terms, never as text.
func (q *Query) Bind(vars []string, rows [][]graph.Term) (*Query, error) {
	for _, row := range rows {
		if len(row) != len(vars) || slices.ContainsFunc(row, graph.Term.IsBlank) {
			return nil, errors.New("each row must have one IRI or literal for each variable")
		}
	}
	tree, found := *q.tree, false
	tree.Select = syntax.Rewrite(tree.Select, func(p syntax.Pattern) syntax.Pattern {
		if v, ok := p.(*syntax.Values); ok && slices.Equal(v.Vars, vars) {
			v.Rows, found = rows, true
		}
		return p
	})
	if !found {
		return nil, fmt.Errorf("the query has no VALUES block for ?%s", strings.Join(vars, " ?"))
	}
	return &Query{&tree, q.allGraphs}, nil
}

// OverAllGraphs returns q with the union of all graphs as its default graph,
// whatever the source or its servers would otherwise use. Analyses ask this way.
func (q *Query) OverAllGraphs() *Query { return &Query{q.tree, true} }

// ReadsDataset reports whether q has a pattern outside SERVICE. One that has none needs no data.
func (q *Query) ReadsDataset() bool {
	local := syntax.Rewrite(q.tree.Select, func(p syntax.Pattern) syntax.Pattern {
		if _, isService := p.(*syntax.Service); isService {
			return syntax.GroupOf()
		}
		return p
	})
	reads := q.Form() == Describe
	syntax.Walk(local, func(p syntax.Pattern) {
		switch p.(type) {
		case *syntax.Triple, *syntax.Graph:
			reads = true
		}
	}, nil)
	return reads
}
