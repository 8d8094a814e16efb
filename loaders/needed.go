package loaders

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
)

const (
	hasLiteralValue = "http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue"
	listedWith      = vocab.Stemma + "listedWith"
)

// readNeeded reads the selective formats after all others, so that they can ask what those brought.
func (l *load) readNeeded(ctx context.Context) (err error) {
	l.pass, l.walker.SkipStdin = firstPass, true
	if err := l.walk(ctx); err != nil {
		return err
	}
	if !l.waiting && !slices.Contains(l.paths, input.Stdin) {
		return nil
	}
	for _, s := range l.sinks {
		snapshot, failed := l.tx.Snapshot(ctx)
		if failed != nil {
			return failed
		}
		k := &known{Snapshot: snapshot, cursor: snapshot.Cursor(), predicates: map[string]graph.ID{}}
		defer func() { err = errors.Join(err, k.cursor.Close(), k.Close()) }()
		s.known, s.writer = k, l.tx.Writer()
	}
	l.pass, l.walker.SkipStdin = selectingPass, false
	l.walker.Read.Store(0)
	if err := l.walk(ctx); err != nil ||
		!slices.ContainsFunc(l.summary.Kinds, func(k graph.LoadKind) bool { return k.Kind == "openalex" }) {
		return err
	}
	// Even if no record was needed, an analysis must see that OpenAlex was loaded.
	return l.sinks[0].writer.Add(
		graph.Quad{
			S: openAlexGraph,
			P: graph.IRI(vocab.RDFType),
			O: graph.IRI(vocab.Stemma + "Selection"),
			G: openAlexGraph,
		},
	)
}

// known tells a worker what the store knows. A nil one needs everything.
type known struct {
	*graph.Snapshot
	cursor     *graph.Cursor
	predicates map[string]graph.ID
	checked    bool
	err        error
}

func (k *known) predicate(iri string) graph.ID {
	id, ok := k.predicates[iri]
	if !ok {
		var err error
		id, err = k.Lookup(graph.IRI(iri))
		k.predicates[iri], k.err = id, cmp.Or(k.err, err)
	}
	return id
}

// states reports whether any quad has one of the predicates and the object, if that is not zero.
func (k *known) states(object graph.Term, predicates ...string) bool {
	var (
		id  graph.ID
		run graph.Run
	)
	if !object.IsZero() {
		var err error
		id, err = k.Lookup(object)
		if id == 0 {
			k.err = cmp.Or(k.err, err)
			return false
		}
	}
	return slices.ContainsFunc(predicates, func(iri string) bool {
		if k.predicate(iri) == 0 {
			return false
		}
		k.cursor.Seek(graph.Pattern{1: k.predicate(iri), 2: id})
		return k.cursor.Next(&run)
	})
}

func (k *known) needs(r *openalex.Record) (bool, error) {
	if k == nil {
		return true, nil
	}
	if !k.checked && !k.states(graph.Term{}, hasLiteralValue, vocab.Stemma+"ids", listedWith) {
		return false, cmp.Or(
			k.err,
			errors.New(
				"--needed-only would keep nothing, because no PID is known; load Meta or a mapping table first, or in the same command",
			),
		)
	}
	k.checked = true
	needed := k.states(graph.IRI(r.ID.IRI()), listedWith)
	for i := 0; i < len(r.PIDs) && !needed; i++ {
		predicate, text := r.PIDs[i].Statement()
		needed = k.states(graph.String(text), predicate, hasLiteralValue)
		// Meta's RDF is not normalised on loading.
		for _, other := range [...]string{strings.ToUpper(text), strings.ToLower(text)} {
			needed = needed ||
				other != text && k.predicate(hasLiteralValue) != 0 && k.states(graph.String(other), hasLiteralValue)
		}
	}
	return needed, cmp.Or(k.err, k.cursor.Err())
}
