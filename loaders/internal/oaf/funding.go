package oaf

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// That a product has a funder follows from two records: the link to a project, and the project. They lie in different
// files, and either may change without the other. So each load brings the awards and the funders of all products into
// line with the links to projects, which are few beside the rest of the graph.

var (
	isProducedBy = graph.IRI(vocab.OAF + "isProducedBy")
	hasAward     = graph.IRI(scholarly.Award)
	fundedBy     = graph.IRI(scholarly.FundedBy)
	awardFunder  = graph.IRI(scholarly.AwardFunder)
)

// NeedsCompleting reports whether the load keeps OpenAIRE's funding, and has any of its files.
func (f *Family) NeedsCompleting() bool {
	return f.with.Has(scholarly.Funding) && f.sink.Totals().ByKey[sink.Files][formatKind] > 0
}

// Complete adds the awards and the funders that products lack, and deletes those that no longer follow.
func (f *Family) Complete(ctx context.Context, store *graph.Snapshot) (err error) {
	view := viewOf(store)
	defer func() { err = errors.Join(err, view.cursor.Close()) }()
	writer := f.sink.Writer(0)
	var said int64
	err = view.eachSubject(ctx, isProducedBy, func(product graph.Term) error {
		for _, q := range view.fundingOf(product) {
			said++
			if err := writer.Add(q); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	f.sink.Count(sink.Quads, formatKind, said)
	// A product with a funder has an award too.
	return view.eachSubject(ctx, hasAward, func(product graph.Term) error {
		follows := view.fundingOf(product)
		has := slices.Concat(view.find(product, hasAward, graph.Term{}), view.find(product, fundedBy, graph.Term{}))
		for _, q := range has {
			if slices.Contains(follows, q) {
				continue
			}
			if err := writer.Delete(q); err != nil {
				return err
			}
		}
		return nil
	})
}

// fundingOf returns the statements that follow from the projects of a product, each in the graph of its link.
func (e *earlier) fundingOf(product graph.Term) (quads []graph.Quad) {
	for _, link := range e.find(product, isProducedBy, graph.Term{}) {
		quads = append(quads, graph.Quad{S: product, P: hasAward, O: link.O, G: link.G})
		for _, funder := range e.find(link.O, awardFunder, graph.Term{}) {
			quads = append(quads, graph.Quad{S: product, P: fundedBy, O: funder.O, G: link.G})
		}
	}
	return quads
}

// eachSubject visits, at least once, each subject that has a predicate in OpenAIRE's graphs.
func (e *earlier) eachSubject(ctx context.Context, predicate graph.Term, visit func(graph.Term) error) error {
	var previous graph.Term
	for q, err := range e.snapshot.Quads(ctx, graph.Quad{P: predicate}) {
		if err != nil {
			return err
		}
		if q.S == previous || q.G != stated && q.G != inferred {
			continue
		}
		previous = q.S
		if err := cmp.Or(visit(q.S), e.err); err != nil {
			return err
		}
	}
	return nil
}
