package cayleystore

import (
	"context"

	cayley "github.com/cayleygraph/cayley/graph"
	"github.com/cayleygraph/cayley/graph/iterator"
	"github.com/cayleygraph/cayley/graph/refs"
	queryshape "github.com/cayleygraph/cayley/query/shape"
)

// OptimizeShape corrects Cayley's FollowRecursive inside an intersection. Asked
// for a node that it has not reached yet, its Contains reports the tags of the
// node asked for before, so the answer depends on the order in which a back
// end lists quads. Scanning it is right in any order.
func (qs *quadStore) OptimizeShape(_ context.Context, s queryshape.Shape) (queryshape.Shape, bool) {
	if parts, ok := s.(queryshape.Intersect); ok && len(parts) > 1 {
		return intersection{parts}, true
	}
	return s, false
}

type intersection struct{ parts queryshape.Intersect }

func (s intersection) Optimize(context.Context, queryshape.Optimizer) (queryshape.Shape, bool) {
	return s, false
}

func (s intersection) BuildIterator(qs cayley.QuadStore) iterator.Shape {
	and := iterator.NewAnd()
	for _, part := range s.parts {
		it := part.BuildIterator(qs)
		if recursive, ok := it.(*iterator.Recursive); ok {
			it = scanned{recursive}
		}
		and.AddSubIterator(it)
	}
	return and
}

// scanned answers look-ups by scanning as far as need be.
type scanned struct{ *iterator.Recursive }

func (s scanned) Optimize(ctx context.Context) (iterator.Shape, bool) {
	s.Recursive.Optimize(ctx) // works in place
	return s, false
}

func (s scanned) Lookup() iterator.Index {
	return &scannedIndex{Scanner: s.Iterate(), seen: map[any][]tags{}}
}

type tags = map[string]cayley.Ref

type scannedIndex struct {
	iterator.Scanner
	seen   map[any][]tags // by the key of a node: the tags of each path to it
	result cayley.Ref
	paths  []tags
}

func (s *scannedIndex) Contains(ctx context.Context, ref cayley.Ref) bool {
	key := refs.ToKey(ref)
	for s.seen[key] == nil && s.Next(ctx) {
		reached := refs.ToKey(s.Scanner.Result())
		for more := true; more; more = s.Scanner.NextPath(ctx) {
			path := tags{}
			s.Scanner.TagResults(path)
			s.seen[reached] = append(s.seen[reached], path)
		}
	}
	s.result = ref
	s.paths = s.seen[key]
	return s.paths != nil
}

func (s *scannedIndex) Result() cayley.Ref { return s.result }

func (s *scannedIndex) TagResults(dst tags) {
	if len(s.paths) > 0 {
		for name, ref := range s.paths[0] {
			dst[name] = ref
		}
	}
}

func (s *scannedIndex) NextPath(context.Context) bool {
	if len(s.paths) < 2 {
		return false
	}
	s.paths = s.paths[1:]
	return true
}
