package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// defaultGraphNames are those under which servers show the statements that were loaded without a graph. The last is
// where Push puts them on a server that has no such place.
var defaultGraphNames = []string{
	"http://www.bigdata.com/rdf#nullGraph",
	"http://qlever.cs.uni-freiburg.de/builtin-functions/default-graph",
	vocab.Stemma + "default",
}

// NamesDefaultGraph reports whether the name of a graph on a server stands for no graph.
func NamesDefaultGraph(name graph.Term) bool { return slices.Contains(defaultGraphNames, name.Value()) }

// virtuosoGraphs are those that Virtuoso fills when it is installed.
var virtuosoGraphs = []string{
	"http://www.openlinksw.com/schemas/virtrdf#",
	"http://www.w3.org/ns/ldp#",
	"http://www.w3.org/2002/07/owl#",
	"http://localuriqaserver/sparql",
	"http://localhost:8890/sparql",
	"urn:activitystreams-owl:map",
	"urn:core:services:sparql",
}

// readsEverything reports whether q asks for statements of any kind in any graph, and so would find a server's own.
func readsEverything(q *syntax.Query) bool {
	isOpen, isNarrowed := false, q.Dataset != nil
	syntax.Walk(q.Select, func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Triple:
			isOpen = isOpen || p.S.Var != "" && p.P.Var != "" && p.O.Var != ""
		case *syntax.Graph:
			isNarrowed = isNarrowed || p.Name.Var == ""
		case *syntax.Values:
			isNarrowed = true
		}
	}, nil)
	return isOpen && !isNarrowed
}

// withoutOwnGraphs returns what must stand before q so that it does not see the server's own graphs. It is given to no
// query that can do without, because with it Virtuoso finds nothing in a graph that the query names.
func (c *Client) withoutOwnGraphs(ctx context.Context, q *syntax.Query) (prologue string, err error) {
	if !readsEverything(q) {
		return "", nil
	}
	// Any answer names the product, and this one is wanted for most queries anyway.
	if _, err := c.splitsStrings(ctx); err != nil || c.product() != virtuoso {
		return "", err
	}
	const exclude = "DEFINE input:default-graph-exclude <%s> DEFINE input:named-graph-exclude <%[1]s> "
	for _, name := range virtuosoGraphs {
		prologue += fmt.Sprintf(exclude, name)
	}
	return prologue + "\n", nil
}
