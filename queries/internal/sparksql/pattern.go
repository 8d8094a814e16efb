package sparksql

import (
	"maps"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// scope is what the translation of a pattern knows of its surroundings.
type scope struct {
	// wanted has the only values of some slots that a later join will keep. A pattern may leave out solutions with
	// others, which lets a scan skip partitions and files.
	wanted map[int][]graph.Term
	// graph is the slot for each value of which the enclosing subquery runs, or NoSlot.
	graph int
}

var outermost = scope{graph: algebra.NoSlot}

// wanting returns s for a pattern whose solutions must also agree with a row of some columns.
func (s scope) wanting(columns row) scope {
	wanted := map[int][]graph.Term{}
	maps.Copy(wanted, s.wanted)
	for slot, v := range columns {
		if v.certain && v.among != nil {
			wanted[slot] = shorter(wanted[slot], v.among)
		}
	}
	s.wanted = wanted
	return s
}

// shorter returns the shorter of two lists of terms, of which nil stands for all terms.
func shorter(a, b []graph.Term) []graph.Term {
	if a == nil || b != nil && len(b) < len(a) {
		return b
	}
	return a
}

// beside returns the scope of the right side of OPTIONAL, MINUS or EXISTS. A solution of that matters even if it has a
// value that is not wanted later, because it changes the rows on the left.
func beside(left relation) scope { return outermost.wanting(left.columns) }

// pattern returns the solutions of n.
func (t *translator) pattern(n algebra.Node, s scope) relation {
	if t.declined != "" {
		return t.unit()
	}
	switch n := n.(type) {
	case *algebra.Quad:
		return t.quad(n, s)
	case *algebra.Graphs:
		return t.graphs(n.Graph)
	case *algebra.Table:
		return t.table(n)
	case *algebra.Join:
		return t.joinAll(n.Nodes, s)
	case *algebra.Union:
		return t.union(n, s)
	case *algebra.LeftJoin:
		return t.leftJoin(n, s)
	case *algebra.Minus:
		return t.minus(n, s)
	case *algebra.Filter:
		return t.filter(t.pattern(n.Node, s), n.Conditions)
	case *algebra.Extend:
		return t.extend(t.pattern(n.Node, s), n.Bindings)
	case *algebra.Select:
		return t.selection(n, s)
	case *algebra.Group:
		return t.group(n, s)
	case *algebra.Closure:
		t.decline("a path with *, + or ?")
	default:
		t.decline("SERVICE")
	}
	return t.unit()
}

// unit returns the one solution that binds nothing.
func (t *translator) unit() relation { return t.selectRow(nil, nil, "") }
