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

	order   keyOrder
	ids     []ID    // without repeats
	starts  []int32 // of each of ids in order; nil if there were no repeats
	unique  []ID
	firsts  []int32
	pairs   keyedPairs
	lastHit int32 // the number of the last id that had a match
}

// keyedPairs are rows of the input, each with a row of a run.
type keyedPairs struct{ input, run []int32 }

// mergeFrom is the size of a batch from which a merge repays setting it up.
const mergeFrom = 8

// newMergeJoin returns nil if the scan is not of that kind.
func newMergeJoin(s *scan) *mergeJoin {
	local, ok := s.matcher.(*localMatcher)
	c, reads := s.constants, s.reads
	switch {
	case !ok || c[predicate] == 0 || (c[0]|c[1]|c[2]|c[3])&madeUp != 0 || reads[subject] >= 0 == (reads[object] >= 0):
		return nil
	case reads[subject] >= 0:
		return &mergeJoin{scan: s, local: local, position: subject}
	case c[subject] == 0 && c[inGraph] == 0 && reads[inGraph] < 0: // or else another index may be far quicker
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
	ids := m.order.ids
	m.ids, m.starts = ids, nil
	if ids[0] == 0 {
		return false
	}
	i := 1
	for i < len(ids) && ids[i] != ids[i-1] {
		i++
	}
	if i < len(ids) {
		m.unique = m.unique[:0]
		m.firsts = m.firsts[:0]
		for i, id := range ids {
			if i == 0 || id != ids[i-1] {
				m.unique, m.firsts = append(m.unique, id), append(m.firsts, int32(i))
			}
		}
		m.firsts = append(m.firsts, int32(len(ids)))
		m.ids, m.starts = m.unique, m.firsts
	}
	stored, _ := slices.BinarySearch(m.ids, madeUp)
	m.ids = m.ids[:stored]
	return true
}

func (m *mergeJoin) join() error {
	m.last = [3]ID{}
	m.lastHit = -1
	return m.local.open().Join(m.constants, m.position == object, m.ids, m.found)
}

func (m *mergeJoin) found(which []int32, run *graph.Run) (more bool, err error) {
	if err := m.checkOften(); err != nil {
		return false, err
	}
	rows := m.counting(run)
	if m.starts == nil && !m.firstOnly && m.reads[inGraph] < 0 && len(rows) == len(which) {
		m.pairs.input = m.pairs.input[:0]
		for _, k := range which {
			m.pairs.input = append(m.pairs.input, m.order.rows[k])
		}
		return true, m.emit(run, m.pairs.input, rows)
	}
	p := &m.pairs
	p.input = p.input[:0]
	p.run = p.run[:0]
	for _, i := range rows {
		k := which[i]
		if m.firstOnly && k == m.lastHit {
			continue
		}
		m.lastHit = k
		from, to := k, k+1
		if m.starts != nil {
			from = m.starts[k]
			to = m.starts[k+1]
		}
		for _, row := range m.order.rows[from:to] {
			if m.agrees(row, run[inGraph][i]) {
				p.input = append(p.input, row)
				p.run = append(p.run, i)
			}
		}
		if len(p.input) >= batchRows {
			if err := m.emit(run, p.input, p.run); err != nil {
				return false, err
			}
			p.input = p.input[:0]
			p.run = p.run[:0]
		}
	}
	return !m.firstOnly || m.lastHit != which[len(which)-1], m.emit(run, p.input, p.run)
}

// agrees reports whether a row of the input allows a graph.
func (m *mergeJoin) agrees(row int32, g ID) bool {
	if m.reads[inGraph] < 0 {
		return true
	}
	bound := m.emitter.src.col(m.reads[inGraph])[row]
	return bound == 0 || bound == g
}
