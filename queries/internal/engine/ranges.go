package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Integers and times in UTC are held in their ids, in order. So a comparison with a constant rules out whole stretches
// of an index. It rules out nothing else: any other id may be of a value that passes, and is left to the condition.

// idRanges is ranges that ascend and do not overlap.
type idRanges []graph.IDRange

var (
	// allIDs has every id of a store.
	allIDs = graph.IDRange{From: 1, To: madeUp - 1}
	// anyValue has no bounds.
	anyValue = eval.Bounds{Low: math.MinInt64, High: math.MaxInt64}
)

// within returns the ids that are in both.
func (ranges idRanges) within(others idRanges) (both idRanges) {
	for len(ranges) > 0 && len(others) > 0 {
		shared := graph.IDRange{From: max(ranges[0].From, others[0].From), To: min(ranges[0].To, others[0].To)}
		if shared.From <= shared.To {
			both = append(both, shared)
		}
		if ranges[0].To < others[0].To {
			ranges = ranges[1:]
		} else {
			others = others[1:]
		}
	}
	return both
}

// inverted returns all other ids.
func (ranges idRanges) inverted() (others idRanges) {
	from := allIDs.From
	for _, r := range ranges {
		others = append(others, graph.IDRange{From: from, To: r.From - 1})
		from = r.To + 1
	}
	return append(others, graph.IDRange{From: from, To: allIDs.To})
}

// united returns the ids that are in any of some ranges, which may overlap and come in any order.
func united(ranges []graph.IDRange) (union idRanges) {
	slices.SortFunc(ranges, func(a, b graph.IDRange) int { return cmp.Compare(a.From, b.From) })
	for _, r := range ranges {
		if last := len(union) - 1; last >= 0 && r.From <= union[last].To+1 {
			union[last].To = max(union[last].To, r.To)
		} else {
			union = append(union, r)
		}
	}
	return union
}

func integerIDs(b eval.Bounds) idRanges { return idRanges{graph.IntegerIDs(b.Low, b.High)} }

// timeIDs starts a second early, because midnight may be written as the hour 24 of the day before.
func timeIDs(b eval.Bounds) idRanges { return graph.TimeIDs(max(b.Low, math.MinInt64+1)-1, b.High) }

// mirroredOperators has each comparison with its operands swapped.
var mirroredOperators = map[string]string{"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// comparison is the condition that a variable, or its year, stands in a relation to one of some constants.
type comparison struct {
	slot      int
	ofYear    bool
	op        string
	constants []graph.Term
}

// comparisonOf recognises a comparison.
func (p *planner) comparisonOf(c *algebra.Expr) (found comparison, ok bool) {
	e := c.Syntax
	compares := mirroredOperators[e.Op] != "" || e.Op == syntax.OpIn
	if !compares || len(c.Mentioned) != 1 || len(c.Exists) > 0 || c.Volatile {
		return found, false
	}
	found = comparison{slot: c.Mentioned[0], op: e.Op}
	compared, others := e.Args[0], e.Args[1:]
	if e.Op == syntax.OpIn {
		found.op = "="
	} else if len(c.Part(compared).Mentioned) == 0 {
		compared, others = e.Args[1], e.Args[:1]
		found.op = mirroredOperators[e.Op]
	}
	if compared.Op == "YEAR" {
		found.ofYear = true
		compared = compared.Args[0]
	}
	for _, other := range others {
		if other.Op == "" && other.Node.Var == "" {
			found.constants = append(found.constants, other.Node.Term)
			continue
		}
		part := c.Part(other)
		if len(part.Mentioned) > 0 {
			return found, false
		}
		value, err := p.eval.Compile(part.Syntax, nil)
		if err != nil {
			return found, false // and compiling the condition reports it
		}
		found.constants = append(found.constants, value(nil))
	}
	return found, compared.Node.Var != ""
}

// candidates returns ranges that have all the ids for which the comparison can hold.
func (c comparison) candidates() idRanges {
	var (
		passing []graph.IDRange
		ordered idRanges // the ids that have been judged
	)
	for _, constant := range c.constants {
		bounds, ids := c.boundsOf(constant)
		if ids == nil || ordered != nil && !slices.Equal(ordered, ids(anyValue)) {
			return idRanges{allIDs}
		}
		ordered = ids(anyValue)
		switch c.op {
		case "<", "<=":
			bounds.Low = anyValue.Low
		case ">", ">=":
			bounds.High = anyValue.High
		}
		passing = append(passing, ids(bounds)...)
	}
	return united(append(passing, ordered.inverted()...))
}

// boundsOf returns the bounds of a constant, and the function that gives the ids within bounds of its kind, or nil.
func (c comparison) boundsOf(constant graph.Term) (eval.Bounds, func(eval.Bounds) idRanges) {
	if bounds, isTime := eval.TimeBounds(constant); isTime && !c.ofYear {
		return bounds, timeIDs
	}
	bounds, isNumber := eval.NumberBounds(constant)
	switch {
	case !isNumber:
		return bounds, nil
	case !c.ofYear:
		return bounds, integerIDs
	}
	startOf := func(year int64) int64 {
		const beyondIDs = 10_001
		return time.Date(int(min(max(year, -1), beyondIDs)), time.January, 1, 0, 0, 0, 0, time.UTC).Unix()
	}
	return eval.Bounds{Low: startOf(bounds.Low), High: startOf(bounds.High + 1)}, timeIDs
}

// storedObjects is the pattern that binds a slot to each object of a predicate that lies in some ranges. It is only
// ever joined with a pattern of that predicate, to which it gives values to look up.
type storedObjects struct {
	algebra.Vars
	quad      *algebra.Quad
	predicate ID
	ranges    idRanges
	rows      float64 // estimated
}

// objectsOf returns all objects of the smallest pattern in n that has a slot as its object and is read from the store
// by its predicate, and the counts of that predicate. It returns nil if there is none.
func (p *planner) objectsOf(n algebra.Node, slot int) (objects *storedObjects, counts graph.Counts) {
	store, isStored := p.store()
	if !isStored {
		return nil, counts
	}
	for _, q := range algebra.RequiredQuads(n) {
		id := p.terms.id(q.Places[predicate].Term)
		if q.Places[object].Slot != slot || !q.Places[subject].IsVar() || id == 0 || id&madeUp != 0 || isWordSearch(q) {
			continue
		}
		own, err := store.Counts(id)
		p.fail(err)
		if own.Quads > 0 && (objects == nil || own.Quads < counts.Quads) {
			counts = own
			only := algebra.SetOf(slot)
			objects = &storedObjects{
				Vars:      algebra.Vars{Certain: only, Maybe: only, Mentioned: only},
				quad:      q,
				predicate: id,
				ranges:    idRanges{allIDs},
			}
		}
	}
	return objects, counts
}

// quadsIn estimates how many quads have a predicate and an object in some ranges.
func (p *planner) quadsIn(predicate ID, ranges idRanges) (quads float64) {
	store, _ := p.store()
	for _, r := range ranges {
		if p.check() != nil {
			break
		}
		quads += store.EstimateObjects(predicate, r)
	}
	return quads
}

// comparedSlots returns the candidates for each slot that some conditions compare with constants, by slot.
func (p *planner) comparedSlots(conditions []*algebra.Expr) (slots set, candidates map[int]idRanges) {
	candidates = map[int]idRanges{}
	for _, c := range conditions {
		found, ok := p.comparisonOf(c)
		if !ok {
			continue
		}
		if !slots.Has(found.slot) {
			slots = slots.With(found.slot)
			candidates[found.slot] = idRanges{allIDs}
		}
		candidates[found.slot] = candidates[found.slot].within(found.candidates())
	}
	return slots, candidates
}

// withRanges returns n joined with the objects to which the conditions confine some open slots. That pays if the
// ranges are narrow, or if the objects are so few that the conditions are better tried on them than on their quads.
func (p *planner) withRanges(n algebra.Node, conditions []*algebra.Expr, open set) algebra.Node {
	const leastNarrowing = 3 // and what a comparison is taken to do to values that are not in order
	if _, isStored := p.store(); !isStored || len(open) == 0 {
		return n
	}
	slots, candidates := p.comparedSlots(conditions)
	for _, slot := range slots.Within(open) {
		objects, counts := p.objectsOf(n, slot)
		if objects == nil {
			continue
		}
		objects.ranges = candidates[slot]
		share := p.quadsIn(objects.predicate, objects.ranges) / float64(counts.Quads)
		inOrder := slices.Concat(integerIDs(anyValue), timeIDs(anyValue))
		shareInOrder := p.quadsIn(objects.predicate, objects.ranges.within(inOrder)) / float64(counts.Quads)
		hasFewObjects := seekCost*counts.Objects <= counts.Quads
		if leastNarrowing*share <= 1 || hasFewObjects && leastNarrowing*shareInOrder <= 1 {
			objects.rows = float64(counts.Objects) * min(share, 1.0/leastNarrowing)
			n = algebra.NewJoin(objects, n)
		}
	}
	return n
}

// objects extends a plan by n, unless the rows may bind its slot already. The pattern of n binds it anyway.
func (p *planner) objects(n *storedObjects, plan *partialPlan) {
	if plan.maybe.Meets(n.Maybe) {
		return
	}
	op := &objectScan{objectReader: p.objectReader(n), ranges: n.ranges, emitter: p.emitter(n.Maybe)}
	plan.sorted = algebra.NoSlot
	if plan.rows <= 1 {
		plan.sorted = n.Maybe[0]
	}
	plan.rows *= n.rows
	plan.bind(n.Vars)
	plan.add(op, func() string { return "range of" + p.vars(n.Maybe) + " in " + p.triple(n.quad) })
}

// objectReader reads the objects of a predicate.
type objectReader struct {
	x         *execution
	cursor    *graph.Cursor
	predicate ID
	ids       []ID
}

func (p *planner) objectReader(n *storedObjects) objectReader {
	store, _ := p.store()
	cursor := store.Cursor()
	p.closers = append(p.closers, cursor.Close)
	return objectReader{x: p.execution, cursor: cursor, predicate: n.predicate}
}

// each visits the objects in r from one of its ends, some at a time, until visit has had enough. They come in ever
// larger portions, each of which ascends.
func (o *objectReader) each(r graph.IDRange, descending bool, visit func([]ID) (more bool, err error)) error {
	for limit := 1; r.From <= r.To; limit = min(4*limit, batchRows) {
		if descending {
			o.ids = o.cursor.AppendLastObjects(o.ids[:0], o.predicate, r, limit)
		} else {
			o.ids = o.cursor.AppendFirstObjects(o.ids[:0], o.predicate, r, limit)
		}
		o.x.fail(o.cursor.Err())
		if err := o.x.check(); err != nil || len(o.ids) == 0 {
			return err
		}
		if descending {
			r.To = o.ids[0] - 1
		} else {
			r.From = o.ids[len(o.ids)-1] + 1
		}
		more, err := visit(o.ids)
		if err != nil || !more {
			return err
		}
	}
	return nil
}

// objectScan joins each row of its input with the objects in some ranges.
type objectScan struct {
	objectReader
	ranges  idRanges
	emitter emitter
}

func (s *objectScan) run(in stream, out sink) error {
	return in(func(b *batch) error {
		s.emitter.start(b, out)
		joinAll := func(ids []ID) (more bool, err error) {
			for k := 0; k < len(ids)*b.n && err == nil; k++ {
				err = s.emitter.add(k%b.n, ids[k/b.n:][:1])
			}
			return true, err
		}
		for _, r := range s.ranges {
			if err := s.each(r, false, joinAll); err != nil {
				return err
			}
		}
		return s.emitter.flush()
	})
}
