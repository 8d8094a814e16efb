package rules

import (
	"context"
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// ErrPartlyKept is in the error of a change to an Endpoint that the server took a part of. A server has no
// transactions. A graph that is not whole has no run, and running its analysis again mends it.
var ErrPartlyKept = errors.New("the server has taken only a part of the change")

// target is where derived graphs are kept: a store, or else an endpoint, or nowhere.
type target struct {
	store    *graph.Store
	endpoint *queries.Endpoint
}

func targetOf(env Env) target {
	if env.Store != nil {
		return target{store: env.Store}
	}
	return target{endpoint: env.Endpoint}
}

func (t target) exists() bool { return t != target{} }

func (t target) source() queries.Source {
	if t.store != nil {
		return &queries.Engine{Stores: []*graph.Store{t.store}}
	}
	return &queries.Engine{Endpoints: []*queries.Endpoint{t.endpoint}}
}

func (t target) descriptions(ctx context.Context) ([]description, error) {
	if !t.exists() {
		return nil, nil
	}
	return readDescriptions(ctx, t.source())
}

func (t target) commit(ctx context.Context, changes []change) error {
	switch {
	case t.store != nil:
		return commitToStore(ctx, t.store, changes)
	case t.endpoint != nil:
		return t.commitToEndpoint(ctx, changes)
	}
	return nil
}

// checkOwners returns an OwnerError if a change would replace the graph of another analysis. Begin has checked too,
// but a name may have been taken since.
func checkOwners(kept []description, changes []change) error {
	for _, c := range changes {
		if c.derivation == nil || c.followsUndo {
			continue
		}
		if err := c.derivation.checkOwner(kept); err != nil {
			return err
		}
	}
	return nil
}

func (t target) commitToEndpoint(ctx context.Context, changes []change) error {
	drafted, err := openDraft(ctx, t.source(), true)
	if err != nil {
		return err
	}
	if drafted == nil {
		return t.commitToServer(ctx, changes)
	}
	defer drafted.close()
	return drafted.commit(ctx, changes)
}

// commitToServer makes the changes one after another.
func (t target) commitToServer(ctx context.Context, changes []change) error {
	kept, err := t.descriptions(ctx)
	if err != nil {
		return err
	}
	if err := checkOwners(kept, changes); err != nil {
		return err
	}
	hasChanged := false
	for _, c := range changes {
		if t.holds(ctx, kept, c) {
			continue
		}
		err = t.dropFromEndpoint(ctx, c.rule)
		hasChanged = hasChanged || err == nil
		if err == nil && c.derivation != nil {
			_, err = t.endpoint.Push(ctx, sequence.Pushed(c.derivation.eachQuad), queries.PushOptions{})
		}
		if err != nil && hasChanged {
			return fmt.Errorf("%w; %w", err, ErrPartlyKept)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t target) dropFromEndpoint(ctx context.Context, rule string) error {
	// The names are escaped, so they can stand in the text.
	text := fmt.Sprintf("DELETE WHERE { GRAPH %v { %v ?p ?o } } ; DROP SILENT GRAPH %v",
		runsGraph, activityOf(rule), graphOf(rule))
	update, err := queries.ParseUpdate(text, "")
	if err != nil {
		return err
	}
	return t.endpoint.Update(ctx, update)
}

// holds reports whether the endpoint has just what a change would write. It reads the graph back, because anybody may
// have edited it. If that fails the answer is no, which only costs writing the graph again.
func (t target) holds(ctx context.Context, kept []description, c change) bool {
	if !c.isDescribedBy(kept) {
		return false
	}
	q, err := queries.Parse(fmt.Sprintf("SELECT ?s ?p ?o { GRAPH %v { ?s ?p ?o } }", graphOf(c.rule)), "")
	if err != nil {
		return false
	}
	var digest derive.Digest
	for row, err := range t.source().Select(ctx, q) {
		if err != nil {
			return false
		}
		digest.Add(row[0], row[1], row[2])
	}
	return digest.String() == c.derivation.digest()
}

// eachQuad visits the facts and then the description, so that a run on a server means a whole graph.
func (d *Derivation) eachQuad(visit func(graph.Quad) error) error {
	if err := d.facts.Each(graphOf(d.rule.Name), visit); err != nil {
		return err
	}
	return d.eachProperty(visit)
}

func (d *Derivation) eachProperty(visit func(graph.Quad) error) error {
	for _, p := range d.properties(now()) {
		err := visit(graph.Quad{S: activityOf(d.rule.Name), P: graph.IRI(p.predicate), O: p.value, G: runsGraph})
		if err != nil {
			return err
		}
	}
	return nil
}
