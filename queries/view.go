package queries

import (
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// View shows the data other than as it is stored, subject by subject. The
// engine asks it only about the subjects that a query meets, many at a time.
type View = engine.View

// Revision is how one subject differs in a View.
type Revision = engine.Revision

// Edit is a quad that an update inserts or deletes.
type Edit struct {
	Quad   graph.Quad
	Insert bool
}

// ParseEdits returns, in order, what an update does that is made of INSERT DATA and
// DELETE DATA. It is the record of a change, and so may delete a blank node by its label.
func ParseEdits(text string) (edits []Edit, err error) {
	options := parseOptions("")
	options.Labels = true
	operations, err := syntax.ParseUpdate(text, options)
	if err != nil {
		return nil, err
	}
	for _, op := range operations {
		if op.Verb != syntax.Modify || op.Where != nil {
			return nil, errors.New("it has an operation other than INSERT DATA and DELETE DATA")
		}
		for i, q := range slices.Concat(op.Delete, op.Insert) {
			edits = append(edits,
				Edit{graph.Quad{S: q.S.Term, P: q.P.Term, O: q.O.Term, G: q.G.Term}, i >= len(op.Delete)})
		}
	}
	return edits, nil
}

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

// Patterns returns the triple patterns of q, wherever they stand.
func (q *Query) Patterns() (patterns []Pattern) {
	values := map[string][]graph.Term{}
	syntax.Walk(q.tree.Select, func(p syntax.Pattern) {
		if v, ok := p.(*syntax.Values); ok {
			for i, name := range v.Vars {
				for _, row := range v.Rows {
					values[name] = append(values[name], row[i])
				}
			}
		}
	}, nil)
	place := func(n syntax.Node) Place {
		switch {
		case n.Var == "":
			return Place{Terms: []graph.Term{n.Term}}
		case slices.Contains(values[n.Var], graph.Term{}):
			return Place{Var: n.Var}
		}
		return Place{n.Var, values[n.Var]}
	}
	syntax.Walk(q.tree.Select, func(p syntax.Pattern) {
		t, ok := p.(*syntax.Triple)
		switch {
		case !ok:
		case t.Path == nil:
			patterns = append(patterns, Pattern{S: place(t.S), P: place(t.P), O: place(t.O)})
		case t.Path.Op == '^' && t.Path.Args[0].Op == 0:
			patterns = append(patterns,
				Pattern{S: place(t.O), P: place(syntax.Node{Term: t.Path.Args[0].IRI}), O: place(t.S)})
		default:
			iris, _ := pathIRIs(t.Path)
			patterns = append(patterns, Pattern{place(t.S), Place{Terms: iris}, place(t.O), true})
		}
	}, nil)
	return patterns
}

// pathIRIs returns none if the path negates some, and so may use any.
func pathIRIs(p *syntax.Path) (iris []graph.Term, listed bool) {
	if p.Op == 0 {
		return []graph.Term{p.IRI}, true
	}
	for _, arg := range p.Args {
		inner, listed := pathIRIs(arg)
		if !listed {
			return nil, false
		}
		iris = append(iris, inner...)
	}
	if p.Op == '!' {
		return nil, false
	}
	return iris, true
}

// Widen returns q with each IRI that is the subject or object of a pattern
// standing for all those that same has for it, if it has any. What several of them share matches once.
func (q *Query) Widen(same map[graph.Term][]graph.Term) *Query {
	tree, name := *q.tree, "same"
	tree.Select = syntax.Rewrite(tree.Select, func(p syntax.Pattern) syntax.Pattern {
		t, ok := p.(*syntax.Triple)
		if !ok {
			return p
		}
		vars := syntax.InScope(t)
		tables := []syntax.Pattern(nil)
		for _, n := range []*syntax.Node{&t.S, &t.O} {
			if terms := same[n.Term]; terms != nil {
				name = syntax.FreshVar(q.tree.Select, name+"_")
				tables = append(tables,
					&syntax.Values{Vars: []string{name}, Rows: slices.Collect(slices.Chunk(terms, 1))})
				*n = syntax.Node{Var: name}
			}
		}
		if tables == nil {
			return p
		}
		// A blank node joins with other patterns, which it could not from within a subquery.
		if t.S.Term.IsBlank() || t.O.Term.IsBlank() {
			return syntax.GroupOf(append(tables, t)...)
		}
		once := syntax.SelectOf(vars, append(tables, t)...)
		once.Distinct = true
		return syntax.GroupOf(once)
	})
	return &Query{&tree, q.allGraphs}
}
