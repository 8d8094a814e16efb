package web

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
)

// past is the history and the merges of an entity. Without provenance it has only the Entity.
type past struct {
	Entity *namedTerm
	// Events has the latest first.
	Events []event
	Fate   provenance.Resolution
	// MergedInto is the Chain of the Fate, and Absorbed are the entities that were merged into this one.
	MergedInto, Absorbed []*namedTerm
}

// event is a snapshot: who changed what, and when.
type event struct {
	Snapshot    graph.Term
	Time        provenance.Time
	Description string
	// Agent and Source are nil if the snapshot does not say.
	Agent, Source *namedTerm
	// Version and its Link are missing if the snapshot has no time, or a later one has the same second.
	Version *provenance.Version
	Link    string
	// Changes are the first of the Version's, and MoreChanges is the number of the rest.
	Changes     []change
	MoreChanges int64
}

// change is a value that an entity has gained or lost. In the page of a version it may also be one that it has kept.
type change struct {
	Predicate          graph.Term
	Value              *namedTerm
	IsAdded, IsRemoved bool
}

// LastState leads to the latest version that has any fact, or is "".
func (p past) LastState() string {
	for _, e := range p.Events {
		if e.Version != nil && len(e.Version.Quads) > 0 {
			return e.Link
		}
	}
	return ""
}

// mostChanges is the number of changes that the timeline shows of one snapshot.
const mostChanges = 20

func (b *workbench) history(w http.ResponseWriter, r *protocol.Request) error {
	names := namer{}
	found, err := b.pastAskedFor(r, names)
	if err != nil {
		return err
	}
	for i, e := range found.Events {
		if e.Version == nil {
			continue
		}
		changes := changesOf(e.Version.Deletions, e.Version.Additions, nil)
		shown := changes[:min(len(changes), mostChanges)]
		for k := range shown {
			shown[k].Value = names.of(shown[k].Value.Term)
		}
		found.Events[i].Changes = shown
		found.Events[i].MoreChanges = int64(len(changes) - len(shown))
	}
	if err := b.fillNames(r.Context(), names); err != nil {
		return err
	}
	page := struct {
		frame
		past
	}{b.frame(r, "History of "+titleOf(found.Entity)), found}
	return render(w, http.StatusOK, "history", page)
}

// changesOf puts the values of a predicate together, so that an old title stands right above the new one.
// They have no names yet.
func changesOf(removed, added, kept []graph.Quad) (changes []change) {
	for _, q := range removed {
		changes = append(changes, change{Predicate: q.P, Value: &namedTerm{Term: q.O}, IsRemoved: true})
	}
	for _, q := range added {
		changes = append(changes, change{Predicate: q.P, Value: &namedTerm{Term: q.O}, IsAdded: true})
	}
	for _, q := range kept {
		changes = append(changes, change{Predicate: q.P, Value: &namedTerm{Term: q.O}})
	}
	captions := map[graph.Term]string{}
	for _, c := range changes {
		if captions[c.Predicate] == "" {
			captions[c.Predicate] = captionOf(c.Predicate) + " " + c.Predicate.Value()
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int {
		return strings.Compare(captions[a.Predicate], captions[b.Predicate])
	})
	return changes
}

func (b *workbench) pastAskedFor(r *protocol.Request, names namer) (past, error) {
	entity, err := readID(r.Context(), ids.Reader{Source: b.engine, MetaOnly: true}, r.Form.Get("iri"))
	if err != nil {
		return past{}, err
	}
	return b.pastOf(r.Context(), entity, names)
}

func (b *workbench) resolve(ctx context.Context, entity graph.Term) (provenance.Resolution, error) {
	for fate, err := range b.endpoint.Archive().Resolve(ctx, slices.Values([]string{entity.Value()})) {
		return fate, err
	}
	return provenance.Resolution{}, nil
}

// lacksPast reports whether an error says no more than that there are no snapshots.
func lacksPast(err error) bool {
	_, isUnknown := errors.AsType[*provenance.UnknownError](err)
	return isUnknown || errors.Is(err, provenance.ErrNoProvenance)
}

func (b *workbench) pastOf(ctx context.Context, entity graph.Term, names namer) (p past, err error) {
	p.Entity = names.of(entity)
	var histories []provenance.History
	p.Fate, err = b.resolve(ctx, entity)
	for _, detail := range p.Fate.Warnings {
		warning.Report(ctx, "doubtful merge", "%s", detail)
	}
	for _, into := range p.Fate.Chain {
		p.MergedInto = append(p.MergedInto, names.of(graph.IRI(into)))
	}
	if err == nil {
		histories, err = b.endpoint.Archive().History(ctx, []string{entity.Value()}, provenance.HistoryOptions{})
	}
	if lacksPast(err) {
		return p, nil
	}
	if err != nil {
		return p, err
	}
	for _, snapshot := range slices.Backward(histories[0].Snapshots) {
		p.Events = append(p.Events, eventOf(histories[0], snapshot, names))
		for _, earlier := range snapshot.DerivedFrom {
			other, _, ok := strings.Cut(earlier, "/prov/se/")
			if ok && other != entity.Value() && !slices.Contains(p.Absorbed, names.of(graph.IRI(other))) {
				p.Absorbed = append(p.Absorbed, names.of(graph.IRI(other)))
			}
		}
	}
	return p, nil
}

func eventOf(history provenance.History, snapshot provenance.Snapshot, names namer) event {
	named := func(text *string) *namedTerm {
		switch {
		case text == nil:
			return nil
		case isWholeIRI(*text):
			return names.of(graph.IRI(*text))
		}
		return names.of(graph.String(*text))
	}
	e := event{
		Snapshot: graph.IRI(snapshot.IRI), Time: snapshot.Generated,
		Agent: named(snapshot.Agent), Source: named(snapshot.Source),
	}
	if snapshot.Description != nil {
		e.Description = strings.ReplaceAll(*snapshot.Description, vocab.Meta, "omid:")
	}
	at := slices.IndexFunc(history.Versions, func(v provenance.Version) bool { return v.Snapshot == snapshot.IRI })
	if at >= 0 {
		e.Version = &history.Versions[at]
		e.Time = e.Version.Time
		e.Link = link("/version", "iri", history.Entity, "at", e.Time.UTC().Format(time.RFC3339Nano))
	}
	return e
}
