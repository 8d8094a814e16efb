package web

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
)

func (b *workbench) search(w http.ResponseWriter, r *protocol.Request) error {
	text := strings.TrimSpace(r.Form.Get("q"))
	hits, err := b.find(r.Context(), text)
	if err != nil {
		return err
	}
	// A redirect would lose the warnings.
	if len(hits) == 1 && len(r.Warnings()) == 0 {
		http.Redirect(w, r.Request, entityLink(hits[0]), http.StatusSeeOther)
		return nil
	}
	labels, err := b.labels(r.Context(), hits)
	if err != nil {
		return err
	}
	page := struct {
		frame
		Hits   []graph.Term
		Labels map[graph.Term]string
	}{b.frame(r, "Search"), hits, labels}
	page.Search = text
	return render(w, http.StatusOK, "search", page)
}

// find returns the entities of the data that a text is the id, the notation or a whole value of.
func (b *workbench) find(ctx context.Context, text string) (hits []graph.Term, err error) {
	if text == "" {
		return nil, nil
	}
	named, err := ids.Reader{Source: b.engine}.All(ctx, text)
	if err != nil && !errors.Is(err, ids.ErrMalformed) && !errors.Is(err, ids.ErrNotFound) {
		return nil, err
	}
	for _, entity := range slices.Concat(named, classesOf(text)) {
		known, err := b.isKnown(ctx, entity)
		if err != nil {
			return nil, err
		}
		if known || b.wasMerged(ctx, entity) {
			hits = append(hits, entity)
		}
	}
	found, err := b.ask(ctx, "identified-by", "value", ids.MaxEntities, valuesOf(text)...)
	for _, row := range found.Rows {
		hits = append(hits, row[0])
	}
	if found.More || len(named) == ids.MaxEntities {
		warning.Report(ctx, "search cut short", "there are more hits than are shown; a query can list them all")
	}
	slices.SortFunc(hits, compareTerms)
	return slices.Compact(hits), err
}

var unspacedNotation = regexp.MustCompile(`^([A-Z]{2})([0-9])`)

// classesOf returns the classes that would have a text as their notation.
func classesOf(text string) (classes []graph.Term) {
	spaced := unspacedNotation.ReplaceAllString(strings.ToUpper(text), "$1 $2")
	for _, scheme := range []notation.Scheme{notation.RVK, notation.BK} {
		if iri := notation.New(scheme, spaced).IRI(); isWholeIRI(iri) {
			classes = append(classes, graph.IRI(iri))
		}
	}
	return classes
}

// valuesOf returns the literals that a text may be, for data that has identifiers under properties of its own.
func valuesOf(text string) []graph.Term {
	values := []graph.Term{graph.String(text)}
	for _, scheme := range []string{"doi", "issn", "orcid", "pmcid"} {
		values = append(values, graph.String(pid.New(scheme, text).Value))
	}
	// Without its scheme, a PMID could be any page or volume.
	if p, ok := ids.PID(text); ok && p.Scheme != "pmid" {
		values = append(values, graph.String(p.Value))
	}
	return values
}

// isKnown reports whether an entity is a subject or an object.
func (b *workbench) isKnown(ctx context.Context, entity graph.Term) (bool, error) {
	found, err := b.ask(ctx, "is-known", "entity", 1, entity)
	return len(found.Rows) > 0, err
}

// wasMerged finds an entity of which only its survivor knows. Most entities that it is asked about are mere guesses,
// so doubts about their past are not the reader's concern.
func (b *workbench) wasMerged(ctx context.Context, entity graph.Term) bool {
	fate, err := b.resolve(warning.WithHandler(ctx, func(warning.Warning) {}), entity)
	return err == nil && fate.Status == provenance.Merged
}
