package cayleystore

import (
	"errors"

	"github.com/stemma-graph/stemma/graph"
)

// reader is a snapshot with a cursor for probing it.
type reader struct {
	*graph.Snapshot
	probe *graph.Cursor
}

func (r *reader) close() error { return errors.Join(r.probe.Close(), r.Close()) }

// first returns the first quad that matches p, or the zero Pattern.
func (r *reader) first(p graph.Pattern) graph.Pattern {
	var run graph.Run
	r.probe.Seek(p)
	if !r.probe.Next(&run) {
		return graph.Pattern{}
	}
	return rowOf(&run, 0)
}

func rowOf(run *graph.Run, i int) graph.Pattern {
	return graph.Pattern{run[0][i], run[1][i], run[2][i], run[3][i]}
}

// firstUse returns one quad that has id, and the position in it. It is always
// the same one, which lets a scan of all quads list each node once without
// remembering any.
func (r *reader) firstUse(id graph.ID) (quad graph.Pattern, position int) {
	// An object comes last because looking for one costs a seek per predicate.
	for _, position := range []int{0, 1, 3, 2} {
		var p graph.Pattern
		p[position] = id
		quad = r.first(p)
		if quad != (graph.Pattern{}) {
			return quad, position
		}
	}
	return quad, -1
}

// uses reports whether any quad has id.
func (r *reader) uses(id graph.ID) bool {
	_, position := r.firstUse(id)
	return position >= 0
}

// has reports whether the store holds a quad.
func (r *reader) has(q graph.Quad) (bool, error) {
	var p graph.Pattern
	for i, t := range [4]graph.Term{q.S, q.P, q.O, q.G} {
		id, err := r.Lookup(t)
		if id == 0 || err != nil {
			return false, err
		}
		p[i] = id
	}
	return r.first(p) == p, r.probe.Err()
}
