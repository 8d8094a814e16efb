package graph

import (
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// countLimit is the number of quads up to which an estimate counts them.
const countLimit = 8192

// Estimate returns about how many quads match p. It reads a few blocks at most.
func (s *Snapshot) Estimate(p Pattern) float64 {
	n := float64(s.totals.Quads)
	if p[index.P] != 0 {
		n = float64(s.countsOf(p[index.P]).Quads)
	}
	o := tripleOrder(p)
	t := o.Tuple(index.Tuple(p))
	switch {
	case p[index.S] != 0 || p[index.P] != 0 && p[index.O] != 0:
		n = s.count(o, t, n)
	case p[index.O] != 0:
		n = s.countObject(p[index.O])
	}
	if p[index.G] != 0 {
		n = min(n, s.count(index.GSPO, index.Tuple{p[index.G]}, float64(s.totals.Quads)))
	}
	return n
}

// count counts the tuples that start like t. If they are many, it takes their
// share of the disk space of the outer quads: those of the predicate, or all.
func (s *Snapshot) count(o index.Order, t index.Tuple, outer float64) float64 {
	n := float64(s.probes.in(o).Count(t, countLimit))
	if n <= countLimit {
		return n
	}
	var whole index.Tuple
	if o == index.PSOG || o == index.POSG {
		whole[0] = t[0]
	}
	bytes := index.Bytes(s.view, byte(o), t)
	outerBytes := max(1, index.Bytes(s.view, byte(o), whole))
	return max(n, outer*bytes/outerBytes)
}

func (s *Snapshot) countObject(object ID) (n float64) {
	for _, predicate := range s.Predicates(256) {
		n += float64(s.probes.in(index.POSG).Count(index.Tuple{predicate, object}, countLimit))
	}
	return n
}

// Predicates returns the ids of the predicates in use, up to a limit.
func (s *Snapshot) Predicates(limit int) (ids []ID) {
	c := s.probes.in(index.POSG)
	for next := ID(1); len(ids) < limit && c.Seek(index.Tuple{next}); next = c.Row()[0] + 1 {
		ids = append(ids, c.Row()[0])
	}
	return ids
}

// Distinct returns how many different ids stand in each position of the quads
// with a predicate, or of all quads if it is 0. Those that are not counted
// (objects of all quads, graphs of a predicate) are estimated.
func (s *Snapshot) Distinct(predicate ID) [4]float64 {
	t := s.totals
	if predicate == 0 {
		return [4]float64{float64(t.Subjects), float64(t.Predicates), float64(t.Subjects), float64(t.Graphs)}
	}
	c := s.countsOf(predicate)
	return [4]float64{float64(c.Subjects), 1, float64(c.Objects), float64(min(t.Graphs, c.Subjects))}
}
