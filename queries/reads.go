package queries

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Read describes quads on which the answer to a query may depend.
type Read struct {
	// S, P and O are the terms that such a quad may have as its subject, predicate and object. None is any.
	S, P, O []graph.Term
	// Scope says in which graphs it may be.
	Scope GraphScope
	// Graphs are the graphs of InListedGraphs.
	Graphs []graph.Term
	// GraphHas are predicates that a graph must also have to count, because its GRAPH block asks for them.
	GraphHas []graph.Term
	// InPath says that it is a step of a path with *, +, ? or !.
	InPath bool
}

// GraphScope is a choice of graphs.
type GraphScope int

// The scopes.
const (
	// InDefaultGraph is the union of all graphs, or for an Engine with StrictDefaultGraph the graph that has no name.
	InDefaultGraph GraphScope = iota
	// InAllGraphs is the union of all graphs on any Source. See Query.OverAllGraphs.
	InAllGraphs
	// InNamedGraphs is any graph that has a name.
	InNamedGraphs
	// InListedGraphs is the graphs that GRAPH, FROM, USING or WITH names.
	InListedGraphs
)

// Covers reports whether a graph is in the scope of r. The zero Term is the graph that has no name.
func (r Read) Covers(name graph.Term, strictDefaultGraph bool) bool {
	switch r.Scope {
	case InDefaultGraph:
		return name.IsZero() || !strictDefaultGraph
	case InNamedGraphs:
		return !name.IsZero()
	case InListedGraphs:
		return slices.Contains(r.Graphs, name)
	}
	return true
}

// Reads returns what q may read: to add or remove a quad that fits none of them cannot change its answer. They may
// take in more than q does read. What a SERVICE reads is left out, and so are the triples of the blank nodes to which
// the resources of a DESCRIBE lead.
func (q *Query) Reads() []Read {
	finder := newReadFinder(q.tree.Dataset)
	if q.allGraphs && q.tree.Dataset == nil {
		finder.defaultGraph.Scope = InAllGraphs
	}
	finder.selection(q.tree.Select, finder.defaultGraph)
	for _, resource := range q.tree.Describe {
		described := finder.defaultGraph
		described.S = knownValues(nil).terms(resource)
		finder.add(described)
	}
	return finder.reads
}

// Reads returns what u may read, as Query.Reads does: in each WHERE, and as the source of ADD, COPY and MOVE.
func (u *Update) Reads() (reads []Read) {
	for _, op := range u.operations {
		switch {
		case op.Where != nil:
			finder := newReadFinder(op.Using)
			if op.Using == nil && !op.With.IsZero() {
				finder.defaultGraph = inGraphs(op.With)
			}
			finder.group(op.Where, finder.defaultGraph, nil)
			reads = append(reads, finder.reads...)
		case op.Verb == "ADD" || op.Verb == "COPY" || op.Verb == "MOVE":
			reads = append(reads, inGraphs(op.From.Graph))
		}
	}
	return reads
}

// DependsOnlyOnData reports whether equal data always gives q an equal answer. That is not so if it has a SERVICE, or
// calls NOW, RAND, BNODE, UUID or STRUUID.
func (q *Query) DependsOnlyOnData() bool {
	only := !syntax.Has[*syntax.Service](q.tree.Select)
	syntax.Walk(q.tree.Select, nil, func(e *syntax.Expr) {
		if eval.IsVolatile(e) || e.Op == "NOW" {
			only = false
		}
	})
	return only
}

// TemplatePredicates returns the predicates that the triples of a CONSTRUCT can have. None is any.
func (q *Query) TemplatePredicates() (predicates []graph.Term) {
	for _, triple := range q.tree.Template {
		if triple.P.Var != "" {
			return nil
		}
		if !slices.Contains(predicates, triple.P.Term) {
			predicates = append(predicates, triple.P.Term)
		}
	}
	return predicates
}

// inGraphs returns the Read of everything in some graphs.
func inGraphs(graphs ...graph.Term) Read { return Read{Scope: InListedGraphs, Graphs: graphs} }
