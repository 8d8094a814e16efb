package enrichment

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
)

// target is a class that records can gain, with all that they need of it, so that a record costs no look-up.
type target struct {
	class, ppn string
	term       graph.Term
	ancestors  []string
	// span is zero unless the notation shows what the class covers.
	span            notation.Span
	isKnown, isLeaf bool
}

func (t *target) isBelow(other *target) bool {
	isInSpan := t.span.End != "" && other.span != t.span && other.span.Contains(t.span)
	return isInSpan || slices.Contains(t.ancestors, other.class)
}

// targetScheme is the scheme whose classes records gain.
type targetScheme struct {
	*hierarchy
	// ppn has the PPN of each class's authority record, and byPPN leads back. Only the BK has them.
	ppn, byPPN map[string]string
	targets    *cache[*target]
}

func newTargetScheme(ctx context.Context, s *loadedScheme, ppns map[string][]string) *targetScheme {
	scratch := s.loaded.scratch
	t := &targetScheme{
		hierarchy: newHierarchy(s, scratch.newGrouping()),
		ppn:       map[string]string{},
		byPPN:     map[string]string{},
	}
	t.targets = newCache(scratch.memory/16, t.find)
	if s.name != notation.BK {
		return t
	}
	for _, class := range slices.Sorted(maps.Keys(ppns)) {
		list := sortedSet(ppns[class])
		if len(list) > 1 {
			warning.Report(ctx, "several PPNs", "the tables give BK %s the PPNs %s, so none is used",
				class, strings.Join(list, " and "))
			continue
		}
		t.ppn[class] = list[0]
		t.byPPN[list[0]] = class
	}
	return t
}

func (s *targetScheme) target(class string) *target { return s.targets.get(class) }

func (s *targetScheme) find(class string) (t *target, bytes int) {
	t = &target{class: class, ppn: s.ppn[class], term: s.term(class), isKnown: s.isKnown(class)}
	t.isLeaf = !s.named.has(class) && !s.isSurelyInner(class)
	if t.isKnown {
		t.ancestors = s.path(class)[1:]
	}
	span, ok := s.spanOf(class)
	if ok && !span.Faulty {
		t.span = span
	}
	return t, 2 * entryBytes
}

// isKnown reports whether there is such a class. The RVK and the DDC are seldom loaded whole, so there only the shape
// of a notation can be judged, as in any scheme of which nothing is loaded.
func (s *targetScheme) isKnown(class string) bool {
	_, isSound := s.normalize(class)
	switch {
	case s.name == notation.RVK || s.name == notation.DDC:
		return isSound
	case !s.loaded.isEmpty():
		return s.loaded.has(class)
	case s.name == notation.BK:
		return isSound && notation.Pad(class) == class
	}
	return isSound
}

func (s *targetScheme) isAbove(upper, lower string) bool {
	return s.target(lower).isBelow(s.target(upper))
}

func (s *targetScheme) isLeaf(class string) bool { return s.target(class).isLeaf }

// lacksPPN reports whether a class cannot be given to a record because it has no authority record. MARC names none,
// but gains the same classes as PICA. Without a table of PPNs, only the roots of the BK are known to have none.
func (s *targetScheme) lacksPPN(class string) bool {
	if len(s.ppn) > 0 {
		return s.ppn[class] == ""
	}
	return s.name == notation.BK && !bkPattern.MatchString(class)
}

// sortedSet returns a sorted copy of a list without its repetitions.
func sortedSet(texts []string) []string {
	if len(texts) == 0 {
		return nil
	}
	sorted := slices.Clone(texts)
	slices.Sort(sorted)
	return slices.Compact(sorted)
}
