package queries

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Place is the subject, predicate or object of a Pattern.
type Place struct {
	// Var is the name of a variable, or "".
	Var string
	// Terms are the constant, the values that VALUES gives the variable, or the IRIs in a path. None is any.
	Terms []graph.Term
}

// Pattern is a triple pattern of a query.
type Pattern struct {
	S, P, O Place
	// Path says that the predicates may be followed over several steps.
	Path bool
}

// Patterns returns the triple patterns of q as they are written, wherever they stand, also in a SERVICE. A variable has
// the values of every VALUES block that names it. To learn which data the answer can depend on, use Reads.
func (q *Query) Patterns() (patterns []Pattern) {
	values := valuesByVariable(q.tree.Select)
	for variable, terms := range values {
		if slices.Contains(terms, graph.Term{}) { // UNDEF
			delete(values, variable)
		}
	}
	syntax.Walk(q.tree.Select, func(p syntax.Pattern) {
		if triple, ok := p.(*syntax.Triple); ok {
			patterns = append(patterns, values.pattern(triple))
		}
	}, nil)
	return patterns
}

// knownValues holds, for some variables, all the values that they can have.
type knownValues map[string][]graph.Term

func valuesByVariable(s *syntax.Select) knownValues {
	values := knownValues{}
	syntax.Walk(s, func(p syntax.Pattern) {
		block, ok := p.(*syntax.Values)
		if !ok {
			return
		}
		for i, variable := range block.Vars {
			values[variable] = append(values[variable], column(block, i)...)
		}
	}, nil)
	return values
}

func column(block *syntax.Values, i int) (terms []graph.Term) {
	for _, row := range block.Rows {
		terms = append(terms, row[i])
	}
	return terms
}

func (v knownValues) place(n syntax.Node) Place {
	if n.Var == "" {
		return Place{Terms: []graph.Term{n.Term}}
	}
	return Place{Var: n.Var, Terms: v[n.Var]}
}

func (v knownValues) pattern(t *syntax.Triple) Pattern {
	subject := v.place(t.S)
	object := v.place(t.O)
	if t.Path == nil {
		return Pattern{S: subject, P: v.place(t.P), O: object}
	}
	iris, _ := pathIRIs(t.Path)
	isInvertedLink := t.Path.Op == syntax.PathInverse && t.Path.Args[0].Op == syntax.PathLink
	if isInvertedLink {
		return Pattern{S: object, P: Place{Terms: iris}, O: subject}
	}
	return Pattern{S: subject, P: Place{Terms: iris}, O: object, Path: true}
}

// pathIRIs returns the predicates of a path. They are not listed if it negates some, and so may use any.
func pathIRIs(p *syntax.Path) (iris []graph.Term, listed bool) {
	switch p.Op {
	case syntax.PathLink:
		return []graph.Term{p.IRI}, true
	case syntax.PathNegated:
		return nil, false
	}
	for _, arg := range p.Args {
		inner, listed := pathIRIs(arg)
		if !listed {
			return nil, false
		}
		iris = append(iris, inner...)
	}
	return iris, true
}
