package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
)

// closure joins its input with a path that has *, + or ?.
//
// It searches breadth first, from all start nodes of a batch at once. Each level of the search is then one ordinary
// join of many nodes with the step, whose seeks are sorted, where a depth-first search would seek node by node. A node
// is followed once for each start. That ends cycles, and gives each pair once, as the standard asks. The nodes of a
// level and the visited pairs both spill, because a citation graph can be reached from a single work.
//
// A row need not know its graph. The first step then looks in all graphs, and each later one stays in the graph that
// the first has found.
type closure struct {
	x *execution
	// The search goes from ends[0], which is bound, to ends[1].
	ends       [2]slotOrID
	graph      int  // a slot, or NoSlot
	findsGraph bool // some rows may leave that slot unbound
	step       pipeline
	// startGraphs leads from a start node to the graphs in which it is a path by itself, for zero and findsGraph.
	startGraphs     pipeline
	origin          int     // the slot in which step carries the number of the start node
	from, to        int     // the slots between which step leads
	zero, unlimited bool    // the path may have no steps; it may have more than one
	emitter         emitter // of ends[1], if that is a variable, and of the graph, if it finds that
	frontier        emitter // of origin, from and graph
	byNode          regroup // of the frontier
}

// slotOrID is a slot, or else a constant.
type slotOrID struct {
	slot int
	id   ID
}

// idAt returns the id for row i of a batch.
func (e slotOrID) idAt(b *batch, i int) ID {
	if e.slot < 0 {
		return e.id
	}
	return b.col(e.slot)[i]
}

// pathSearch is the work of a closure on one batch. An origin is a distinct start node, with its graph.
type pathSearch struct {
	*closure
	b       *batch
	origins rowSet  // of the start node and the graph
	rows    [][]int // by origin: those that accept any node
	targets rowSet  // of an origin and a node that some rows wait for
	waiting [][]int // by target
	seen    visitedSet
	next    *spill.File
	buf     []byte
}

func (c *closure) run(in stream, out sink) error {
	c.byNode = regroup{x: c.x, slot: c.from, emitter: c.x.emitter(nil)}
	return in(func(b *batch) error {
		s := &pathSearch{closure: c, b: b, seen: visitedSet{x: c.x, account: c.x.account()}, next: c.x.budget.NewFile()}
		defer s.close()
		c.emitter.start(b, out)
		s.findOrigins()
		if err := s.begin(); err != nil {
			return err
		}
		for {
			if err := s.advance(); err != nil {
				return err
			}
			if !c.unlimited || s.next.Size() == 0 {
				return c.emitter.flush()
			}
		}
	})
}

func (s *pathSearch) close() {
	s.seen.close()
	s.next.Close()
}

// findOrigins notes which rows wait for what.
func (s *pathSearch) findOrigins() {
	for i := range s.b.n {
		startNode := s.ends[0].idAt(s.b, i)
		graphID := slotOrID{slot: s.graph}.idAt(s.b, i)
		origin, fresh := s.origins.find([]ID{startNode, graphID}, true)
		if fresh {
			s.rows = append(s.rows, nil)
		}
		wanted := s.ends[1].idAt(s.b, i)
		if wanted == 0 {
			s.rows[origin] = append(s.rows[origin], i)
			continue
		}
		target, fresh := s.targets.find([]ID{ID(origin), wanted}, true)
		if fresh {
			s.waiting = append(s.waiting, nil)
		}
		s.waiting[target] = append(s.waiting[target], i)
	}
}

// begin makes the start nodes the first level, and reports the paths that have no steps.
func (s *pathSearch) begin() error {
	accepted := s.x.budget.NewFile() // the origins whose start some row accepts as an end, in any graph
	defer accepted.Close()
	for origin := range ID(s.origins.n) {
		start := s.origins.row(int(origin))
		node, graphID := start[0], start[1]
		s.x.fail(s.enqueue(s.next, origin, node, graphID))
		switch {
		case s.zero && !s.findsGraph:
			if _, err := s.report(origin, node, graphID); err != nil {
				return err
			}
		case s.zero && len(s.rows[origin])+len(s.waitingFor(origin, node)) > 0:
			s.x.fail(s.enqueue(accepted, origin, node, graphID))
		}
	}
	return s.follow(s.startGraphs, accepted, s.from, func(origin, node, graphID ID) error {
		_, err := s.report(origin, node, graphID)
		return err
	})
}

// enqueue adds a node to a level. Origins count from 1 there, because the id 0 is unbound.
func (s *pathSearch) enqueue(level *spill.File, origin, node, graphID ID) error {
	s.buf = appendIDs(s.buf[:0], []ID{origin + 1, node, graphID})
	return level.Write(s.buf)
}

// waitingFor returns the rows of an origin that accept only one node.
func (s *pathSearch) waitingFor(origin, node ID) []int {
	if target, _ := s.targets.find([]ID{origin, node}, false); target >= 0 {
		return s.waiting[target]
	}
	return nil
}

// report joins the rows of an origin with a node that was reached from it, unless that happened before.
func (s *pathSearch) report(origin, node, graphID ID) (fresh bool, err error) {
	reached := []ID{origin, node, graphID}
	if !s.findsGraph {
		reached = reached[:2] // the origin says which graph it is
	}
	if !s.seen.add(reached) {
		return false, nil
	}
	values := reached[1:]
	if s.ends[1].slot < 0 {
		values = reached[2:]
	}
	for _, rows := range [...][]int{s.rows[origin], s.waitingFor(origin, node)} {
		for _, i := range rows {
			if err := s.emitter.add(i, values); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

// advance takes one step from every node that the last step reached.
func (s *pathSearch) advance() error {
	current := s.next
	defer current.Close()
	s.next = s.x.budget.NewFile()
	return s.follow(s.step, current, s.to, func(origin, node, graphID ID) error {
		fresh, err := s.report(origin, node, graphID)
		if !fresh {
			return err
		}
		return s.enqueue(s.next, origin, node, graphID)
	})
}

// smallLevelBytes is about the size of a level that fills one small batch.
const smallLevelBytes = firstBatchRows * 3 * idBytes

// follow runs a pipeline on a level, and visits the nodes that it gives in a slot.
func (s *pathSearch) follow(
	steps pipeline, level *spill.File, slot int, visit func(origin, node, graphID ID) error,
) error {
	if level.Size() == 0 {
		return nil
	}
	nodes := s.frontier.replay(level)
	if level.Size() > smallLevelBytes {
		// In the order of their ids, nodes share the blocks of the index that they are sought in.
		unordered := nodes
		nodes = func(out sink) error { return s.byNode.run(unordered, out) }
	}
	return steps.run(nodes, func(b *batch) error {
		for i, node := range b.col(slot) {
			if err := visit(b.cols[s.origin][i]-1, node, slotOrID{slot: s.graph}.idAt(b, i)); err != nil {
				return err
			}
		}
		return s.x.check()
	})
}

// visitedSet is a set that must answer at once, so it overflows into a map on disk.
type visitedSet struct {
	x        *execution
	account  spill.Account
	rows     rowSet
	overflow *spill.Map
}

func (v *visitedSet) close() {
	v.account.Release()
	v.overflow.Close()
}

// add enters a row, and reports whether it is new.
func (v *visitedSet) add(row []ID) (fresh bool) {
	number, fresh := v.rows.find(row, v.overflow == nil)
	if number < 0 {
		return v.addOnDisk(row)
	}
	if fresh && !v.account.Grow(rowBytes(len(row))) {
		var err error
		v.overflow, err = v.x.budget.NewMap()
		v.x.fail(err)
	}
	return fresh
}

func (v *visitedSet) addOnDisk(row []ID) (fresh bool) {
	key := appendIDs(nil, row)
	_, found, err := v.overflow.Get(key)
	if err != nil || found {
		v.x.fail(err)
		return false
	}
	v.x.fail(v.overflow.Set(key, nil))
	return true
}
