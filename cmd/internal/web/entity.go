package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// entityPage is all that is shown of an entity.
type entityPage struct {
	frame
	past
	Reference reference
	// Citations and Comparison are nil unless there is something to say.
	Citations  *citations
	Comparison *comparison
	// Works are those of a person or a publisher.
	Works    *linkGroup
	Drawing  drawing
	Graphs   []factsInGraph
	Incoming []*linkGroup
	// AllLinks leads to a query, if whole groups of links may be missing.
	AllLinks string
}

func isWholeIRI(text string) bool { return token.IsAbsolute(text) && token.IsLegal(text) }

// readID returns the one entity that a parameter names, or an error with the status that says why there is none.
func readID(ctx context.Context, reader ids.Reader, text string) (graph.Term, error) {
	entity, err := reader.One(ctx, text)
	switch {
	case errors.Is(err, ids.ErrMalformed) && isWholeIRI(text):
		return graph.IRI(text), nil // its page says that nothing mentions it
	case errors.Is(err, ids.ErrMalformed), errors.Is(err, ids.ErrAmbiguous):
		return entity, protocol.Refuse(http.StatusBadRequest, "%w", err)
	case errors.Is(err, ids.ErrNotFound):
		return entity, protocol.Refuse(http.StatusNotFound, "%w", err)
	}
	return entity, err
}

// entityOf returns the entity whose page is asked for. The workbench's own links have IRIs of the data, which must
// lead to themselves even if they look like something else.
func (b *workbench) entityOf(r *protocol.Request) (graph.Term, error) {
	text := r.Form.Get("iri")
	if isWholeIRI(text) {
		known, err := b.isKnown(r.Context(), graph.IRI(text))
		if known || err != nil {
			return graph.IRI(text), err
		}
	}
	return readID(r.Context(), ids.Reader{Source: b.engine}, text)
}

func (b *workbench) entity(w http.ResponseWriter, r *protocol.Request) error {
	var p entityPage
	err := b.visit(r, func(ctx context.Context, v *visit) error { return p.fill(ctx, v) })
	if err != nil {
		return err
	}
	p.frame = b.frame(r, titleOf(p.Entity))
	return render(w, http.StatusOK, "entity", p)
}

func (p *entityPage) fill(ctx context.Context, v *visit) (err error) {
	if p.past, err = v.pastOf(ctx, v.entity, v.names); err != nil {
		return err
	}
	if err := v.readLinks(ctx); err != nil {
		return err
	}
	if p.Reference, err = v.reference(ctx); err != nil {
		return err
	}
	others := v.otherRecords()
	if p.Comparison, err = v.compare(ctx, others); err != nil {
		return err
	}
	if p.Citations, err = v.citations(ctx, others, p.Absorbed); err != nil {
		return err
	}
	if p.Works, err = v.worksOfAgent(ctx); err != nil {
		return err
	}
	p.Drawing = v.draw()
	p.Graphs = v.factsByGraph()
	for _, group := range v.incoming {
		p.Incoming = append(p.Incoming, v.show(v.entity, group, mostIncoming))
	}
	if !v.isWhole {
		const all = "SELECT * {\n  { %v ?predicate ?object } UNION { ?subject ?predicate %[1]v }\n}"
		p.AllLinks = queryLink(fmt.Sprintf(all, v.entity))
	}
	return nil
}

// titleOf returns the name of an entity, or its id.
func titleOf(entity *namedTerm) string { return cmp.Or(entity.Name, ids.Plain(entity.Term)) }
