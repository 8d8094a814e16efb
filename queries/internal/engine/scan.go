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
	x         *execution
	matcher   matcher
	constants graph.Pattern
	reads     [4]int   // the slot that may fix a position, or NoSlot
	writes    []int    // the position of each of the emitter's slots
	same      [][2]int // positions that share a variable
	scope     scope
	merged    bool // the graphs are one default graph, in which a triple counts once
	firstOnly bool // one match for each row will do
	emitter   emitter
	part      *graph.Part // if set, the input is one row, and only this part of its matches is wanted

	rowKeys []rowKey        // sorted by key
	keys    []graph.Pattern // without repeats
	starts  []int           // of each key in rowKeys
	last    [3]ID           // the triple before, by which its copies in other graphs are known
	lastOf  int             // the key of last
	work    int             // the runs that were found

	merge    *mergeJoin // or nil
	accepted []int32    // a buffer for acceptedRows
	repeats  []int32    // one row of the input, many times
}

// rowKey is the key that one row of the input asks for.
type rowKey struct {
	key graph.Pattern
	row int32
}

func (s *scan) run(in stream, out sink) error {
	found := s.found
	return in(func(b *batch) error {
		s.emitter.start(b, out)
		s.lastOf = -1
		var err error
		switch {
		case s.merge != nil && s.merge.prepare(b):
			err = s.merge.join()
		case s.part != nil:
			s.collectKeys(b)
			err = s.matcher.(*localMatcher).matchPart(*s.part, found)
		default:
			s.collectKeys(b)
			err = s.matcher.match(s.keys, found)
		}
		if err != nil {
			return err
		}
		return s.emitter.flush()
	})
}

// collectKeys finds the distinct keys of a batch, in ascending order.
func (s *scan) collectKeys(b *batch) {
	s.rowKeys = slices.Grow(s.rowKeys[:0], b.n)[:b.n]
	for i := range s.rowKeys {
		s.rowKeys[i] = rowKey{s.constants, int32(i)}
	}
	for position, slot := range s.reads {
		if slot >= 0 {
			for i, id := range b.col(slot) {
				s.rowKeys[i].key[position] = id
			}
		}
	}
	if !slices.IsSortedFunc(s.rowKeys, compareRowKeys) {
		slices.SortFunc(s.rowKeys, compareRowKeys)
	}
	s.keys = s.keys[:0]
	s.starts = s.starts[:0]
	for i := range s.rowKeys {
		if i == 0 || s.rowKeys[i].key != s.rowKeys[i-1].key {
			s.keys = append(s.keys, s.rowKeys[i].key)
			s.starts = append(s.starts, i)
		}
	}
	s.starts = append(s.starts, b.n)
}

func compareRowKeys(a, b rowKey) int {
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

// found joins a run of quads with all the rows that asked for their key.
func (s *scan) found(key int, run *graph.Run) (more bool, err error) {
	if err := s.checkOften(); err != nil {
		return false, err
	}
	if key != s.lastOf {
		s.lastOf = key
		s.last = [3]ID{}
	}
	rows := s.acceptedRows(run)
	if s.firstOnly {
		rows = rows[:min(len(rows), 1)]
	}
	s.repeats = slices.Grow(s.repeats[:0], len(rows))[:len(rows)]
	for _, p := range s.rowKeys[s.starts[key]:s.starts[key+1]] {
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
	e := &s.emitter
	areAll := len(rows) > 0 && &rows[0] == &allRows[0] // so that they lie side by side
	for len(rows) > 0 {
		n := min(len(rows), e.room())
		e.from = append(e.from, input[:n]...)
		for i, position := range s.writes {
			if areAll {
				e.values[i] = append(e.values[i], run[position][rows[0]:][:n]...)
			} else {
				e.values[i] = appendRows(e.values[i], run[position], rows[:n])
			}
		}
		if err := e.flushIfFull(); err != nil {
			return err
		}
		input = input[n:]
		rows = rows[n:]
	}
	return nil
}

// allRows lists the rows of a batch or a run, from 0.
var allRows = func() (rows [batchRows]int32) {
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}()

// acceptedRows returns the rows of run that the pattern accepts. Those are nearly always all.
func (s *scan) acceptedRows(run *graph.Run) []int32 {
	if n := len(run[subject]); n <= len(allRows) && s.acceptsAll(run) {
		return allRows[:n]
	}
	s.accepted = s.accepted[:0]
	for i := range run[subject] {
		if s.accepts(run, i) {
			s.accepted = append(s.accepted, int32(i))
		}
	}
	return s.accepted
}

// acceptsAll is accepts for a whole run, a column at a time. It may say no in error.
func (s *scan) acceptsAll(run *graph.Run) bool {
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
		// This compares the triple with the one before in a single branch.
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

// accepts reports whether a quad is in scope, agrees where a variable recurs, and is no copy of the triple before.
func (s *scan) accepts(run *graph.Run, i int) bool {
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
