package remote

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// ownNamespaces hold the names of servers' own extensions, such as their text search. Package syntax knows more
// extensions one by one.
var ownNamespaces = []string{
	"bif:",
	"http://www.bigdata.com/",
	"http://jena.apache.org/",
	"http://www.ontotext.com/",
	"http://qlever.cs.uni-freiburg.de/",
	"https://qlever.cs.uni-freiburg.de/textSearch/",
	"https://qlever.cs.uni-freiburg.de/pathSearch/",
	"https://qlever.cs.uni-freiburg.de/spatialSearch/",
}

func isServersOwn(t graph.Term) bool {
	isIn := func(namespace string) bool { return strings.HasPrefix(t.Value(), namespace) }
	return t.IsIRI() && slices.ContainsFunc(ownNamespaces, isIn)
}

// IsBuiltInService reports whether the name in a SERVICE is that of a feature of some server, and not of an endpoint.
func IsBuiltInService(name graph.Term) bool {
	return isServersOwn(name) || name.IsIRI() && strings.HasPrefix(name.Value(), "http://wikiba.se/ontology#")
}

// commandsIn returns the triples of g that tell a server to do something, and are no data: those with one of its own
// names, and the lists of their arguments.
func commandsIn(g *syntax.Group) map[*syntax.Triple]bool {
	commands := map[*syntax.Triple]bool{}
	cells := map[syntax.Node][]*syntax.Triple{} // by the node of a list, its rdf:first and rdf:rest
	var pending []*syntax.Triple
	for _, element := range g.Elements {
		t, ok := element.(*syntax.Triple)
		switch {
		case !ok:
		case t.P.Term.Value() == vocab.RDFFirst || t.P.Term.Value() == vocab.RDFRest:
			cells[t.S] = append(cells[t.S], t)
		case isServersOwn(t.P.Term) || isServersOwn(t.S.Term) || syntax.Extensions(t) != nil:
			pending = append(pending, t)
		}
	}
	for len(pending) > 0 {
		t := pending[0]
		pending = pending[1:]
		if !commands[t] {
			commands[t] = true
			pending = slices.Concat(pending, cells[t.S], cells[t.O])
		}
	}
	return commands
}
