package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// mergeJoin is a scan's quick way with the commonest join: a stored pattern
// with a fixed predicate, whose subject or object comes from the input. The
// store merges a whole batch of ids with each block, instead of seeking them in turn.
type mergeJoin struct {
	*scan
	local    *localMatcher
	position int // of the ids

	order  keyOrder
	ids    []ID    // without repeats
	starts []int32 // where each of ids starts in order; nil if there were no repeats
	// These are buffers for ids and starts.
	unique []ID
	firsts []int32

	pairs   keyedPairs
	lastHit int32 // the number of the last id that had a match
}

func (p *keyedPairs) reset() {
	p.input = p.input[:0]
	p.run = p.run[:0]
}

// keyedPairs are rows of the input, each with a row of a run.
type keyedPairs struct{ input, run []int32 }

// mergeFrom is the size of a batch from which a merge repays setting it up.
const mergeFrom = 8

// newMergeJoin returns nil if the scan is not of that kind.
func newMergeJoin(s *scan) *mergeJoin {
	local, isLocal := s.matcher.(*localMatcher)
	if !isLocal || s.constants[predicate] == 0 || hasMadeUpID(s.constants) {
		return nil
	}
	readsSubject := s.reads[subject] >= 0
	readsObject := s.reads[object] >= 0
	// With a known subject or graph, another index may be far quicker than that of the objects.
	hasOtherIndex := s.constants[subject] != 0 || s.constants[inGraph] != 0 || s.reads[inGraph] >= 0
	switch {
	case readsSubject && !readsObject:
		return &mergeJoin{scan: s, local: local, position: subject}
	case readsObject && !readsSubject && !hasOtherIndex:
		return &mergeJoin{scan: s, local: local, position: object}
	}
	return nil
}

// prepare sorts the ids of a batch, and reports whether it can be merged.
func (m *mergeJoin) prepare(b *batch) bool {
	if b.n < mergeFrom {
		return false
	}
	// Each row would have a first match of its own.
	if m.reads[inGraph] >= 0 && m.firstOnly {
		return false
	}
	m.order.sort(b.col(m.reads[m.position]))
	m.ids = m.order.ids
	m.starts = nil
	if m.ids[0] == 0 {
		return false // a row leaves the slot unbound, and so matches any id
	}
	if hasRepeats(m.ids) {
		m.dropRepeats()
	}
	// Made-up ids sort last, and match nothing.
	stored, _ := slices.BinarySearch(m.ids, madeUp)
	m.ids = m.ids[:stored]
	return true
}

func hasRepeats(sorted []ID) bool {
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return true
		}
	}
	return false
}

func (m *mergeJoin) dropRepeats() {
	ids := m.ids
	m.unique = m.unique[:0]
	m.firsts = m.firsts[:0]
	for i, id := range ids {
		if i == 0 || id != ids[i-1] {
			m.unique = append(m.unique, id)
			m.firsts = append(m.firsts, int32(i))
		}
	}
	m.firsts = append(m.firsts, int32(len(ids)))
	m.ids = m.unique
	m.starts = m.firsts
}

func (m *mergeJoin) join() error {
	m.last = [3]ID{}
	m.lastHit = -1
	return m.local.open().Join(m.constants, m.position == object, m.ids, m.found)
}

// found takes a run from the store. which has, for each of its quads, the number of the id that it matches.
func (m *mergeJoin) found(which []int32, run *graph.Run) (more bool, err error) {
	if err := m.checkOften(); err != nil {
		return false, err
	}
	rows := m.acceptedRows(run)
	pairs := &m.pairs
	pairs.reset()
	// In the usual case, each quad joins exactly one row of the input.
	if m.starts == nil && !m.firstOnly && m.reads[inGraph] < 0 && len(rows) == len(which) {
		for _, k := range which {
			pairs.input = append(pairs.input, m.order.rows[k])
		}
		return true, m.emit(run, pairs.input, rows)
	}
	for _, i := range rows {
		k := which[i]
		if m.firstOnly && k == m.lastHit {
			continue
		}
		m.lastHit = k
		for _, row := range m.inputRows(k) {
			if m.agrees(row, run[inGraph][i]) {
				pairs.input = append(pairs.input, row)
				pairs.run = append(pairs.run, i)
			}
		}
		if len(pairs.input) >= batchRows {
			if err := m.emit(run, pairs.input, pairs.run); err != nil {
				return false, err
			}
			pairs.reset()
		}
	}
	lastIDIsDone := m.firstOnly && m.lastHit == which[len(which)-1]
	return !lastIDIsDone, m.emit(run, pairs.input, pairs.run)
}

// inputRows returns the rows of the input that have id number k.
func (m *mergeJoin) inputRows(k int32) []int32 {
	if m.starts == nil {
		return m.order.rows[k : k+1]
	}
	return m.order.rows[m.starts[k]:m.starts[k+1]]
}

// agrees reports whether a row of the input allows a graph.
func (m *mergeJoin) agrees(row int32, g ID) bool {
	if m.reads[inGraph] < 0 {
		return true
	}
	bound := m.emitter.src.col(m.reads[inGraph])[row]
	return bound == 0 || bound == g
}
