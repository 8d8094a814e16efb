package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

const (
	maxFacts     = 500
	maxReferrers = 50
)

// source is the facts about an entity in one graph.
type source struct {
	Graph graph.Term
	// Rule derived them, or is "".
	Rule  string
	Facts []graph.Quad
}

type entityPage struct {
	frame
	Entity    graph.Term
	Labels    map[graph.Term]string
	Sources   []source
	Referrers []graph.Quad
	// MoreFacts and MoreReferrers lead to all of them, if not all are shown.
	MoreFacts, MoreReferrers string
	Drawing                  drawing
	Versions                 []version
	Fate                     provenance.Resolution
	Absorbed                 []string
}

// version is a step of a timeline.
type version struct {
	provenance.Version
	Description, Agent, Source string
}

func entityOf(r *http.Request) (graph.Term, error) {
	iri := r.Form.Get("iri")
	if !isIRI(iri) {
		return graph.Term{}, refuse(http.StatusBadRequest, "%.100q is not an IRI; try the search box", iri)
	}
	return graph.IRI(iri), nil
}

func (s *server) entity(w http.ResponseWriter, r *http.Request) (err error) {
	var p entityPage
	if p.Entity, err = entityOf(r); err != nil {
		return err
	}
	if err := cmp.Or(s.facts(r.Context(), &p), s.past(r.Context(), &p)); err != nil {
		return err
	}
	terms := []graph.Term{p.Entity}
	for _, source := range p.Sources {
		for _, f := range source.Facts {
			terms = append(terms, f.O)
		}
	}
	for _, f := range p.Referrers {
		terms = append(terms, f.S)
	}
	if p.Labels, err = s.labels(r.Context(), terms); err != nil {
		return err
	}
	p.Title, p.Drawing = cmp.Or(p.Labels[p.Entity], short(p.Entity)), draw(&p)
	return render(w, http.StatusOK, "entity", p)
}

func (s *server) facts(ctx context.Context, p *entityPage) error {
	facts, err := s.ask(ctx, "facts", "entity", 2*maxFacts, p.Entity)
	referrers, failed := s.ask(ctx, "referrers", "entity", maxReferrers, p.Entity)
	named := map[[2]graph.Term]bool{}
	for _, row := range facts.Rows {
		named[[2]graph.Term(row)] = named[[2]graph.Term(row)] || !row[2].IsZero()
	}
	slices.SortFunc(facts.Rows, func(a, b []graph.Term) int {
		return cmp.Or(
			cmp.Compare(ruleOf(a[2]), ruleOf(b[2])),
			cmp.Compare(a[2].Value(), b[2].Value()),
			cmp.Compare(short(a[0]), short(b[0])),
			cmp.Compare(a[1].Value(), b[1].Value()),
		)
	})
	for _, row := range facts.Rows {
		if row[2].IsZero() && named[[2]graph.Term(row)] {
			continue
		}
		if n := len(p.Sources); n == 0 || p.Sources[n-1].Graph != row[2] {
			p.Sources = append(p.Sources, source{Graph: row[2], Rule: ruleOf(row[2])})
		}
		last := &p.Sources[len(p.Sources)-1]
		last.Facts = append(last.Facts, graph.Quad{S: p.Entity, P: row[0], O: row[1]})
	}
	for _, row := range referrers.Rows {
		p.Referrers = append(p.Referrers, graph.Quad{S: row[0], P: row[1], O: p.Entity})
	}
	if facts.More {
		p.MoreFacts = link("/query", "query", fmt.Sprintf("SELECT * { %v ?predicate ?object }", p.Entity))
	}
	if referrers.More {
		p.MoreReferrers = link("/query", "query", fmt.Sprintf("SELECT * { ?subject ?predicate %v }", p.Entity))
	}
	return cmp.Or(err, failed)
}

func ruleOf(name graph.Term) string {
	if rule, ok := strings.CutPrefix(name.Value(), rules.Graph("")); ok {
		return rule
	}
	return ""
}

func (s *server) resolve(ctx context.Context, entity graph.Term) (provenance.Resolution, error) {
	for r, err := range s.archive().Resolve(ctx, slices.Values([]string{entity.Value()})) {
		return r, err
	}
	return provenance.Resolution{}, nil
}

// past fills in the history and the merges, if there are any.
func (s *server) past(ctx context.Context, p *entityPage) (err error) {
	if p.Fate, err = s.resolve(ctx, p.Entity); errors.Is(err, provenance.ErrNoProvenance) {
		return nil
	} else if err != nil {
		return err
	}
	histories, err := s.archive().History(ctx, []string{p.Entity.Value()}, provenance.HistoryOptions{})
	if _, none := errors.AsType[*provenance.UnknownError](err); none || errors.Is(err, provenance.ErrNoProvenance) {
		return nil
	} else if err != nil {
		return err
	}
	text := func(s *string) string { return *cmp.Or(s, new("")) }
	for _, snapshot := range slices.Backward(histories[0].Snapshots) {
		for _, v := range histories[0].Versions {
			if v.Snapshot == snapshot.IRI {
				description := strings.ReplaceAll(text(snapshot.Description), vocab.Meta, "omid:")
				p.Versions = append(p.Versions, version{v, description, text(snapshot.Agent), text(snapshot.Source)})
			}
		}
		for _, earlier := range snapshot.DerivedFrom {
			other, _, ok := strings.Cut(earlier, "/prov/se/")
			if ok && other != p.Entity.Value() && !slices.Contains(p.Absorbed, other) {
				p.Absorbed = append(p.Absorbed, other)
			}
		}
	}
	return nil
}

func (s *server) history(w http.ResponseWriter, r *http.Request) (err error) {
	var p entityPage
	if p.Entity, err = entityOf(r); err != nil {
		return err
	}
	p.Title = "History of " + short(p.Entity)
	if err := s.past(r.Context(), &p); err != nil {
		return err
	}
	return render(w, http.StatusOK, "history", p)
}

func (s *server) why(w http.ResponseWriter, r *http.Request) (err error) {
	var terms [3]graph.Term
	for i, name := range []string{"s", "p", "o"} {
		if text := r.Form.Get(name); text != "" || i == 0 {
			if terms[i], err = queries.ParseTerm(text); err != nil {
				return refuse(http.StatusBadRequest, "%s: %w", name, err)
			}
		}
	}
	p := struct {
		frame
		Entity graph.Term
		Facts  []rules.Fact
	}{frame: frame{Title: "Evidence"}, Entity: terms[0]}
	p.Facts, err = rules.Why(r.Context(), s.engine, graph.Quad{S: terms[0], P: terms[1], O: terms[2]})
	if err != nil && !errors.Is(err, rules.ErrNoFact) {
		return err
	}
	return render(w, http.StatusOK, "why", p)
}
