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

// plan returns the plan of a query, and the slots of its results.
func (x *exec) plan(s *syntax.Select, dataset *syntax.Dataset, with graph.Term) (pipeline, []int) {
	root, slots := algebra.Translate(s, len(x.Remotes) == 0)
	p := &planner{
		exec:           x,
		slots:          slots,
		estimates:      map[estimateKey]float64{},
		quadStatistics: map[*algebra.Quad]quadStatistics{},
	}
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
		return slices.ContainsFunc(n.Bindings,
			func(b algebra.Binding) bool { return f.leaks(b.Expr.Mentioned, n.Node) })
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
		x:       p.exec,
		mode:    mode,
		build:   side.steps,
		seed:    side.fixed,
		inSlots: f.maybe,
		slots:   slices.Concat(keys, others),
		keys:    len(keys),
		emitter: p.emitter(others),
		passed:  p.emitter(nil),
		table:   joinTable{account: p.account()},
	}
	for _, c := range conditions {
		j.conditions = append(j.conditions, p.compile(c))
	}
	p.closers = append(p.closers, j.reset)
	fanout := p.fanout(n, f.certain)
	switch mode {
	case innerJoin:
		f.rows *= fanout
		f.bind(v)
	case leftJoin:
		f.rows *= max(1, fanout)
		f.bind(algebra.Vars{Maybe: v.Maybe})
	case minusJoin:
	}
	f.add(
		j,
		func() string { return [...]string{"hash join", "optional hash join", "hash minus"}[mode] + p.on(keys) },
		side.steps,
	)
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
		u.branches = append(u.branches, b.steps)
		rows += b.rows
	}
	f.rows, f.sorted = rows, algebra.NoSlot
	f.bind(n.Vars)
	f.add(u, func() string { return "union" }, u.branches...)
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
			s.keys = append(s.keys, slot)
			s.sent = append(s.sent, n.Names[i])
		} else {
			others = append(others, slot)
			s.wanted = append(s.wanted, n.Names[i])
		}
	}
	s.emitter = p.emitter(others)
	f.rows = f.rows * p.fanout(n, f.certain)
	f.sorted = algebra.NoSlot
	f.bind(n.Vars)
	f.add(s, func() string { return "service " + p.place(n.Endpoint) + p.on(s.keys) })
}
