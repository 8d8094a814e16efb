package provenance

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// restoreSpellings gives each value in the data of e the spelling of the update query that inserted it. A server keeps
// the value of a number or a time, and gives it back in its own way; undoing the insertion would then remove nothing.
// The snapshots and the data must have been fetched.
func (e *entity) restoreSpellings() {
	if !slices.ContainsFunc(e.data, func(q graph.Quad) bool { return hasSpellings(q.O) }) {
		return
	}
	inserted := e.lastingInsertions()
	isInserted := func(q graph.Quad) bool { return slices.Contains(inserted, tripleOf(q)) }
	for _, written := range inserted {
		isWritten := func(q graph.Quad) bool { return tripleOf(q) == written }
		if slices.ContainsFunc(e.data, isWritten) {
			continue
		}
		at := slices.IndexFunc(e.data, func(q graph.Quad) bool {
			return q.P == written.P && queries.MayBeRespelling(q.O, written.O) && !isInserted(q)
		})
		if at < 0 {
			continue
		}
		given := tripleOf(e.data[at])
		e.respelled = append(e.respelled, given, written)
		for i, q := range e.data {
			if tripleOf(q) == given {
				e.data[i].O = written.O
			}
		}
	}
	e.data = distinctQuads(e.data)
}

func hasSpellings(t graph.Term) bool { return t.IsLiteral() && !t.IsString() }

// lastingInsertions returns the triples with such a value that an update query inserted and no later one deleted.
func (e *entity) lastingInsertions() (triples []graph.Quad) {
	seen := map[graph.Quad]bool{}
	for _, s := range slices.Backward(e.snapshots) {
		for _, edit := range slices.Backward(e.edits(s)) {
			triple := tripleOf(edit.Quad)
			if edit.Insert && !seen[triple] && hasSpellings(triple.O) {
				triples = append(triples, triple)
			}
			seen[triple] = true
		}
	}
	return triples
}
