package engine

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// scan joins its input with a quad pattern. It sorts each batch by the ids
// that it fixes and seeks them in turn: an index look-up if they are far
// apart, and a merge join if the input comes in that order.
type scan struct {
	x         *exec
	matcher   matcher
	constants graph.Pattern
	reads     [4]int   // the slot that may fix a position, or NoSlot
	writes    []int    // the position of each of the emitter's slots
	same      [][2]int // positions that share a variable
	scope     scope
	merged    bool // the graphs are one default graph, in which a triple counts once
	firstOnly bool // one match for each row will do
	emitter   emitter

	probes []probe
	keys   []graph.Pattern
	starts []int // of each key in probes
	last   [3]ID
	lastOf int // the key of last
	picked graph.Run
	work   int
}

type probe struct {
	key graph.Pattern
	row int32
}

func (s *scan) run(in stream, out sink) error {
	found := s.found
	return in(func(b *batch) error {
		s.emitter.start(b, out)
		s.collectKeys(b)
		s.lastOf = -1
		if err := s.matcher.match(s.keys, found); err != nil {
			return err
		}
		return s.emitter.flush()
	})
}

func (s *scan) collectKeys(b *batch) {
	s.probes = slices.Grow(s.probes[:0], b.n)[:b.n]
	for i := range s.probes {
		s.probes[i] = probe{s.constants, int32(i)}
	}
	for position, slot := range s.reads {
		if slot >= 0 {
			for i, id := range b.col(slot) {
				s.probes[i].key[position] = id
			}
		}
	}
	if !slices.IsSortedFunc(s.probes, compareProbes) {
		slices.SortFunc(s.probes, compareProbes)
	}
	s.keys, s.starts = s.keys[:0], s.starts[:0]
	for i := range s.probes {
		if i == 0 || s.probes[i].key != s.probes[i-1].key {
			s.keys, s.starts = append(s.keys, s.probes[i].key), append(s.starts, i)
		}
	}
	s.starts = append(s.starts, b.n)
}

func compareProbes(a, b probe) int {
	for _, position := range [...]int{predicate, subject, object} {
		if a.key[position] != b.key[position] {
			return cmp.Compare(a.key[position], b.key[position])
		}
	}
	return cmp.Compare(a.key[inGraph], b.key[inGraph])
}

func (s *scan) found(key int, run *graph.Run) (more bool, err error) {
	if s.work++; s.work%1024 == 0 {
		if err := s.x.check(); err != nil {
			return false, err
		}
	}
	if key != s.lastOf {
		s.lastOf, s.last = key, [3]ID{}
	}
	run = s.pick(run)
	n, e := len(run[subject]), &s.emitter
	if s.firstOnly {
		n = min(n, 1)
	}
	for _, p := range s.probes[s.starts[key]:s.starts[key+1]] {
		for from := 0; from < n; {
			to := min(n, from+e.room())
			for i, position := range s.writes {
				e.values[i] = append(e.values[i], run[position][from:to]...)
			}
			for ; from < to; from++ {
				e.from = append(e.from, p.row)
			}
			if err := e.flushIfFull(); err != nil {
				return false, err
			}
		}
	}
	return !s.firstOnly || n == 0, nil
}

// pick returns the quads of run that count. That is nearly always run itself.
func (s *scan) pick(run *graph.Run) *graph.Run {
	n, i := len(run[subject]), 0
	for i < n && s.counts(run, i) {
		i++
	}
	if i == n {
		return run
	}
	for position := range run {
		s.picked[position] = append(s.picked[position][:0], run[position][:i]...)
	}
	for i++; i < n; i++ {
		if s.counts(run, i) {
			for position := range run {
				s.picked[position] = append(s.picked[position], run[position][i])
			}
		}
	}
	return &s.picked
}

func (s *scan) counts(run *graph.Run, i int) bool {
	if (s.scope.named || s.scope.listed) && !s.scope.admits(run[inGraph][i]) {
		return false
	}
	for _, pair := range s.same {
		if run[pair[0]][i] != run[pair[1]][i] {
			return false
		}
	}
	if s.merged {
		sub, pred, obj := run[subject][i], run[predicate][i], run[object][i]
		if sub == s.last[subject] && obj == s.last[object] && pred == s.last[predicate] {
			return false
		}
		s.last = [3]ID{sub, pred, obj}
	}
	return true
}

// graphs joins its input with the named graphs.
type graphs struct {
	matcher  matcher
	constant ID
	slot     int // or NoSlot
	scope    scope
	emitter  emitter
}

func (g *graphs) run(in stream, out sink) error {
	exists := false // the constant does
	return in(func(b *batch) error {
		if g.slot < 0 {
			if !exists {
				if err := g.each(g.constant, func(ID) error { exists = true; return nil }); err != nil || !exists {
					return err
				}
			}
			return out(b)
		}
		g.emitter.start(b, out)
		for i, bound := range b.col(g.slot) {
			if err := g.each(bound, func(id ID) error { return g.emitter.add(i, []ID{id}) }); err != nil {
				return err
			}
		}
		return g.emitter.flush()
	})
}

func (g *graphs) each(only ID, visit func(ID) error) error {
	if !g.scope.listed {
		return g.matcher.graphs(only, visit)
	}
	for _, id := range g.scope.ids {
		if only == 0 || only == id {
			if err := visit(id); err != nil {
				return err
			}
		}
	}
	return nil
}
