package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

const (
	maxFacts     = 500
	maxReferrers = 50
)

type entityPage struct {
	frame
	past
	Labels    Names
	Graphs    []factsInGraph
	Referrers []graph.Quad
	// MoreFacts and MoreReferrers lead to all of them, if not all are shown.
	MoreFacts, MoreReferrers string
	Drawing                  drawing
}

// factsInGraph is the facts about an entity in one graph.
type factsInGraph struct {
	Graph graph.Term
	// Rule derived them, or is "".
	Rule  string
	Facts []graph.Quad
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
	ctx := r.Context()
	entity, err := b.entityOf(r)
	if err != nil {
		return err
	}
	var p entityPage
	if p.past, err = b.pastOf(ctx, entity); err != nil {
		return err
	}
	if err := b.addFacts(ctx, &p); err != nil {
		return err
	}
	if err := b.addReferrers(ctx, &p); err != nil {
		return err
	}
	if err := rules.WarnIfStale(ctx, b.engine, p.reads(), false); err != nil {
		return err
	}
	if p.Labels, err = NamesOf(ctx, b.engine, p.terms()); err != nil {
		return err
	}
	p.Drawing = draw(&p)
	p.frame = b.frame(r, cmp.Or(p.Labels[entity], ids.Plain(entity)))
	return render(w, http.StatusOK, "entity", p)
}

// reads stands for the graphs whose facts are shown.
func (p *entityPage) reads() (reads []queries.Read) {
	for _, g := range p.Graphs {
		reads = append(reads, queries.Read{Scope: queries.InListedGraphs, Graphs: []graph.Term{g.Graph}})
	}
	return reads
}

// terms returns the entity and its neighbours.
func (p *entityPage) terms() []graph.Term {
	terms := []graph.Term{p.Entity}
	for _, g := range p.Graphs {
		for _, fact := range g.Facts {
			terms = append(terms, fact.O)
		}
	}
	for _, fact := range p.Referrers {
		terms = append(terms, fact.S)
	}
	return terms
}

// addFacts lists what was loaded before what was derived. The query gives each fact once for each of its graphs, and
// once without any; that last row counts only for a fact that is in no named graph.
func (b *workbench) addFacts(ctx context.Context, p *entityPage) error {
	found, err := b.ask(ctx, "facts", "entity", 2*maxFacts, p.Entity)
	if err != nil {
		return err
	}
	var facts []graph.Quad
	inNamedGraph := map[graph.Quad]bool{}
	for _, row := range found.Rows {
		fact := graph.Quad{S: p.Entity, P: row[0], O: row[1], G: row[2]}
		facts = append(facts, fact)
		if !fact.G.IsZero() {
			inNamedGraph[graph.Quad{S: fact.S, P: fact.P, O: fact.O}] = true
		}
	}
	facts = slices.DeleteFunc(facts, func(fact graph.Quad) bool { return inNamedGraph[fact] })
	slices.SortFunc(facts, compareFacts)
	for i, fact := range facts {
		if i == 0 || facts[i-1].G != fact.G {
			p.Graphs = append(p.Graphs, factsInGraph{Graph: fact.G, Rule: ruleOf(fact.G)})
		}
		last := &p.Graphs[len(p.Graphs)-1]
		last.Facts = append(last.Facts, fact)
	}
	if found.More {
		p.MoreFacts = queryLink(fmt.Sprintf("SELECT * { %v ?predicate ?object }", p.Entity))
	}
	return nil
}

func compareFacts(a, b graph.Quad) int {
	switch {
	case a.G != b.G:
		return cmp.Or(cmp.Compare(ruleOf(a.G), ruleOf(b.G)), compareTerms(a.G, b.G))
	case a.P != b.P:
		return cmp.Compare(ids.Plain(a.P), ids.Plain(b.P))
	}
	return compareTerms(a.O, b.O)
}

func (b *workbench) addReferrers(ctx context.Context, p *entityPage) error {
	found, err := b.ask(ctx, "referrers", "entity", maxReferrers, p.Entity)
	for _, row := range found.Rows {
		p.Referrers = append(p.Referrers, graph.Quad{S: row[0], P: row[1], O: p.Entity})
	}
	if found.More {
		p.MoreReferrers = queryLink(fmt.Sprintf("SELECT * { ?subject ?predicate %v }", p.Entity))
	}
	return err
}

// ruleOf returns the rule that keeps a graph, or "".
func ruleOf(name graph.Term) string {
	if rule, ok := strings.CutPrefix(name.Value(), rules.Graph("")); ok {
		return rule
	}
	return ""
}
