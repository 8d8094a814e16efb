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
	work   int

	merge   *mergeJoin // or nil
	counted []int32
	repeats []int32 // one row of the input, many times
}

type probe struct {
	key graph.Pattern
	row int32
}

func (s *scan) run(in stream, out sink) error {
	found := s.found
	return in(func(b *batch) error {
		s.emitter.start(b, out)
		var err error
		if s.merge != nil && s.merge.prepare(b) {
			err = s.merge.join()
		} else {
			s.collectKeys(b)
			s.lastOf = -1
			err = s.matcher.match(s.keys, found)
		}
		if err != nil {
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
	s.keys = s.keys[:0]
	s.starts = s.starts[:0]
	for i := range s.probes {
		if i == 0 || s.probes[i].key != s.probes[i-1].key {
			s.keys = append(s.keys, s.probes[i].key)
			s.starts = append(s.starts, i)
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

// checkOften lets a scan end that finds nothing to pass on.
func (s *scan) checkOften() error {
	s.work++
	if s.work%1024 == 0 {
		return s.x.check()
	}
	return nil
}

func (s *scan) found(key int, run *graph.Run) (more bool, err error) {
	if err := s.checkOften(); err != nil {
		return false, err
	}
	if key != s.lastOf {
		s.lastOf = key
		s.last = [3]ID{}
	}
	rows := s.counting(run)
	if s.firstOnly {
		rows = rows[:min(len(rows), 1)]
	}
	s.repeats = slices.Grow(s.repeats[:0], len(rows))[:len(rows)]
	for _, p := range s.probes[s.starts[key]:s.starts[key+1]] {
		for i := range s.repeats {
			s.repeats[i] = p.row
		}
		if err := s.emit(run, s.repeats, rows); err != nil {
			return false, err
		}
	}
	return !s.firstOnly || len(rows) == 0, nil
}

// emit joins rows of the input with as many rows of a run.
func (s *scan) emit(run *graph.Run, input, rows []int32) error {
	for e := &s.emitter; len(rows) > 0; {
		n := min(len(rows), e.room())
		e.from = append(e.from, input[:n]...)
		for i, position := range s.writes {
			e.values[i] = appendRows(e.values[i], run[position], rows[:n])
		}
		if err := e.flushIfFull(); err != nil {
			return err
		}
		input = input[n:]
		rows = rows[n:]
	}
	return nil
}

var allRows = func() (rows [batchRows]int32) {
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}()

// counting returns the rows of run that count. Those are nearly always all.
func (s *scan) counting(run *graph.Run) []int32 {
	if n := len(run[subject]); n <= len(allRows) && s.allCount(run) {
		return allRows[:n]
	}
	s.counted = s.counted[:0]
	for i := range run[subject] {
		if s.counts(run, i) {
			s.counted = append(s.counted, int32(i))
		}
	}
	return s.counted
}

// allCount is counts for a whole run, a column at a time. It may say no in error.
func (s *scan) allCount(run *graph.Run) bool {
	subjects := run[subject]
	if len(s.same) > 0 || len(subjects) == 0 {
		return false
	}
	if s.scope.named || s.scope.listed {
		var admitted ID
		for _, g := range run[inGraph] {
			if g != admitted && !s.scope.admits(g) {
				return false
			}
			admitted = g
		}
	}
	if !s.merged {
		return true
	}
	predicates := run[predicate][:len(subjects)]
	objects := run[object][:len(subjects)]
	sub := s.last[subject]
	pred := s.last[predicate]
	obj := s.last[object]
	for i := range subjects {
		if (subjects[i]^sub)|(predicates[i]^pred)|(objects[i]^obj) == 0 {
			return false
		}
		sub = subjects[i]
		pred = predicates[i]
		obj = objects[i]
	}
	s.last = [3]ID{sub, pred, obj}
	return true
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
		sub := run[subject][i]
		pred := run[predicate][i]
		obj := run[object][i]
		if sub == s.last[subject] && obj == s.last[object] && pred == s.last[predicate] {
			return false
		}
		s.last = [3]ID{sub, pred, obj}
	}
	return true
}
