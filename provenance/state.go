package provenance

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

func tripleOf(q graph.Quad) graph.Quad { return graph.Quad{S: q.S, P: q.P, O: q.O} }

func compareTerms(a, b graph.Term) int {
	if c := strings.Compare(a.Value(), b.Value()); c != 0 || a == b {
		return c
	}
	return strings.Compare(a.String(), b.String())
}

// compareQuads orders the quads of one subject.
func compareQuads(a, b graph.Quad) int {
	if c := compareTerms(a.P, b.P); c != 0 {
		return c
	}
	return cmp.Or(compareTerms(a.O, b.O), strings.Compare(a.G.Value(), b.G.Value()))
}

// inForce returns the index of the snapshot whose state holds at t, or -1.
func (r *record) inForce(t time.Time) int {
	for i, s := range slices.Backward(r.snapshots) {
		if s.dated() && !s.time().After(t) {
			return i
		}
	}
	return -1
}

// home is the graph that an operation means if it names none.
func (r *record) home() graph.Term {
	if len(r.quads) > 0 {
		return r.quads[0].G
	}
	return graph.IRI(r.iri[:strings.LastIndexByte(r.iri, '/')+1])
}

// edits returns what a snapshot did, with graphs. The data must be loaded.
func (r *record) edits(s *snapshot) []queries.Edit {
	edits := s.parse()
	for i := range edits {
		if edits[i].Quad.G.IsZero() {
			edits[i].Quad.G = r.home()
		}
	}
	return edits
}

// state returns the sorted quads of the entity at one of its snapshots. The data must be loaded.
func (r *record) state(index int) []graph.Quad {
	var quads []graph.Quad
	if index < 0 {
		return nil
	}
	if !r.endsDeleted() {
		quads = slices.Clone(r.quads)
	}
	for _, s := range slices.Backward(r.snapshots[index+1:]) {
		for _, e := range slices.Backward(r.edits(s)) {
			// Data from a triple store has no graphs, although its update queries name them.
			at, found := slices.BinarySearchFunc(quads, tripleOf(e.Quad), compareQuads)
			if !found {
				at, found = slices.BinarySearchFunc(quads, e.Quad, compareQuads)
			}
			if e.Insert && found {
				quads = slices.Delete(quads, at, at+1)
			} else if !e.Insert && !found {
				quads = slices.Insert(quads, at, e.Quad)
			}
		}
	}
	return quads
}

// deletes reports whether a snapshot is a deletion, rather than one that another followed within the same second.
func (r *record) deletes(index int) bool {
	s := r.snapshots[index]
	return s.saysDeleted() ||
		s.isDeletion() && (index+1 == len(r.snapshots) || !r.snapshots[index+1].time().Equal(s.time()))
}

// doubts returns why the state at a snapshot, or before the first for -1, is uncertain.
func (r *record) doubts(index int) (doubts []string) {
	number := 0
	if index >= 0 {
		number = r.snapshots[index].number
	}
	for i := index + 1; i < len(r.snapshots); i++ {
		s := r.snapshots[i]
		if s.number > number+1 {
			doubts = append(doubts, fmt.Sprintf("snapshot %d is missing", number+1))
		}
		number = s.number
		if doubt := r.doubtOf(i, index >= 0); doubt != "" {
			doubts = append(doubts, fmt.Sprintf("snapshot %d %s", s.number, doubt))
		}
		if index < 0 {
			break // only the start matters to whether it was there
		}
	}
	return doubts
}

func (r *record) doubtOf(index int, undone bool) string {
	switch s := r.snapshots[index]; {
	case !s.dated():
		return "is a stub"
	case s.doubled() != nil:
		return "was written twice"
	case !undone:
	case slices.ContainsFunc(s.parse(), func(e queries.Edit) bool { return e.Quad.O.IsBlank() }):
		return "names a blank node"
	case s.unreadable != nil:
		return "has an update query that cannot be read"
	case s.updates == nil && r.deletes(index):
		return "is a deletion without an update query"
	}
	return ""
}
