package engine

import (
	"github.com/stemma-graph/stemma/graph/spill"
)

// closure joins its input with a path that has *, + or ?. It searches breadth
// first, from all start nodes of a batch at once.
type closure struct {
	x *exec
	// The search goes from ends[0], which is bound, to ends[1].
	ends            [2]end
	graph           int // a slot, or NoSlot
	step            pipeline
	origin          int // the slot in which step carries the number of the start node
	from, to        int
	zero, unlimited bool
	emitter         emitter // of ends[1], if that is a variable
	frontier        emitter // of origin, from and graph
}

// end is a slot, or else a constant.
type end struct {
	slot int
	id   ID
}

func (e end) in(b *batch, i int) ID {
	if e.slot < 0 {
		return e.id
	}
	return b.col(e.slot)[i]
}

// search is the work on one batch.
type search struct {
	*closure
	b       *batch
	origins rowSet  // of the start node and the graph
	rows    [][]int // by origin: those that accept any node
	targets rowSet  // of an origin and a node that some rows wait for
	waiting [][]int // by target
	seen    visited
	next    *spill.File
	buf     []byte
}

func (c *closure) run(in stream, out sink) error {
	return in(func(b *batch) error {
		s := &search{closure: c, b: b, seen: visited{x: c.x, account: c.x.account()}, next: c.x.budget.NewFile()}
		defer func() { s.seen.close(); s.next.Close() }()
		c.emitter.start(b, out)
		if err := s.begin(); err != nil {
			return err
		}
		for more := true; more; more = c.unlimited && s.next.Size() > 0 {
			if err := s.advance(); err != nil {
				return err
			}
		}
		return c.emitter.flush()
	})
}

func (s *search) begin() error {
	for i := range s.b.n {
		origin, fresh := s.origins.find([]ID{s.ends[0].in(s.b, i), end{slot: s.graph}.in(s.b, i)}, true)
		if fresh {
			s.rows = append(s.rows, nil)
		}
		wanted := s.ends[1].in(s.b, i)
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
	visit := s.enqueue
	if s.zero {
		visit = s.reach
	}
	for origin := range s.origins.n {
		if err := visit(ID(origin), s.origins.row(origin)[0]); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) enqueue(origin, node ID) error {
	s.buf = appendIDs(s.buf[:0], []ID{origin + 1, node, s.origins.row(int(origin))[1]})
	return s.next.Write(s.buf)
}

func (s *search) reach(origin, node ID) error {
	pair := []ID{origin, node}
	if !s.seen.add(pair) {
		return nil
	}
	groups := [2][]int{s.rows[origin]}
	if target, _ := s.targets.find(pair, false); target >= 0 {
		groups[1] = s.waiting[target]
	}
	for _, rows := range groups {
		for _, i := range rows {
			if err := s.emitter.add(i, pair[1:][:len(s.emitter.slots)]); err != nil {
				return err
			}
		}
	}
	return s.enqueue(origin, node)
}

// advance takes one step from every node that the last step reached.
func (s *search) advance() error {
	current := s.next
	defer current.Close()
	s.next = s.x.budget.NewFile()
	return s.step.run(s.frontier.replay(current), func(b *batch) error {
		for i, node := range b.col(s.to) {
			if err := s.reach(b.cols[s.origin][i]-1, node); err != nil {
				return err
			}
		}
		return nil
	})
}

// visited is a set that must answer at once, so it overflows into a map on disk.
type visited struct {
	x        *exec
	account  spill.Account
	rows     rowSet
	overflow *spill.Map
}

func (v *visited) close() {
	v.account.Release()
	v.overflow.Close()
}

func (v *visited) add(row []ID) (fresh bool) {
	number, fresh := v.rows.find(row, v.overflow == nil)
	var err error
	if fresh && !v.account.Grow(rowBytes(len(row))) {
		v.overflow, err = v.x.budget.NewMap()
	}
	if number < 0 {
		key := appendIDs(nil, row)
		var found bool
		if _, found, err = v.overflow.Get(key); err == nil && !found {
			fresh = true
			err = v.overflow.Set(key, nil)
		}
	}
	v.x.fail(err)
	return fresh
}
