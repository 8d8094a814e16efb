package web

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// No index lists Meta's deleted entities. So a page walks on through the entities that have snapshots from where the
// page before has stopped, and asks for the fate of those that have no class. It stops at the first of these limits.
const (
	deletedOnPage = 50
	mostWalked    = 400_000
	mostResolved  = 2_000
	// walkedAtOnce is the size of a step in a store, and resolvedAtOnce that of a question about fates.
	walkedAtOnce   = 20_000
	resolvedAtOnce = 100
	// classlessAtOnce is one below the limit of without-class.rq.
	classlessAtOnce = 500
)

type deletedPage struct {
	frame
	pager
	// Source is meta, openalex or openaire.
	Source string
	Rows   []deletedEntity
	// LacksProvenance says that nothing can be told about Meta, and IsFirst that no page comes before.
	LacksProvenance, IsFirst bool

	names namer
}

type deletedEntity struct {
	Entity *namedTerm
	// Survivor is the entity that it was merged into, or nil.
	Survivor *namedTerm
	// Event is its last snapshot. Only Meta has those.
	Event *event
}

// deleted serves a page of the entities that a source has deleted, or merged into others.
func (b *workbench) deleted(w http.ResponseWriter, r *protocol.Request) (err error) {
	p := deletedPage{Source: cmp.Or(r.Form.Get("source"), "meta"), names: namer{}}
	switch p.Source {
	case "meta":
		err = b.addDeletedOfMeta(r.Context(), &p, r.Form.Get("after"))
	case "openalex", "openaire":
		err = b.addMarkedAsDeleted(r.Context(), &p, pageNumber(r))
	default:
		err = BadParameter("source: %.80q is none of meta, openalex and openaire", p.Source)
	}
	if err != nil {
		return err
	}
	if err := b.fillNames(r.Context(), p.names); err != nil {
		return err
	}
	p.frame = b.frame(r, "Deleted entities")
	return render(w, http.StatusOK, "deleted", p)
}

func (b *workbench) addMarkedAsDeleted(ctx context.Context, p *deletedPage, page int) error {
	query := library.Query("gone-from-" + p.Source).OverAllGraphs()
	found, err := collect(ctx, &checkedSource{engine: b.engine}, query, (page-1)*deletedOnPage, deletedOnPage)
	for _, row := range found.Rows {
		one := deletedEntity{Entity: p.names.of(row[0])}
		if len(row) > 1 && !row[1].IsZero() { // only OpenAlex names a survivor
			one.Survivor = p.names.of(row[1])
		}
		p.Rows = append(p.Rows, one)
	}
	p.IsFirst = page == 1
	if page > 1 {
		p.Previous = link("/deleted", "source", p.Source, "page", strconv.Itoa(page-1))
	}
	if found.More {
		p.Next = link("/deleted", "source", p.Source, "page", strconv.Itoa(page+1))
	}
	return err
}

func (b *workbench) addDeletedOfMeta(ctx context.Context, p *deletedPage, afterText string) (err error) {
	var after graph.Term
	if afterText != "" {
		if after, err = ids.IRI(afterText); err != nil {
			return BadParameter("after: %w", err)
		}
	}
	p.IsFirst = after.IsZero()
	archive := b.endpoint.Archive()
	err = archive.Require(ctx)
	p.LacksProvenance = errors.Is(err, provenance.ErrNoProvenance)
	if p.LacksProvenance {
		return nil
	}
	if err != nil {
		return err
	}
	resolved := 0
	for walked := 0; walked < mostWalked && resolved < mostResolved && len(p.Rows) < deletedOnPage; {
		step, err := b.classlessAfter(ctx, after)
		if err != nil {
			return err
		}
		used, err := p.addThoseGone(ctx, archive, step.entities[:min(len(step.entities), mostResolved-resolved)])
		if err != nil {
			return err
		}
		walked += walkedAtOnce
		resolved += used
		after = step.last
		if used < len(step.entities) {
			after = graph.IRI(step.entities[used-1])
		}
		if after.IsZero() {
			return p.addEvents(ctx, archive)
		}
	}
	p.Next = link("/deleted", "after", after.String())
	return p.addEvents(ctx, archive)
}

// addThoseGone adds those of some entities that are deleted or merged, and returns how many it has looked at before
// the page was full.
func (p *deletedPage) addThoseGone(ctx context.Context, archive *provenance.Archive, iris []string) (int, error) {
	used := 0
	for len(p.Rows) < deletedOnPage && used < len(iris) {
		some := iris[used:min(len(iris), used+resolvedAtOnce)]
		err := sequence.Drain(archive.Resolve(ctx, slices.Values(some)), func(fate provenance.Resolution) error {
			if len(p.Rows) < deletedOnPage {
				used++
				p.addIfGone(ctx, fate)
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	return used, nil
}

func (p *deletedPage) addIfGone(ctx context.Context, fate provenance.Resolution) {
	if fate.Status != provenance.Deleted && fate.Status != provenance.Merged {
		return
	}
	row := deletedEntity{Entity: p.names.of(graph.IRI(fate.ID))}
	if len(fate.Chain) > 0 {
		row.Survivor = p.names.of(graph.IRI(fate.Chain[0]))
	}
	for _, detail := range fate.Warnings {
		warning.Report(ctx, "doubtful merge", "%s", detail)
	}
	p.Rows = append(p.Rows, row)
}

// addEvents adds when and by whom each entity was deleted, if its own snapshots tell.
func (p *deletedPage) addEvents(ctx context.Context, archive *provenance.Archive) error {
	if len(p.Rows) == 0 {
		return nil
	}
	var iris []string
	for _, row := range p.Rows {
		iris = append(iris, row.Entity.Term.Value())
	}
	// Doubts about their earlier states are told in their histories.
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	histories, err := archive.History(ctx, iris, provenance.HistoryOptions{})
	for i, history := range histories {
		// One that was merged may have only the snapshot of its creation.
		if len(history.Snapshots) > 1 || len(history.Snapshots) == 1 && p.Rows[i].Survivor == nil {
			p.Rows[i].Event = new(eventOf(history, history.Snapshots[len(history.Snapshots)-1], p.names))
		}
	}
	return err
}

// classless is the entities without a class in one step of the walk. last is where the step has ended, and is zero at
// the end of the walk.
type classless struct {
	entities []string
	last     graph.Term
}

func (b *workbench) classlessAfter(ctx context.Context, after graph.Term) (step classless, err error) {
	store := queries.OnlyStore(b.engine)
	if store != nil {
		return classlessInStore(store, after)
	}
	found, err := b.ask(ctx, "without-class", "after", classlessAtOnce, graph.String(after.Value()))
	for _, row := range found.Rows {
		step.entities = append(step.entities, row[0].Value())
	}
	if found.More {
		step.last = found.Rows[classlessAtOnce-1][0]
	}
	return step, err
}

// classlessInStore walks in the order of the ids, which terms keep from one state of a store to the next.
func classlessInStore(store *graph.Store, after graph.Term) (step classless, err error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return step, err
	}
	cursor := snapshot.Cursor()
	defer func() { err = errors.Join(err, cursor.Err(), cursor.Close(), snapshot.Close()) }()
	specializationOf, specializationErr := snapshot.Lookup(termOf("prov:specializationOf"))
	rdfType, typeErr := snapshot.Lookup(termOf("rdf:type"))
	var start graph.ID
	if !after.IsZero() {
		start, err = snapshot.Lookup(after)
	}
	if err := cmp.Or(err, specializationErr, typeErr); err != nil {
		return step, err
	}
	if start == 0 && !after.IsZero() {
		return step, BadParameter("after: the store does not have %s; start at the first page", ids.Plain(after))
	}
	rest := graph.IDRange{From: start + 1, To: math.MaxUint64 - 1}
	entities := cursor.AppendFirstObjects(nil, specializationOf, rest, walkedAtOnce)
	if len(entities) == walkedAtOnce {
		last, err := snapshot.Term(entities[walkedAtOnce-1])
		if err != nil {
			return step, err
		}
		step.last = last.Clone()
	}
	if entities, err = withoutPredicate(cursor, entities, rdfType); err != nil {
		return step, err
	}
	terms := make([]graph.Term, len(entities))
	err = snapshot.Terms(terms, entities)
	for _, term := range terms {
		if term.IsIRI() {
			step.entities = append(step.entities, term.Clone().Value())
		}
	}
	return step, err
}

// withoutPredicate returns those of some ascending subjects that lack a predicate, which is 0 if the store has it not.
func withoutPredicate(cursor *graph.Cursor, subjects []graph.ID, predicate graph.ID) (lacking []graph.ID, err error) {
	if predicate == 0 || len(subjects) == 0 {
		return subjects, nil
	}
	hasIt := make([]bool, len(subjects))
	err = cursor.Join(graph.Pattern{0, predicate}, false, subjects, func(which []int32, _ *graph.Run) (bool, error) {
		for _, i := range which {
			hasIt[i] = true
		}
		return false, nil
	})
	for i, subject := range subjects {
		if !hasIt[i] {
			lacking = append(lacking, subject)
		}
	}
	return lacking, err
}
