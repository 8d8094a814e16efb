package web

import (
	"context"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

var (
	openAlexID = regexp.MustCompile(`^(?i)(?:openalex:|https?://(?:api\.)?openalex\.org/(?:\w+/)?)?([WSV][0-9]+)$`)
	unspaced   = regexp.MustCompile(`^([A-Z]{2})([0-9])`)
	ppn        = regexp.MustCompile(`^(?i)(?:ppn[: ]\s*)?([0-9]{7,}[0-9X])$`)
)

// guesses returns the IRIs that a text may stand for, and the identifiers that it may be.
func guesses(text string) (iris, values []graph.Term) {
	if iri, err := provenance.ParseID(text); err == nil {
		iris = append(iris, graph.IRI(iri))
	}
	if t, err := queries.ParseTerm(text); err == nil && t.IsIRI() {
		iris = append(iris, t)
	}
	if m := openAlexID.FindStringSubmatch(text); m != nil {
		iris = append(iris, graph.IRI(vocab.OpenAlex+strings.ToUpper(m[1])))
	}
	if m := ppn.FindStringSubmatch(text); m != nil {
		iris = append(iris, graph.IRI(vocab.PPN+strings.ToUpper(m[1])))
	}
	for _, kind := range []openaire.Kind{openaire.Product, openaire.Project, openaire.Organization, openaire.Datasource, openaire.Community} {
		if t, err := kind.Parse(text); err == nil {
			iris = append(iris, t)
		}
	}
	for _, scheme := range []notation.Scheme{notation.RVK, notation.BK} {
		iris = append(iris,
			graph.IRI(notation.New(scheme, unspaced.ReplaceAllString(strings.ToUpper(text), "$1 $2")).IRI()))
	}
	values = []graph.Term{graph.String(text)}
	for _, scheme := range []string{"doi", "issn", "orcid", "pmcid"} {
		values = append(values, graph.String(pid.New(scheme, text).Value))
	}
	if p, ok := pid.Parse(text); ok {
		values = append(values, graph.String(p.Value))
	}
	return slices.DeleteFunc(iris, func(t graph.Term) bool { return !isIRI(t.Value()) }), values
}

const maxHits = 100

func (s *server) find(ctx context.Context, text string) (hits []graph.Term, err error) {
	iris, values := guesses(text)
	for _, iri := range iris {
		found, err := s.ask(ctx, "is-known", "entity", 1, iri)
		if err != nil {
			return nil, err
		}
		if found.Rows != nil || s.wasMerged(ctx, iri) {
			hits = append(hits, iri)
		}
	}
	found, err := s.ask(ctx, "identified-by", "value", maxHits, values...)
	for _, row := range found.Rows {
		hits = append(hits, row[0])
	}
	slices.SortFunc(hits, func(a, b graph.Term) int { return strings.Compare(a.Value(), b.Value()) })
	return slices.Compact(hits), err
}

// wasMerged finds an entity of which only its survivor knows.
func (s *server) wasMerged(ctx context.Context, entity graph.Term) bool {
	r, err := s.resolve(ctx, entity)
	return err == nil && r.Status == provenance.Merged
}

func (s *server) search(w http.ResponseWriter, r *http.Request) (err error) {
	p := struct {
		frame
		Hits   []graph.Term
		Labels map[graph.Term]string
	}{frame: frame{Title: "Search", Search: strings.TrimSpace(r.Form.Get("q"))}}
	if p.Search != "" {
		if p.Hits, err = s.find(r.Context(), p.Search); err != nil {
			return err
		}
	}
	if len(p.Hits) == 1 {
		http.Redirect(w, r, entityLink(p.Hits[0]), http.StatusSeeOther)
		return nil
	}
	if p.Labels, err = s.labels(r.Context(), p.Hits); err != nil {
		return err
	}
	return render(w, http.StatusOK, "search", p)
}
