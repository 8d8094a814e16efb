package queries

import (
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Edit is a quad that an update inserts or deletes.
type Edit struct {
	Quad   graph.Quad
	Insert bool
}

// ParseEdits returns, in order, what an update does that is made of INSERT DATA and DELETE DATA. Such a text describes
// a change that has been made, and so may delete a blank node by its label.
func ParseEdits(text string) (edits []Edit, err error) {
	options := parseOptions("")
	options.Labels = true
	operations, err := syntax.ParseUpdate(text, options)
	if err != nil {
		return nil, asSyntaxError(err)
	}
	for _, op := range operations {
		if op.Verb != syntax.Modify || op.Where != nil {
			return nil, errors.New("it has an operation other than INSERT DATA and DELETE DATA")
		}
		for _, deleted := range op.Delete {
			edits = append(edits, Edit{Quad: constantQuad(deleted)})
		}
		for _, inserted := range op.Insert {
			edits = append(edits, Edit{Quad: constantQuad(inserted), Insert: true})
		}
	}
	return edits, nil
}

func constantQuad(q syntax.Quad) graph.Quad {
	return graph.Quad{S: q.S.Term, P: q.P.Term, O: q.O.Term, G: q.G.Term}
}
