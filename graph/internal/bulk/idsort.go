package bulk

import (
	"cmp"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
)

// numberedID is an id with the local that it has in a segment.
type numberedID struct {
	id    dict.ID
	local local
}

// sortByID returns the entries in order of id, perhaps in the same memory.
//
// The ids of a file of links, such as citations, come in no order, and comparing them was a large part of its load. So
// this is a radix sort from the lowest digit up, which passes over the digits in which no two ids differ.
func sortByID(entries []numberedID) []numberedID {
	const (
		digitBits = 11
		digitMask = 1<<digitBits - 1
	)
	if len(entries) <= digitMask {
		slices.SortFunc(entries, func(a, b numberedID) int { return cmp.Compare(a.id, b.id) })
		return entries
	}
	var differing dict.ID
	for _, e := range entries {
		differing |= e.id ^ entries[0].id
	}
	sorted := make([]numberedID, len(entries))
	for shift := 0; differing>>shift != 0; shift += digitBits {
		if differing>>shift&digitMask == 0 {
			continue
		}
		var starts [digitMask + 2]uint32
		for _, e := range entries {
			starts[e.id>>shift&digitMask+1]++
		}
		for digit := range digitMask + 1 {
			starts[digit+1] += starts[digit]
		}
		for _, e := range entries {
			at := &starts[e.id>>shift&digitMask]
			sorted[*at] = e
			*at++
		}
		entries, sorted = sorted, entries
	}
	return entries
}
