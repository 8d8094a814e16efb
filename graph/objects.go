package graph

import (
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// IDRange is the ids from From to To, with both. It is empty if From is the greater.
type IDRange struct{ From, To ID }

// IntegerIDs returns the range of the ids that hold an xsd:integer from least to most. They ascend with their values.
// An integer that is very large, or not written in the shortest way, has an id outside all such ranges.
func IntegerIDs(least, most int64) IDRange {
	return IDRange{dict.IntegerID(least), dict.IntegerID(most)}
}

// TimeIDs returns the ranges of the ids that hold an xsd:dateTime whose digits lie between those of two times, which
// are given in seconds since 1970. There is a range for each way to write UTC. A time in another zone, or with a
// fraction of a second, has an id outside all such ranges.
func TimeIDs(earliest, latest int64) []IDRange {
	ranges := make([]IDRange, dict.TimeClasses)
	for class := range ranges {
		ranges[class] = IDRange{dict.TimeID(class, earliest), dict.TimeID(class, latest)}
	}
	return ranges
}

// bounds returns the tuples of POSG between which a predicate has the objects of r.
func (r IDRange) bounds(predicate ID) (lo, hi index.Tuple) {
	return index.Tuple{predicate, r.From}, index.Tuple{predicate, r.To + 1}
}

// EstimateObjects returns about how many quads have a predicate and an object in r. It reads a few blocks at most.
func (s *Snapshot) EstimateObjects(predicate ID, r IDRange) float64 {
	if r.From > r.To {
		return 0
	}
	lo, hi := r.bounds(predicate)
	n := float64(s.probes.in(index.POSG).CountBetween(lo, hi, countLimit))
	if n <= countLimit {
		return n
	}
	bytes := index.BytesBetween(s.view, byte(index.POSG), lo, hi)
	allBytes := max(1, index.Bytes(s.view, byte(index.POSG), index.Tuple{predicate}))
	return max(n, float64(s.countsOf(predicate).Quads)*bytes/allBytes)
}

// AppendFirstObjects appends the least objects in r that a predicate has, each once and in ascending order. It appends
// limit of them, unless there are fewer. It ends a scan.
func (c *Cursor) AppendFirstObjects(ids []ID, predicate ID, r IDRange, limit int) []ID {
	at := c.cursors.in(index.POSG)
	found := at.Seek(index.Tuple{predicate, r.From})
	for ; found && limit > 0; limit-- {
		row := at.Row()
		if row[0] != predicate || row[1] > r.To {
			break
		}
		ids = append(ids, row[1])
		found = at.Step()
		next := index.Tuple{predicate, row[1] + 1}
		if found && at.Row()[1] == row[1] {
			found = at.Seek(next)
		}
	}
	return ids
}

// AppendLastObjects appends the greatest objects in r that a predicate has, each once and in ascending order. It
// appends no more than limit, and at least one if there is any. It ends a scan.
func (c *Cursor) AppendLastObjects(ids []ID, predicate ID, r IDRange, limit int) []ID {
	// An index is read forwards only. So this looks for the last start after which there are enough quads.
	at := c.cursors.in(index.POSG)
	hasEnough := func(from ID) bool {
		lo, hi := IDRange{from, r.To}.bounds(predicate)
		return at.CountBetween(lo, hi, limit) >= limit
	}
	if r.From <= r.To && hasEnough(r.From) {
		tooLate := r.To + 1
		for r.From+1 < tooLate {
			middle := r.From + (tooLate-r.From)/2
			if hasEnough(middle) {
				r.From = middle
			} else {
				tooLate = middle
			}
		}
	}
	return c.AppendFirstObjects(ids, predicate, r, limit)
}
