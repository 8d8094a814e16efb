package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

type set = algebra.Set

// planner turns algebra into pipelines. Faults go to exec.fail.
type planner struct {
	*exec
	slots          *algebra.Slots
	merged, named  scope // the default graph and the named graphs
	estimates      map[estimateKey]float64
	quadStatistics map[*algebra.Quad]quadStatistics
}

// flow is a pipeline being planned, with what is known of its rows.
type flow struct {
	steps          pipeline
	certain, maybe set
	// fixed slots count as constants, in EXISTS and in a subquery under GRAPH.
	fixed set
	// own slots may have been bound since the fixed ones were given. given are
	// the fixed slots that are sure to be bound, and so never own.
	own, given set
	// nodes are slots that are known to hold nodes of the default graph.
	nodes   set
	rows    float64
	sorted  int  // a slot whose ids ascend, or NoSlot
	fresh   bool // there is just the one row that it starts with
	limited bool // only its first rows are wanted
	// keepsOrder says that its rows come a batch at a time, or from a sorted subquery, and are not to be regrouped.
	keepsOrder bool
	pending    []*algebra.Expr // conditions that wait for their slots
}

func start(seed set, certain set) *flow {
	certain = seed.Within(certain)
	return &flow{certain: certain, maybe: seed, fixed: seed, given: certain, rows: 1, sorted: algebra.NoSlot, fresh: true}
}

// branch starts a pipeline that is given the rows of f, with more slots bound.
func (f *flow) branch(bound ...int) *flow {
	b := *f
	b.steps, b.pending, b.certain, b.maybe = nil, nil, f.certain.With(bound...), f.maybe.With(bound...)
	b.fresh = f.fresh && len(bound) == 0
	b.keepsOrder = f.keepsOrder || !b.fresh
	return &b
}

func (f *flow) add(op operator, text func() string, inner ...pipeline) {
	f.steps, f.fresh = append(f.steps, step{op, text, f.rows, inner}), false
}

func (f *flow) bind(v algebra.Vars) {
	f.certain, f.maybe = f.certain.With(v.Certain...), f.maybe.With(v.Maybe...)
	f.own = f.own.With(v.Maybe.Without(f.given)...)
}

// leaks reports whether the rows of f could change what an expression or a
// pattern means: they may bind a slot that it reads and that its own operand may not bind.
func (f *flow) leaks(read set, operand algebra.Node) bool {
	return !read.Within(f.own).SubsetOf(operand.Uses().Certain)
}

// plan returns the plan of a query, and the slots of its results.
func (x *exec) plan(s *syntax.Select, dataset *syntax.Dataset, with graph.Term) (pipeline, []int) {
	root, slots := algebra.Translate(s, len(x.Remotes) == 0)
	p := &planner{exec: x, slots: slots, estimates: map[estimateKey]float64{}, quadStatistics: map[*algebra.Quad]quadStatistics{}}
	p.merged, p.named = x.scopes(dataset, with)
	f := start(nil, nil)
	p.join(root, f)
	x.width = len(slots.Names)
	return f.steps, root.Slots
}

func (x *exec) scopes(dataset *syntax.Dataset, with graph.Term) (merged, named scope) {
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

// join extends f by the join with n.
func (p *planner) join(n algebra.Node, f *flow) {
	if standsAlone(n, f) {
		p.hashJoin(n, f, innerJoin, nil)
		p.applyReady(f)
		return
	}
	switch n := n.(type) {
	case *algebra.Quad:
		p.quad(n, f)
	case *algebra.Graphs:
		p.graphs(n.Graph, f)
	case *algebra.Table:
		p.table(p.withIDs(n), f)
	case *idTable:
		p.table(n, f)
	case *algebra.Join:
		for _, part := range p.order(n.Nodes, f.certain) {
			p.join(part, f)
		}
	case *algebra.Union:
		p.union(n, f)
	case *algebra.LeftJoin:
		p.leftJoin(n, f)
	case *algebra.Minus:
		p.minus(n, f)
	case *algebra.Filter:
		p.filtered(n.Node, n.Conditions, f)
	case *algebra.Extend:
		p.extend(n, f)
	case *algebra.Closure:
		p.closure(n, f)
	case *algebra.Service:
		p.service(n, f)
	case *algebra.Select:
		p.selection(n, f)
	case *algebra.Group:
		p.group(n, f)
	}
	p.applyReady(f)
}

// standsAlone reports whether n must be evaluated without seeing the rows of f.
func standsAlone(n algebra.Node, f *flow) bool {
	switch n := n.(type) {
	case *algebra.Filter:
		return f.leaks(algebra.Mentioned(n.Conditions...), n.Node)
	case *algebra.LeftJoin:
		return f.leaks(n.Right.Uses().Maybe.With(algebra.Mentioned(n.Conditions...)...), n.Left)
	case *algebra.Minus:
		return f.leaks(n.Right.Uses().Maybe, n.Left)
	case *algebra.Extend:
		return slices.ContainsFunc(n.Bindings, func(b algebra.Binding) bool { return f.leaks(b.Expr.Mentioned, n.Node) })
	}
	return false
}

// hashJoin extends f by a join with n, which is planned on its own.
func (p *planner) hashJoin(n algebra.Node, f *flow, mode joinMode, conditions []*algebra.Expr, seed ...int) *hashJoin {
	v := n.Uses()
	side := start(f.fixed.Within(v.Mentioned).With(seed...), f.certain)
	p.join(n, side)
	keys := f.certain.Within(v.Certain).Without(side.fixed)
	others := v.Maybe.Without(keys)
	j := &hashJoin{
		x: p.exec, mode: mode, build: side.steps, seed: side.fixed, inSlots: f.maybe, slots: slices.Concat(keys, others), keys: len(keys),
		emitter: p.emitter(others), passed: p.emitter(nil), table: joinTable{account: p.account()},
	}
	for _, c := range conditions {
		j.conditions = append(j.conditions, p.compile(c))
	}
	p.closers = append(p.closers, j.reset)
	switch fanout := p.fanout(n, f.certain); mode {
	case innerJoin:
		f.rows *= fanout
		f.bind(v)
	case leftJoin:
		f.rows *= max(1, fanout)
		f.bind(algebra.Vars{Maybe: v.Maybe})
	case minusJoin:
	}
	f.add(j, func() string { return [...]string{"hash join", "optional hash join", "hash minus"}[mode] + p.on(keys) }, side.steps)
	return j
}

func (p *planner) withIDs(n *algebra.Table) *idTable {
	t := &idTable{Vars: n.Vars, slots: n.Slots}
	for _, terms := range n.Rows {
		row := make([]ID, len(terms))
		for i, term := range terms {
			row[i] = p.terms.givenID(term)
		}
		t.rows = append(t.rows, row)
	}
	return t
}

func (p *planner) table(n *idTable, f *flow) {
	if !f.fresh && len(n.rows) > 8 && len(f.certain.Within(n.Certain).Without(f.fixed)) > 0 {
		p.hashJoin(n, f, innerJoin, nil)
		return
	}
	f.rows *= p.fanout(n, f.certain)
	f.bind(n.Vars)
	f.add(&table{rows: n.rows, emitter: p.emitter(n.slots)}, func() string { return "values" + p.vars(n.slots) })
}

func (p *planner) union(n *algebra.Union, f *flow) {
	u, rows := &union{}, 0.0
	for _, alternative := range n.Nodes {
		b := f.branch()
		p.join(alternative, b)
		u.branches, rows = append(u.branches, b.steps), rows+b.rows
	}
	f.rows, f.sorted = rows, algebra.NoSlot
	f.bind(n.Vars)
	f.add(u, func() string { return "union" }, u.branches...)
}

// needsTable reports whether n would get a hash table under f anyway. Its join
// is then better made once than for each batch.
func needsTable(n algebra.Node, f *flow) bool {
	s, isSelect := n.(*algebra.Select)
	return isSelect && s.Graph == algebra.NoSlot || standsAlone(n, f)
}

func (p *planner) leftJoin(n *algebra.LeftJoin, f *flow) {
	p.join(n.Left, f)
	if needsTable(n.Right, f) && !slices.ContainsFunc(n.Conditions, func(e *algebra.Expr) bool { return len(e.Exists) > 0 }) {
		p.hashJoin(n.Right, f, leftJoin, n.Conditions)
		return
	}
	p.regroupFor(n.Right, f)
	number := p.slots.Fresh()
	b := f.branch(number)
	p.filtered(n.Right, n.Conditions, b)
	f.rows = max(f.rows, b.rows)
	f.bind(algebra.Vars{Maybe: n.Right.Uses().Maybe})
	f.add(&optional{trial: trial{inner: b.steps, slot: number}, emitter: p.emitter(nil)}, func() string { return "optional" }, b.steps)
}

func (p *planner) minus(n *algebra.Minus, f *flow) {
	p.join(n.Left, f)
	left, right := n.Left.Uses(), n.Right.Uses()
	shared := left.Maybe.Within(right.Maybe).Without(f.fixed.With(n.Graph))
	switch {
	case len(shared) == 0:
	case len(shared.Within(left.Certain).Within(right.Certain)) > 0 && !needsTable(n.Right, f):
		t := p.trial(n.Right, f, false)
		f.add(&optional{trial: t, anti: true, emitter: p.emitter(nil)}, func() string { return "minus" }, t.inner)
	default:
		j := p.hashJoin(n.Right, f, minusJoin, nil)
		for _, slot := range shared {
			j.overlap = append(j.overlap, slices.Index(j.slots, slot))
		}
	}
}

// trial plans the question of whether a row of f has a partner in n. With
// substitute, the row's values replace the variables of n, as in EXISTS.
func (p *planner) trial(n algebra.Node, f *flow, substitute bool) trial {
	p.regroupFor(n, f)
	number := p.slots.Fresh()
	b := f.branch(number)
	if substitute {
		b.fixed, b.given, b.own = f.maybe, f.certain, nil
	}
	p.join(n, b)
	firstOnly(b.steps)
	return trial{inner: b.steps, slot: number}
}

func firstOnly(steps pipeline) {
	if len(steps) == 0 {
		return
	}
	switch last := steps[len(steps)-1].operator.(type) {
	case *scan:
		last.firstOnly = true
	case *union:
		for _, branch := range last.branches {
			firstOnly(branch)
		}
	}
}

func (p *planner) end(place algebra.Place) end { return end{place.Slot, p.terms.id(place.Term)} }

func (p *planner) service(n *algebra.Service, f *flow) {
	keys := f.certain.Within(n.Keys)
	if len(keys) == 0 && !f.fresh && !n.Endpoint.IsVar() {
		p.hashJoin(n, f, innerJoin, nil)
		return
	}
	s := &service{x: p.exec, node: n, endpoint: p.end(n.Endpoint)}
	var others []int
	for i, slot := range n.Slots {
		if keys.Has(slot) {
			s.keys, s.sent = append(s.keys, slot), append(s.sent, n.Names[i])
		} else {
			others, s.wanted = append(others, slot), append(s.wanted, n.Names[i])
		}
	}
	s.emitter = p.emitter(others)
	f.rows, f.sorted = f.rows*p.fanout(n, f.certain), algebra.NoSlot
	f.bind(n.Vars)
	f.add(s, func() string { return "service " + p.place(n.Endpoint) + p.on(s.keys) })
}
