package engine

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

const (
	// maxFirstParts is how many parts of a join are tried as its first.
	maxFirstParts = 8
	// orderingEffort bounds the further tries of a long join, each of which costs the square of its length.
	orderingEffort = 1024
	// endlessRows is the largest estimate. A part that has it comes last.
	endlessRows = 1e18
	// needsInput is an estimate from which a pattern is taken to have such a part.
	needsInput = 1e15
)

// boundSlots are the slots that nearly all rows bind, and those that some may.
type boundSlots struct{ likely, maybe set }

func (b boundSlots) with(v algebra.Vars) boundSlots {
	return boundSlots{b.likely.With(v.Likely()...), b.maybe.With(v.Maybe...)}
}

// order returns the cheapest order that it finds for the parts of a join.
//
// Trying all orders would take longer than most queries. So it is greedy: it keeps taking the part that multiplies the
// rows least, given the slots that are bound by then. Greed fails mostly at the first step, where the smallest part
// may lead only to huge ones, and so several first parts are tried.
func (p *planner) order(nodes []algebra.Node, bound boundSlots) (best []algebra.Node) {
	if len(nodes) < 2 {
		return nodes
	}
	firsts := slices.Clone(nodes)
	slices.SortStableFunc(firsts, p.byRank(bound))
	tries := min(len(nodes), maxFirstParts, 1+orderingEffort/(len(nodes)*len(nodes)))
	lowest := math.Inf(1)
	for _, first := range firsts[:tries] {
		order, cost := p.orderFrom(first, nodes, bound)
		if cost < lowest || best == nil {
			best = order
			lowest = cost
		}
	}
	return best
}

// orderFrom returns the greedy order that starts with next. Its cost is the rows that go into and come out of each
// part, and those of a part that has to be read whole.
func (p *planner) orderFrom(
	next algebra.Node, nodes []algebra.Node, bound boundSlots,
) (order []algebra.Node, cost float64) {
	rest := slices.Clone(nodes)
	rows := 1.0
	for p.check() == nil {
		v := next.Uses()
		cost += rows
		if v.Computed.Meets(bound.maybe) {
			cost += min(rows*p.fanout(next, bound.likely.Without(v.Computed)), p.fanout(next, nil))
		}
		rows *= p.rankFor(next, bound)
		cost += rows
		order = append(order, next)
		bound = bound.with(v)
		i := slices.Index(rest, next)
		rest = slices.Delete(rest, i, i+1)
		if len(rest) == 0 {
			break
		}
		lowest := math.Inf(1)
		for _, n := range rest {
			if rank := p.rankFor(n, bound); rank < lowest {
				next = n
				lowest = rank
			}
		}
	}
	return append(order, rest...), cost
}

// rankFor puts a part that shares a slot which only some rows bind between those that share none and those that share
// one for sure.
func (p *planner) rankFor(n algebra.Node, bound boundSlots) float64 {
	rank := p.rank(n, bound.likely)
	if len(bound.maybe) == len(bound.likely) {
		return rank
	}
	return math.Sqrt(rank * p.rank(n, bound.maybe))
}

func (p *planner) byRank(bound boundSlots) func(a, b algebra.Node) int {
	return func(a, b algebra.Node) int { return cmp.Compare(p.rankFor(a, bound), p.rankFor(b, bound)) }
}

// rank is fanout, but never so small that what follows seems free.
func (p *planner) rank(n algebra.Node, bound set) float64 { return max(p.fanout(n, bound), 0.01) }

// fanoutAfter is fanout for rows of which some bind more slots than others. Where n would multiply the others, they are
// taken to be rare, since nobody means them to match everything.
func (p *planner) fanoutAfter(n algebra.Node, bound boundSlots) float64 {
	rows := p.fanout(n, bound.likely)
	if rows <= 1 || len(bound.maybe) == len(bound.likely) {
		return rows
	}
	return min(rows, max(1, p.fanout(n, bound.maybe)))
}

// estimateKey names a remembered fanout. Without those, nested joins would be ordered again for each order around them.
type estimateKey struct {
	node  algebra.Node
	bound string
}

// fanout estimates how many solutions of n there are for one row that binds some slots.
func (p *planner) fanout(n algebra.Node, bound set) float64 {
	if q, ok := n.(*algebra.Quad); ok {
		return p.quadFanout(q, bound)
	}
	bound = bound.Within(n.Uses().Mentioned)
	var slots []byte
	for _, slot := range bound {
		slots = binary.AppendUvarint(slots, uint64(slot))
	}
	key := estimateKey{n, string(slots)}
	estimate, ok := p.estimates[key]
	if !ok {
		estimate = min(p.estimate(n, bound), endlessRows)
		p.estimates[key] = estimate
	}
	return estimate
}

// estimate works out a fanout. Where there are no statistics, a filter keeps half of its rows and a group has ten.
func (p *planner) estimate(n algebra.Node, bound set) float64 {
	switch n := n.(type) {
	case *algebra.Graphs:
		if !n.Graph.IsVar() || len(bound) > 0 {
			return 1
		}
		return max(1, p.Dataset.Distinct(0)[inGraph], 1e6*float64(len(p.Remotes)))
	case *algebra.Table:
		return tableFanout(len(n.Rows), bound)
	case *idTable:
		return tableFanout(len(n.rows), bound.Within(algebra.SetOf(n.slots[0])))
	case *storedObjects:
		if len(bound) == 0 {
			return n.rows
		}
	case *algebra.Join:
		rows := 1.0
		before := boundSlots{bound, bound}
		for _, part := range p.order(n.Nodes, before) {
			rows *= p.fanoutAfter(part, before)
			before = before.with(part.Uses())
		}
		return rows
	case *algebra.Union:
		rows := 0.0
		for _, alternative := range n.Nodes {
			rows += p.fanout(alternative, bound)
		}
		return rows
	case *algebra.LeftJoin:
		return p.fanout(n.Left, bound) * max(1, p.fanoutAfter(n.Right, boundSlots{bound, bound}.with(n.Left.Uses())))
	case *algebra.Minus:
		return p.fanout(n.Left, bound)
	case *algebra.Filter:
		return p.filterFanout(n, bound)
	case *algebra.Extend:
		if slices.ContainsFunc(n.Bindings, func(b algebra.Binding) bool { return bound.Has(b.Slot) }) {
			return asKeyed(p.fanout(n.Node, bound))
		}
		return p.fanout(n.Node, bound)
	case *algebra.Closure:
		return p.closureFanout(n, bound)
	case *algebra.Service:
		return serviceFanout(n, bound)
	case *algebra.Delegated:
		return p.fanout(n.Node, bound)
	case *algebra.Select:
		rows := p.fanout(n.Node, bound)
		if n.Limit >= 0 {
			rows = min(rows, float64(n.Limit))
		}
		return rows
	case *algebra.Group:
		if len(n.Keys) > 0 && !algebra.SetOf(n.Keys...).SubsetOf(bound) {
			return p.groups(n, bound)
		}
	}
	return 1
}

// asKeyed returns the fanout of a pattern that is joined on a computed value, which is taken to pick one solution.
func asKeyed(fanout float64) float64 {
	if fanout >= needsInput {
		return fanout
	}
	return min(1, fanout)
}

func (p *planner) filterFanout(n *algebra.Filter, bound set) float64 {
	narrowed, rest := p.narrowed(n.Node, n.Conditions, bound)
	rows := p.fanout(narrowed, bound)
	if len(rest) == 0 {
		return rows
	}
	return rows / 2
}

// groups estimates their number. Grouping by the object of a predicate gives no more than that has objects.
func (p *planner) groups(n *algebra.Group, bound set) float64 {
	rows := max(1, p.fanout(n.Node, bound)/10)
	if len(n.Keys) == 1 && rows < needsInput/10 {
		if objects, counts := p.objectsOf(n.Node, n.Keys[0]); objects != nil {
			return min(rows, float64(counts.Objects))
		}
	}
	return rows
}

func tableFanout(rows int, bound set) float64 {
	if len(bound) > 0 {
		return min(1, float64(rows))
	}
	return float64(rows)
}

// closureFanout takes a path to go three steps deep, since the statistics say nothing of that.
func (p *planner) closureFanout(n *algebra.Closure, bound set) float64 {
	const depth = 3
	inGraph := bound.Within(algebra.SetOf(n.Graph.Slot))
	knowsSubject := !n.S.IsVar() || bound.Has(n.S.Slot)
	knowsObject := !n.O.IsVar() || bound.Has(n.O.Slot)
	switch {
	case knowsSubject && knowsObject:
		return 0.5
	case knowsSubject:
		return 1 + depth*p.fanout(n.Step, inGraph.With(n.From))
	case knowsObject:
		return 1 + depth*p.fanout(n.Step, inGraph.With(n.To))
	case n.Zero:
		return depth*p.fanout(n.Step, inGraph) + p.Dataset.Distinct(0)[subject]
	}
	return depth * p.fanout(n.Step, inGraph)
}

// serviceFanout puts a SERVICE after what can give it bindings.
func serviceFanout(n *algebra.Service, bound set) float64 {
	switch {
	case n.Endpoint.IsVar() && !bound.Has(n.Endpoint.Slot):
		return endlessRows
	case len(bound.Within(n.Keys)) > 0:
		return 2
	}
	return 1e6
}

// quadStatistics is how many quads match the constants of a pattern, and how
// many values its predicate has in each position.
type quadStatistics struct {
	matches  float64
	distinct [4]float64
}

// quadFanout assumes that the matches of a pattern are spread evenly over the values of each bound position.
func (p *planner) quadFanout(n *algebra.Quad, bound set) float64 {
	if isWordSearch(n) {
		return p.wordFanout(n, bound)
	}
	s, ok := p.quadStatistics[n]
	if !ok {
		s = p.statistics(n)
		p.quadStatistics[n] = s
	}
	rows := s.matches
	for position, place := range n.Places {
		if bound.Has(place.Slot) {
			rows /= max(1, s.distinct[position])
		}
	}
	return rows
}

func (p *planner) statistics(n *algebra.Quad) quadStatistics {
	var pattern graph.Pattern
	for position, place := range n.Places {
		pattern[position] = p.terms.id(place.Term)
	}
	if isDefault(n.Places[inGraph]) && len(p.defaultGraph.ids) == 1 {
		pattern[inGraph] = p.defaultGraph.ids[0]
	}
	if len(p.Remotes) > 0 {
		return guessStatistics(n)
	}
	if hasMadeUpID(pattern) {
		return quadStatistics{}
	}
	return quadStatistics{matches: p.Dataset.Estimate(pattern), distinct: p.Dataset.Distinct(pattern[predicate])}
}

// guessStatistics stands in for the statistics that an endpoint does not give: a subject
// narrows most, and an object less if it is likely to be a class.
func guessStatistics(n *algebra.Quad) quadStatistics {
	s := quadStatistics{matches: 1e9, distinct: [4]float64{subject: 2e7, predicate: 30, object: 1e6, inGraph: 10}}
	for position, place := range n.Places {
		switch t := place.Term; {
		case position == object && t.IsIRI() && isVocabulary(t.Value()):
			s.matches /= 10
		case !t.IsZero():
			s.matches /= s.distinct[position]
		}
	}
	return s
}

// isVocabulary takes an IRI that does not end in a digit for a class or the like.
func isVocabulary(iri string) bool {
	if iri == "" {
		return true
	}
	last := iri[len(iri)-1]
	return last < '0' || last > '9'
}
