package web

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
)

// past is the history and the merges of an entity. Without provenance it has only the Entity.
type past struct {
	Entity graph.Term
	// Versions has the latest first.
	Versions []version
	Fate     provenance.Resolution
	// Absorbed are the entities that were merged into it.
	Absorbed []string
}

// version is a step of a timeline.
type version struct {
	provenance.Version
	Description, Agent, Source string
}

func (b *workbench) history(w http.ResponseWriter, r *protocol.Request) error {
	entity, err := readID(r.Context(), ids.Reader{Source: b.engine, MetaOnly: true}, r.Form.Get("iri"))
	if err != nil {
		return err
	}
	found, err := b.pastOf(r.Context(), entity)
	if err != nil {
		return err
	}
	page := struct {
		frame
		past
	}{b.frame(r, "History of "+ids.Plain(entity)), found}
	return render(w, http.StatusOK, "history", page)
}

func (b *workbench) resolve(ctx context.Context, entity graph.Term) (provenance.Resolution, error) {
	for fate, err := range b.endpoint.Archive().Resolve(ctx, slices.Values([]string{entity.Value()})) {
		return fate, err
	}
	return provenance.Resolution{}, nil
}

func (b *workbench) pastOf(ctx context.Context, entity graph.Term) (p past, err error) {
	p.Entity = entity
	var histories []provenance.History
	p.Fate, err = b.resolve(ctx, entity)
	for _, detail := range p.Fate.Warnings {
		warning.Report(ctx, "doubtful merge", "%s", detail)
	}
	if err == nil {
		histories, err = b.endpoint.Archive().History(ctx, []string{entity.Value()}, provenance.HistoryOptions{})
	}
	_, unknown := errors.AsType[*provenance.UnknownError](err)
	if unknown || errors.Is(err, provenance.ErrNoProvenance) {
		return p, nil
	}
	if err != nil {
		return p, err
	}
	history := histories[0]
	for _, snapshot := range slices.Backward(history.Snapshots) {
		for _, v := range history.Versions {
			if v.Snapshot != snapshot.IRI {
				continue
			}
			p.Versions = append(p.Versions, version{
				Version:     v,
				Description: strings.ReplaceAll(textOf(snapshot.Description), vocab.Meta, "omid:"),
				Agent:       textOf(snapshot.Agent),
				Source:      textOf(snapshot.Source),
			})
		}
		for _, earlier := range snapshot.DerivedFrom {
			other, _, ok := strings.Cut(earlier, "/prov/se/")
			if ok && other != entity.Value() && !slices.Contains(p.Absorbed, other) {
				p.Absorbed = append(p.Absorbed, other)
			}
		}
	}
	return p, nil
}

func textOf(optional *string) string {
	if optional == nil {
		return ""
	}
	return *optional
}
