// Package queries answers SPARQL 1.1 from an embedded store, from remote endpoints, or from their union.
//
// Parse turns a text into a Query, and a Source answers it. Engine is the Source for stores and endpoints; what else
// it can do is offered through optional interfaces such as Divisible. A query takes parameters through Bind, as terms
// and never as text.
//
// Answers stream, and what does not fit the memory budget goes to temporary files. An answer is whole unless it ends
// with an error. Doubts that do not stop a query, such as a variable that looks mistyped, go to the handler that
// package warning finds in the context.
package queries

import (
	"errors"
	"regexp"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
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

// Query is a parsed query. It never changes, and may be shared between goroutines.
//
// If it uses a variable that it never binds, it warns of that the first time that it, or a query made from it, runs
// with a handler for warnings.
type Query struct {
	tree      *syntax.Query
	allGraphs bool // see OverAllGraphs
	variables *variableCheck
	// joinsLocally says that its text has joinLocallyLine.
	joinsLocally bool
}

// joinLocallyLine is a comment that does for one query what Engine.LocalJoins does for all. It is part of the text so
// that it holds wherever the text is pasted.
var joinLocallyLine = regexp.MustCompile(`(?m)^# stemma: join locally\b`)

// withTree returns a query that differs from q only in its tree.
func (q *Query) withTree(tree *syntax.Query) *Query {
	changed := *q
	changed.tree = tree
	return &changed
}

// withSelect returns a query that differs from q only in its pattern and modifiers.
func (q *Query) withSelect(s *syntax.Select) *Query {
	tree := *q.tree
	tree.Select = s
	return q.withTree(&tree)
}

func parseOptions(base string) syntax.Options {
	return syntax.Options{Base: base, Prefixes: vocab.Prefixes()}
}

// Parse parses a query. The prefixes of vocab.Prefixes need no declaration. Relative IRIs are resolved against base,
// which may be empty. Any error is a *SyntaxError.
func Parse(text, base string) (*Query, error) {
	tree, err := syntax.ParseQuery(text, parseOptions(base))
	if err != nil {
		return nil, asSyntaxError(err)
	}
	variables := &variableCheck{find: tree.Unbound, reused: syntax.Reused(tree.Select)}
	return &Query{tree: tree, variables: variables, joinsLocally: joinLocallyLine.MatchString(text)}, nil
}

// ParseTerm parses an IRI, a prefixed name or a literal as SPARQL writes them.
func ParseTerm(text string) (graph.Term, error) {
	term, err := syntax.ParseTerm(text, parseOptions(""))
	return term, asSyntaxError(err)
}

var forms = [...]Form{
	syntax.SelectForm:    Select,
	syntax.AskForm:       Ask,
	syntax.ConstructForm: Construct,
	syntax.DescribeForm:  Describe,
}

// Form returns the form of q.
func (q *Query) Form() Form { return forms[q.tree.Form] }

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
	found := false
	bound := syntax.Rewrite(q.tree.Select, func(p syntax.Pattern) syntax.Pattern {
		if block, ok := p.(*syntax.Values); ok && slices.Equal(block.Parameters(), vars) {
			block.Rows = rows
			found = true
		}
		return p
	})
	if !found {
		return nil, noSuchParameters(q.tree.Select, vars)
	}
	return q.withSelect(bound), nil
}

// OverAllGraphs returns q with the union of all graphs as its default graph,
// whatever the source or its servers would otherwise use. Analyses ask this way.
func (q *Query) OverAllGraphs() *Query {
	changed := *q
	changed.allGraphs = true
	return &changed
}

// ReadsDataset reports whether q has a pattern outside SERVICE. One that has none needs no data.
func (q *Query) ReadsDataset() bool {
	local := syntax.Rewrite(q.tree.Select, func(p syntax.Pattern) syntax.Pattern {
		if _, isService := p.(*syntax.Service); isService {
			return syntax.GroupOf()
		}
		return p
	})
	return q.Form() == Describe || syntax.Has[*syntax.Triple](local) || syntax.Has[*syntax.Graph](local)
}
