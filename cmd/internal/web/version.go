package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

// versionPage is an entity as it was after one snapshot. All names on it are those of that time.
type versionPage struct {
	frame
	pager
	Entity *namedTerm
	Event  event
	// Number counts the versions from 1, up to Count.
	Number, Count int
	Reference     reference
	Facts         []change
	Query         string
}

// version serves the version that was in force at a time.
func (b *workbench) version(w http.ResponseWriter, r *protocol.Request) error {
	at, err := provenance.ParseTime(r.Form.Get("at"), nil)
	if err != nil {
		return BadParameter("at: %w", err)
	}
	names := namer{}
	found, err := b.pastAskedFor(r, names)
	if err != nil {
		return err
	}
	events := slices.DeleteFunc(found.Events, func(e event) bool { return e.Version == nil })
	slices.SortStableFunc(events, func(a, b event) int { return a.Time.Compare(b.Time.Time) })
	number := 0
	for number < len(events) && !events[number].Time.After(at) {
		number++
	}
	entity := found.Entity.Term
	if number == 0 {
		return protocol.Refuse(http.StatusNotFound, "the loaded provenance has no version of %s at %v",
			ids.Plain(entity), provenance.Time{Time: at})
	}
	p := versionPage{Entity: found.Entity, Event: events[number-1], Number: number, Count: len(events)}
	if number > 1 {
		p.Previous = events[number-2].Link
	}
	if number < len(events) {
		p.Next = events[number].Link
	}
	p.Query = link("/query", "query", fmt.Sprintf("SELECT * { %v ?predicate ?object }", entity),
		"at", p.Event.Time.UTC().Format(time.RFC3339Nano))
	if err := b.fillNames(r.Context(), names); err != nil {
		return err
	}
	title, err := p.addState(r.Context(), b.endpoint.Archive())
	if err != nil {
		return err
	}
	p.frame = b.frame(r, title)
	return render(w, http.StatusOK, "version", p)
}

// addState adds the facts and the reference, and returns what the entity was called.
func (p *versionPage) addState(ctx context.Context, archive *provenance.Archive) (title string, err error) {
	version, entity := p.Event.Version, p.Entity.Term
	isAdded := map[graph.Quad]bool{}
	for _, q := range version.Additions {
		isAdded[q] = true
	}
	kept := slices.DeleteFunc(slices.Clone(version.Quads), func(q graph.Quad) bool { return isAdded[q] })
	p.Facts = changesOf(version.Deletions, version.Additions, kept)
	then, before := namer{}, namer{}
	for i, fact := range p.Facts {
		if fact.IsRemoved {
			p.Facts[i].Value = before.of(fact.Value.Term)
		} else {
			p.Facts[i].Value = then.of(fact.Value.Term)
		}
	}
	self := then.of(entity)
	if len(version.Quads) == 0 {
		self = before.of(entity)
	}
	state := archive.At(version.Time.Time)
	if err := then.fill(ctx, state); err != nil {
		return "", err
	}
	if err := before.fill(ctx, archive.At(version.Time.Truncate(time.Second).Add(-time.Nanosecond))); err != nil {
		return "", err
	}
	return titleOf(self), p.addReference(ctx, state)
}

// addReference reads the record of that time. Each of its people and identifiers has a past of its own, which may be
// missing or in doubt, so one warning stands for them all.
func (p *versionPage) addReference(ctx context.Context, state queries.Source) error {
	var (
		once  sync.Once
		doubt string
	)
	quiet := warning.WithHandler(ctx, func(w warning.Warning) { once.Do(func() { doubt = w.Detail }) })
	err := works.Reader{Source: state}.Each(quiet, []graph.Term{p.Entity.Term}, func(record works.Record) error {
		p.Reference = referenceOf(record)
		return nil
	})
	if doubt != "" {
		warning.Report(ctx, "uncertain reference", "the people, the venue or the identifiers of this version "+
			"may be incomplete or uncertain; for one thing, %s", doubt)
	}
	return err
}
