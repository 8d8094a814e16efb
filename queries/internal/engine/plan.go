package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

type set = algebra.Set

// planner turns algebra into pipelines. Faults go to execution.fail.
type planner struct {
	*execution
	slots                     *algebra.Slots
	defaultGraph, namedGraphs scope // the default graph and the named graphs
	estimates                 map[estimateKey]float64
	quadStatistics            map[*algebra.Quad]quadStatistics
	splits                    int // how many patterns were planned in two ways
	warnedOfCrossProduct      bool
	leftOpen                  set // the slots that a VALUES leaves unbound, and so on purpose
}

// plan returns the plan of a query, and the slots of its results.
func (x *execution) plan(s *syntax.Select, dataset *syntax.Dataset, with graph.Term) (pipeline, []int) {
	root, slots := algebra.Translate(s, x.spellings)
	p := &planner{
		execution:      x,
		slots:          slots,
		estimates:      map[estimateKey]float64{},
		quadStatistics: map[*algebra.Quad]quadStatistics{},
	}
	p.defaultGraph, p.namedGraphs = x.scopes(dataset, with)
	plan := newPartialPlan(nil, nil)
	p.join(x.delegating(root, slots, dataset, with), plan)
	x.width = len(slots.Names)
	return plan.steps, root.Slots
}

// spellings implements algebra.Spellings. A server tries other cases of a language tag by itself.
func (x *execution) spellings(t graph.Term) (stored []graph.Term) {
	if len(x.Remotes) > 0 {
		return []graph.Term{t}
	}
	for _, spelling := range eval.Spellings(t) {
		id, err := x.Dataset.Lookup(spelling)
		x.fail(err)
		if id != 0 {
			stored = append(stored, spelling)
		}
	}
	if stored == nil {
		return []graph.Term{t}
	}
	return stored
}

// scopes returns the graphs that make up the default graph, and the named graphs. with is the WITH of an update.
func (x *execution) scopes(dataset *syntax.Dataset, with graph.Term) (merged, named scope) {
	list := func(graphs ...graph.Term) scope {
		s := scope{listed: true, named: true}
		for _, g := range graphs {
			s.ids = append(s.ids, x.terms.id(g))
		}
		slices.Sort(s.ids)
		s.ids = slices.Compact(s.ids)
		return s
	}
	switch {
	case dataset != nil:
		return list(dataset.Default...), list(dataset.Named...)
	case !with.IsZero():
		merged = list(with)
	case x.Strict:
		merged = scope{listed: true, ids: []ID{graph.DefaultGraph}}
	}
	return merged, scope{named: true}
}

// join extends a plan by the join with n.
func (p *planner) join(n algebra.Node, plan *partialPlan) {
	if p.check() != nil {
		plan.bind(n.Uses()) // the plan will not run
		return
	}
	if _, isJoin := n.(*algebra.Join); !isJoin && p.joinByKeys(n, n, plan) {
		return
	}
	if standsAlone(n, plan) {
		p.hashJoin(n, plan, joinOptions{})
		p.applyReady(plan)
		return
	}
	switch n := n.(type) {
	case *algebra.Quad:
		p.quad(n, plan)
	case *algebra.Graphs:
		p.graphs(n.Graph, plan)
	case *algebra.Table:
		p.table(p.withIDs(n), plan)
	case *idTable:
		p.table(n, plan)
	case *storedObjects:
		p.objects(n, plan)
	case *algebra.Join:
		p.joinAll(n.Nodes, plan)
	case *algebra.Union:
		p.union(n, plan)
	case *algebra.LeftJoin:
		p.leftJoin(n, plan)
	case *algebra.Minus:
		p.minus(n, plan)
	case *algebra.Filter:
		p.filtered(n.Node, n.Conditions, plan)
	case *algebra.Extend:
		p.extend(n, plan)
	case *algebra.Closure:
		p.closure(n, plan)
	case *algebra.Service:
		p.service(n, plan)
	case *algebra.Delegated:
		p.delegated(n, plan)
	case *algebra.Select:
		p.selection(n, plan)
	case *algebra.Group:
		p.group(n, plan)
	}
	p.applyReady(plan)
}

// standsAlone reports whether n must be evaluated without seeing the rows of a plan. SPARQL evaluates each group on its
// own and joins afterwards. Handing the rows in is far faster, and the same unless they bind a variable that a
// condition, an OPTIONAL or a MINUS inside would otherwise find unbound.
func standsAlone(n algebra.Node, plan *partialPlan) bool {
	switch n := n.(type) {
	case *algebra.Filter:
		return plan.changesMeaning(algebra.Mentioned(n.Conditions...), n.Node)
	case *algebra.LeftJoin:
		return plan.changesMeaning(n.Right.Uses().Maybe.With(algebra.Mentioned(n.Conditions...)...), n.Left)
	case *algebra.Minus:
		return plan.changesMeaning(n.Right.Uses().Maybe, n.Left)
	case *algebra.Extend:
		return slices.ContainsFunc(n.Bindings,
			func(b algebra.Binding) bool { return plan.changesMeaning(b.Expr.Mentioned, n.Node) })
	case *algebra.Group:
		return !plan.fresh // it would count the rows of the plan, and drop their slots
	}
	return false
}

func (p *planner) withIDs(n *algebra.Table) *idTable {
	t := &idTable{Vars: n.Vars, slots: n.Slots}
	p.leftOpen = p.leftOpen.With(n.Maybe.Without(n.Certain)...)
	for _, terms := range n.Rows {
		if p.check() != nil {
			break
		}
		row := make([]ID, len(terms))
		for i, term := range terms {
			row[i] = p.terms.givenID(term)
		}
		t.rows = append(t.rows, row)
	}
	return t
}

func (p *planner) table(n *idTable, plan *partialPlan) {
	const mostToCompare = 8 // rows that are quicker to try one by one than to hash
	if !plan.fresh && len(n.rows) > mostToCompare && plan.maybe.Meets(n.Maybe) {
		p.hashJoin(n, plan, joinOptions{})
		return
	}
	plan.rows *= p.fanoutAfter(n, plan.bound())
	plan.bind(n.Vars)
	plan.add(&table{rows: n.rows, emitter: p.emitter(n.slots)}, func() string { return "values" + p.vars(n.slots) })
}

func (p *planner) union(n *algebra.Union, plan *partialPlan) {
	u := &union{}
	rows := 0.0
	for _, alternative := range n.Nodes {
		b := plan.branch()
		b.equalities = plan.equalities
		p.join(alternative, b)
		u.branches = append(u.branches, b.steps)
		rows += b.rows
	}
	plan.rows = rows
	plan.sorted = algebra.NoSlot
	plan.bind(n.Vars)
	plan.add(u, func() string { return "union" }, u.branches...)
}

func (p *planner) slotOrID(place algebra.Place) slotOrID {
	return slotOrID{slot: place.Slot, id: p.terms.id(place.Term)}
}

func (p *planner) service(n *algebra.Service, plan *partialPlan) {
	keys := plan.certain.Within(n.Keys)
	// With no bindings to send, every request would be the same, so one is made and its answer kept.
	if len(keys) == 0 && !plan.fresh && !n.Endpoint.IsVar() {
		p.hashJoin(n, plan, joinOptions{})
		return
	}
	s := &service{x: p.execution, node: n, endpoint: p.slotOrID(n.Endpoint)}
	var others []int
	for i, slot := range n.Slots {
		if keys.Has(slot) {
			s.keys = append(s.keys, slot)
			s.sent = append(s.sent, n.Names[i])
		} else {
			others = append(others, slot)
			s.wanted = append(s.wanted, n.Names[i])
		}
	}
	s.emitter = p.emitter(others)
	plan.rows *= p.fanoutAfter(n, plan.bound())
	plan.sorted = algebra.NoSlot
	plan.bind(n.Vars)
	plan.add(s, func() string { return "service " + p.place(n.Endpoint) + p.onKeys(s.keys) })
}
