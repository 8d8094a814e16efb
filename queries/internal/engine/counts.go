package engine

import (
	"math"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// graphsCounted says in which graphs a pattern is counted.
type graphsCounted int

const (
	inOneGraph    graphsCounted = iota
	inNamedGraphs               // a triple counts once for each
	inAllGraphs                 // a triple counts once
)

// noPosition is no position of a quad.
const noPosition = -1

// storedCounts is a GROUP BY over one triple pattern whose aggregates are all counts. It answers from the statistics
// of the store, or from the sizes of the blocks of its indexes, without making a row for each quad.
type storedCounts struct {
	x       *execution
	store   Stored
	pattern graph.Pattern
	graphs  graphsCounted
	key     int   // the position by which it groups, or noPosition
	counted []int // by aggregate: the position whose different values it counts, or noPosition for the matches
	emitter emitter
}

// store returns the store that has all the data just as the query sees it, if there is one.
func (p *planner) store() (Stored, bool) {
	store, isStored := p.Dataset.(Stored)
	return store, isStored && len(p.Remotes) == 0 && p.View == nil
}

// countFromStatistics extends a plan by a group, if the statistics have its answer, and reports whether they do.
func (p *planner) countFromStatistics(n *algebra.Group, plan *partialPlan) bool {
	store, isStored := p.store()
	q := soleQuad(n.Node)
	if !isStored || q == nil || isWordSearch(q) || !plan.fresh || len(plan.maybe) > 0 || len(n.Keys) > 1 {
		return false
	}
	c := &storedCounts{x: p.execution, store: store, key: noPosition}
	if !p.setPattern(c, q) {
		return false
	}
	slots := append([]int(nil), n.Keys...)
	if len(n.Keys) == 1 {
		c.key = positionOf(q, n.Keys[0])
		if !c.hasFewKeys() {
			return false
		}
	}
	for _, a := range n.Aggregates {
		position, ok := c.countedBy(a, q)
		if !ok {
			return false
		}
		c.counted = append(c.counted, position)
		slots = append(slots, a.Slot)
	}
	c.emitter = p.emitter(slots)
	if c.key != noPosition {
		plan.rows = store.Distinct(c.pattern[predicate])[c.key]
	}
	plan.bind(n.Vars)
	plan.add(c, func() string { return "count " + p.triple(q) + " from the statistics" + p.byKeys(n.Keys) })
	return true
}

// soleQuad returns the quad pattern that n consists of, or nil. That its graph exists follows from a match.
func soleQuad(n algebra.Node) *algebra.Quad {
	parts := algebra.Parts(n)
	if len(parts) == 0 || len(parts) > 2 {
		return nil
	}
	q, isQuad := parts[len(parts)-1].(*algebra.Quad)
	g, isGraphs := parts[0].(*algebra.Graphs)
	if isQuad && (len(parts) == 1 || isGraphs && g.Graph == q.Places[inGraph]) {
		return q
	}
	return nil
}

func positionOf(q *algebra.Quad, slot int) int {
	for position, place := range q.Places {
		if place.Slot == slot {
			return position
		}
	}
	return noPosition
}

// setPattern gives c its pattern and graphs, and reports whether they are of a kind that can be counted.
func (p *planner) setPattern(c *storedCounts, q *algebra.Quad) bool {
	for position, place := range q.Places {
		c.pattern[position] = p.terms.id(place.Term)
		if place.IsVar() && positionOf(q, place.Slot) != position {
			return false
		}
	}
	switch g := q.Places[inGraph]; {
	case isDefault(g) && len(p.defaultGraph.ids) == 1:
		c.pattern[inGraph] = p.defaultGraph.ids[0]
	case isDefault(g) && !p.defaultGraph.listed:
		c.graphs = inAllGraphs
	case isDefault(g) || p.namedGraphs.listed:
		return false
	case g.IsVar():
		c.graphs = inNamedGraphs
	}
	isOfObjectAlone := c.pattern[predicate] == 0 && c.pattern[object] != 0
	return c.pattern[subject] == 0 && !isOfObjectAlone && !hasMadeUpID(c.pattern)
}

// hasFewKeys reports whether counting for each key in turn is quicker than a scan.
func (c *storedCounts) hasFewKeys() bool {
	const mostPredicates = 1 << 16
	distinct := c.store.Distinct(c.pattern[predicate])
	switch c.key {
	case predicate:
		return c.pattern[inGraph] <= graph.DefaultGraph && distinct[predicate] <= mostPredicates
	case object:
		return c.pattern[predicate] != 0 && c.pattern[inGraph] == 0 &&
			seekCost*distinct[object] <= c.store.Estimate(c.pattern)
	case inGraph:
		return c.pattern == graph.Pattern{}
	}
	return false
}

// countedBy returns what an aggregate counts, if the statistics know that.
func (c *storedCounts) countedBy(a algebra.Aggregate, q *algebra.Quad) (position int, ok bool) {
	if a.Syntax.Op != "COUNT" || len(a.Syntax.Args) > 0 && positionOf(q, a.Args[0]) == noPosition {
		return 0, false
	}
	hasObject := c.pattern[object] != 0 || c.key == object
	if !a.Syntax.Distinct {
		return noPosition, c.graphs != inAllGraphs || c.knowsTriples(hasObject)
	}
	if len(a.Syntax.Args) == 0 {
		return 0, false
	}
	position = positionOf(q, a.Args[0])
	hasPredicate := c.pattern[predicate] != 0 || c.key == predicate
	switch {
	case position == subject && hasObject:
		return noPosition, c.graphs == inOneGraph || c.graphs == inAllGraphs && c.knowsTriples(hasObject)
	case position == inGraph:
		return position, c.pattern == graph.Pattern{} && c.key == noPosition
	}
	return position, c.graphs == inAllGraphs && !hasObject && (position != object || hasPredicate)
}

// knowsTriples reports whether the store can tell the triples of the pattern from its quads. For one object it can
// only if the predicate has no triple in two graphs.
func (c *storedCounts) knowsTriples(hasObject bool) bool {
	counts, err := c.store.Counts(c.pattern[predicate])
	c.x.fail(err)
	return counts.HasTriples && (!hasObject || counts.Triples == counts.Quads)
}

func (c *storedCounts) run(in stream, out sink) error {
	cursor := c.store.Cursor()
	defer func() { c.x.fail(cursor.Close()) }()
	return in(func(*batch) error {
		c.emitter.start(nil, out)
		if err := c.eachKey(cursor, func(key ID) error { return c.emit(cursor, key) }); err != nil {
			return err
		}
		c.x.fail(cursor.Err())
		return c.emitter.flush()
	})
}

// eachKey visits the ids that may stand at the position of the key, or 0 if there is no key.
func (c *storedCounts) eachKey(cursor *graph.Cursor, visit func(ID) error) error {
	var next func(after ID) ID
	switch c.key {
	case noPosition:
		return visit(0)
	case predicate:
		predicates := append(c.store.Predicates(math.MaxInt), 0)
		next = func(ID) ID {
			first := predicates[0]
			predicates = predicates[1:]
			return first
		}
	case object:
		next = func(after ID) ID {
			later := graph.IDRange{From: after + 1, To: allIDs.To}
			return append(cursor.AppendFirstObjects(nil, c.pattern[predicate], later, 1), 0)[0]
		}
	default:
		next = cursor.NextGraph
	}
	for key := next(0); key != 0; key = next(key) {
		if err := visit(key); err != nil {
			return err
		}
	}
	return nil
}

// emit passes on the group of a key, if it has any matches.
func (c *storedCounts) emit(cursor *graph.Cursor, key ID) error {
	pattern := c.pattern
	var row []ID
	if c.key != noPosition {
		pattern[c.key] = key
		row = append(row, key)
	}
	matches := c.matches(cursor, pattern)
	for _, position := range c.counted {
		n := matches
		if position != noPosition {
			n = c.distinct(pattern[predicate], position)
		}
		row = append(row, c.x.terms.id(eval.Integer(n)))
	}
	if err := c.x.check(); err != nil || matches == 0 && c.key != noPosition {
		return err
	}
	return c.emitter.add(0, row)
}

// matches returns the number of solutions of a pattern. Without knowsTriples, it is right only in being 0 or not.
func (c *storedCounts) matches(cursor *graph.Cursor, pattern graph.Pattern) int64 {
	n, err := cursor.Count(c.x.ctx, pattern)
	c.x.fail(err)
	switch {
	case c.graphs == inNamedGraphs && pattern[inGraph] == 0:
		pattern[inGraph] = graph.DefaultGraph
		unnamed, err := cursor.Count(c.x.ctx, pattern)
		c.x.fail(err)
		return n - unnamed
	case c.graphs == inAllGraphs && pattern[object] == 0:
		counts, err := c.store.Counts(pattern[predicate])
		c.x.fail(err)
		if counts.HasTriples {
			return counts.Triples
		}
	}
	return n
}

// distinct returns the number of different ids at a position of the quads that have a predicate, or of all if it is 0.
func (c *storedCounts) distinct(of ID, position int) int64 {
	counts, err := c.store.Counts(of)
	c.x.fail(err)
	switch position {
	case subject:
		return counts.Subjects
	case object:
		return counts.Objects
	}
	return int64(c.store.Distinct(of)[position])
}
