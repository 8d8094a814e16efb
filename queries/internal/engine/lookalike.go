package engine

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// maxSoughtObjects is how many constants of one query are checked for their datatype.
const maxSoughtObjects = 100

// warnOfLookalikes warns if s asks for an object such as "2020", which its predicate does not have in the store, but
// has with another datatype. No expression can warn of that, because a look-up never meets the other value.
func (x *execution) warnOfLookalikes(s *syntax.Select) {
	if !warning.Wanted(x.ctx) {
		return
	}
	sought := soughtObjects(s)
	sought = sought[:min(len(sought), maxSoughtObjects)]
	has := x.storeHas
	if x.isOneTable() {
		has = x.tableHas(sought)
	}
	for _, q := range sought {
		lookalikes := eval.Lookalikes(q.O)
		if len(lookalikes) == 0 || has(q.P, q.O) {
			continue
		}
		for _, other := range lookalikes {
			if has(q.P, other) {
				x.eval.WarnUnequal(other, q.O)
			}
		}
	}
}

// soughtObjects returns the predicates of s with the literals that it wants as their objects, in the triple pattern
// itself or through = or IN.
func soughtObjects(s *syntax.Select) (sought []graph.Quad) {
	predicates := map[string]graph.Term{} // by the variable of their object
	var tests []*syntax.Expr
	visitPattern := func(p syntax.Pattern) {
		triple, ok := p.(*syntax.Triple)
		switch {
		case !ok || !triple.P.Term.IsIRI():
		case triple.O.Var != "":
			predicates[triple.O.Var] = triple.P.Term
		case triple.O.Term.IsLiteral():
			sought = append(sought, graph.Quad{P: triple.P.Term, O: triple.O.Term})
		}
	}
	syntax.Walk(s, visitPattern, func(e *syntax.Expr) {
		if e.Op == "=" || e.Op == syntax.OpIn {
			tests = append(tests, e)
		}
	})
	seek := func(variable, constant *syntax.Expr) {
		if p, ok := predicates[variable.Node.Var]; ok && constant.Node.Term.IsLiteral() {
			sought = append(sought, graph.Quad{P: p, O: constant.Node.Term})
		}
	}
	for _, test := range tests {
		for _, other := range test.Args[1:] {
			seek(test.Args[0], other)
			seek(other, test.Args[0])
		}
	}
	return sought
}

// storeHas reports whether any quad of the dataset has a predicate and an object.
func (x *execution) storeHas(p, o graph.Term) bool {
	var pattern graph.Pattern
	for position, term := range map[int]graph.Term{predicate: p, object: o} {
		id, err := x.Dataset.Lookup(term)
		x.fail(err)
		if id == 0 {
			return false
		}
		pattern[position] = id
	}
	cursor := x.Dataset.Open()
	cursor.Seek(pattern)
	found := cursor.Next(&graph.Run{})
	x.fail(cursor.Err())
	x.fail(cursor.Close())
	return found
}

// tableHas returns storeHas for the one table. It knows the sought objects that have lookalikes, and those, from one
// request.
func (x *execution) tableHas(sought []graph.Quad) func(p, o graph.Term) bool {
	var rows [][]graph.Term
	for _, q := range sought {
		lookalikes := eval.Lookalikes(q.O)
		for _, other := range lookalikes {
			rows = append(rows, []graph.Term{q.P, other})
		}
		if len(lookalikes) > 0 {
			rows = append(rows, []graph.Term{q.P, q.O})
		}
	}
	found := map[[2]graph.Term]bool{}
	if rows != nil {
		anywhere := anythingIn(syntax.Node{Var: "g"})
		pairs := syntax.SelectOf(nil, &syntax.Union{Groups: []*syntax.Group{anywhere.Group, syntax.GroupOf(anywhere)}})
		pairs.Distinct = true
		x.fail(x.ask(x.Remotes[0], &syntax.Query{Select: pairs}, []string{"p", "o"}, rows,
			func(row int, _ []graph.Term) error {
				found[[2]graph.Term(rows[row])] = true
				return nil
			}))
	}
	return func(p, o graph.Term) bool { return found[[2]graph.Term{p, o}] }
}
