package graph

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// Counts describes the quads of one predicate, or of a whole store. The numbers are exact.
type Counts struct {
	Quads, Subjects int64
	// Objects is known only for a predicate.
	Objects int64
	// Triples counts a triple once, however many graphs have it. It is valid only if HasTriples is set, which it may
	// not be in a store that an early release has written to.
	Triples    int64
	HasTriples bool
	// TimesInOrder says that each object in the ranges of TimeIDs is known to be a valid time, and later than those
	// before it in its range.
	TimesInOrder bool
}

// Counts returns the statistics of a predicate, or of all quads if it is 0. It reads no quads.
func (s *Snapshot) Counts(predicate ID) (Counts, error) {
	stored := catalog.Counts{Quads: s.totals.Quads, Subjects: s.totals.Subjects, Copies: s.totals.Copies}
	if predicate != 0 {
		var err error
		stored, err = catalog.ReadCounts(s.view, predicate)
		if err != nil {
			return Counts{}, err
		}
	}
	c := Counts{Quads: stored.Quads, Subjects: stored.Subjects, Objects: stored.Objects}
	switch {
	case s.totals.Detailed:
		c.Triples = c.Quads - stored.Copies
		c.HasTriples = true
		c.TimesInOrder = predicate != 0 && stored.IrregularTimes == 0
	case c.Quads == c.Subjects || c.Quads == c.Objects || s.totals.Graphs == 0:
		c.Triples = c.Quads
		c.HasTriples = true
	}
	return c, nil
}

// Count returns how many quads match p. It takes that from the statistics if they have it, or else from the sizes of
// the blocks of an index, and reads the quads only if no index keeps them together. It ends a scan.
func (c *Cursor) Count(ctx context.Context, p Pattern) (int64, error) {
	if p[index.S] == 0 {
		n, known, err := c.snapshot.keptCount(ctx, p)
		if known || err != nil {
			return n, err
		}
	}
	switch p {
	case Pattern{index.G: p[index.G]}:
		return c.cursors.in(index.GSPO).CountAll(ctx, index.GSPO.Tuple(index.Tuple(p)))
	case Pattern{index.P: p[index.P], index.O: p[index.O]}:
		if p[index.P] != 0 {
			return c.cursors.in(index.POSG).CountAll(ctx, index.POSG.Tuple(index.Tuple(p)))
		}
	}
	var (
		n   int64
		run Run
	)
	c.Seek(p)
	for c.Next(&run) && ctx.Err() == nil {
		n += int64(len(run[index.S]))
	}
	return n, errors.Join(c.Err(), context.Cause(ctx))
}

// keptCount returns the count of a pattern without a subject, if the statistics have it.
func (s *Snapshot) keptCount(ctx context.Context, p Pattern) (n int64, known bool, err error) {
	if p[index.O] == 0 && p[index.G] == 0 {
		counts, err := s.Counts(p[index.P])
		return counts.Quads, true, err
	}
	if !s.totals.Fingerprinted || IsInline(p[index.G]) && p[index.G] != DefaultGraph {
		return 0, false, nil
	}
	var terms [4]Term
	for position, id := range p {
		terms[position], err = termOrZero(id, s.terms)
		if err != nil {
			return 0, false, err
		}
	}
	fingerprints, err := s.Fingerprints(ctx)
	if err != nil {
		return 0, false, err
	}
	groups := fingerprints.Groups()
	if p[index.G] != 0 {
		group := GroupOf(terms[index.G])
		isWholeGroup := catalog.GroupOf(terms[index.G].t, p[index.G]).IsSingle() || p[index.G] == DefaultGraph
		if !isWholeGroup {
			return 0, false, nil
		}
		groups = []Group{group}
	}
	for _, group := range groups {
		inGroup, known := fingerprints.groups[group].count(terms[index.P], terms[index.O])
		if !known {
			return 0, false, nil
		}
		n += inGroup
	}
	return n, true, nil
}

// count returns how many quads of a group have a predicate and an object, either of which may be the zero Term.
func (g groupFingerprints) count(predicate, object Term) (n int64, known bool) {
	switch {
	case object.IsZero() && predicate.IsZero():
		return g.all.Quads, true
	case object.IsZero():
		return g.predicates[predicate].Quads, true
	case predicate.t != catalog.RDFType:
		return 0, false
	}
	class, isListed := g.classes[object]
	return class.Quads, isListed || g.classes[Term{}].Quads == 0
}
