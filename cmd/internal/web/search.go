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
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

func (b *workbench) search(w http.ResponseWriter, r *protocol.Request) error {
	text := strings.TrimSpace(r.Form.Get("q"))
	hits, isID, err := b.find(r.Context(), text)
	if err != nil {
		return err
	}
	var wordHits []queries.Hit
	if !isID {
		wordHits, err = b.findWords(r.Context(), text)
	}
	if err != nil {
		return err
	}
	hasMore := len(wordHits) > mostWordHits
	wordHits = slices.DeleteFunc(wordHits[:min(len(wordHits), mostWordHits)], func(hit queries.Hit) bool {
		return slices.Contains(hits, hit.ID)
	})
	// A redirect would lose the warnings.
	if len(hits) == 1 && len(wordHits) == 0 && len(r.Warnings()) == 0 {
		http.Redirect(w, r.Request, entityLink(hits[0]), http.StatusSeeOther)
		return nil
	}
	rows, err := b.searchRows(r.Context(), hits, wordHits)
	if err != nil {
		return err
	}
	page := struct {
		frame
		Rows []searchRow
		// AllHitsQuery is set if there are more hits for the words than are shown.
		AllHitsQuery string
	}{frame: b.frame(r, "Search"), Rows: rows}
	page.Search = text
	if hasMore {
		page.AllHitsQuery = "SELECT * {\n  ?resource stemma:matches " + graph.String(text).String() + "\n}"
	}
	return render(w, http.StatusOK, "search", page)
}

const mostWordHits = 50

// searchRow is a hit.
type searchRow struct {
	Entity *namedTerm
	Kind   string
	// Matched is the label that has the words, unless the name shows them.
	Matched string
}

func (b *workbench) searchRows(ctx context.Context, hits []graph.Term, wordHits []queries.Hit) ([]searchRow, error) {
	names := namer{}
	var rows []searchRow
	for _, hit := range hits {
		rows = append(rows, searchRow{Entity: names.of(hit)})
	}
	for _, hit := range wordHits {
		rows = append(rows, searchRow{Entity: names.of(hit.ID), Kind: hit.Kind, Matched: hit.Label})
	}
	if err := b.fillNames(ctx, names); err != nil {
		return nil, err
	}
	for i, row := range rows {
		if row.Entity.Name == "" && row.Entity.Term.IsIRI() {
			row.Entity.Name = row.Matched
		}
		isNew := func(word string) bool { return !strings.Contains(row.Entity.Name, strings.Trim(word, ",")) }
		if !slices.ContainsFunc(strings.Fields(row.Matched), isNew) {
			rows[i].Matched = ""
		}
	}
	return rows, nil
}

// findWords returns the best hits for the words of a text, and one more than are shown if there is one.
func (b *workbench) findWords(ctx context.Context, text string) (hits []queries.Hit, err error) {
	found := queries.Search(ctx, b.engine, text, queries.SearchOptions{Limit: mostWordHits + 1})
	err = sequence.Drain(found, func(hit queries.Hit) error {
		hits = append(hits, hit)
		return nil
	})
	switch {
	case errors.Is(err, queries.ErrTooManyLabels):
		warning.Report(ctx, "words not searched", "only identifiers were looked for: %v", err)
	case !errors.Is(err, words.ErrNoWords) && !errors.Is(err, queries.ErrNoLabels):
		return hits, err
	}
	return nil, nil
}

// find returns the entities of the data that a text is the id, the notation or a whole value of. isID says that
// it is surely an id or a notation, whose words are not worth a search.
func (b *workbench) find(ctx context.Context, text string) (hits []graph.Term, isID bool, err error) {
	if text == "" {
		return nil, false, nil
	}
	named, err := ids.Reader{Source: b.engine}.All(ctx, text)
	if err != nil && !errors.Is(err, ids.ErrMalformed) && !errors.Is(err, ids.ErrNotFound) {
		return nil, false, err
	}
	for _, entity := range slices.Concat(named, classesOf(text)) {
		known, err := b.isKnown(ctx, entity)
		if err != nil {
			return nil, false, err
		}
		if known || b.wasMerged(ctx, entity) {
			hits = append(hits, entity)
		}
	}
	_, isPID := ids.PID(text)
	isID = isPID || len(hits) > 0
	found, err := b.ask(ctx, "identified-by", "value", ids.MaxEntities, valuesOf(text)...)
	for _, row := range found.Rows {
		hits = append(hits, row[0])
	}
	if found.More || len(named) == ids.MaxEntities {
		warning.Report(ctx, "search cut short", "there are more hits than are shown; a query can list them all")
	}
	slices.SortFunc(hits, compareTerms)
	return slices.Compact(hits), isID, err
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
