package queries

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/internal/remote"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

const sendAsTyped = "ask that server alone, and send the query as typed (stemma query --endpoint URL --as-typed)"

// route puts the endpoints into cfg, and decides whether q goes whole to the only one. It returns the query to run.
func (e *Engine) route(ctx context.Context, q *Query, cfg *engine.Config) (*syntax.Query, error) {
	if err := refuseBuiltInServices(q.tree.Select); err != nil {
		return nil, err
	}
	for _, endpoint := range e.Endpoints {
		cfg.Remotes = append(cfg.Remotes, endpoint.asRemote(q.allGraphs, cfg.Memory/4))
	}
	cfg.Endpoints = len(e.Endpoints)
	cfg.IsTable = func(endpoint int) bool { return e.Endpoints[endpoint].IsSpark() }
	cfg.HidesNamedGraphs = func(endpoint int) (bool, error) {
		if cfg.IsTable(endpoint) {
			return true, nil // see lookUpInTable
		}
		return e.Endpoints[endpoint].HidesNamedGraphs(ctx)
	}
	if e.OnCluster() {
		// The cluster gives the standard's answer, so there is no reason to join locally.
		cfg.Delegate = e.Endpoints[0].delegate
		return q.tree, nil
	}

	whole, err := e.wholeQuery(ctx, q)
	cfg.Whole = whole != nil
	if cfg.Whole && !q.allGraphs {
		cfg.Remotes[0] = e.Endpoints[0].selectExplained
	}
	if cfg.Whole || err != nil {
		return whole, err
	}
	if len(e.Endpoints) > 0 {
		warnOfSplitExtensions(ctx, q.tree.Select)
	}
	return q.tree, nil
}

// asRemote returns the function by which the engine asks e.
func (e *Endpoint) asRemote(allGraphs bool, memory int64) engine.Remote {
	switch {
	case e.IsSpark():
		return e.lookUpInTable(memory)
	case allGraphs:
		return e.client.SelectLoaded
	}
	return e.client.Select
}

// wholeQuery returns what to send to the one endpoint for all of q, or nil if q must run here.
func (e *Engine) wholeQuery(ctx context.Context, q *Query) (*syntax.Query, error) {
	isOneEndpoint := len(e.Stores) == 0 && len(e.Endpoints) == 1
	if !isOneEndpoint || e.LocalJoins || e.View != nil || q.joinsLocally || q.mustRunHere() {
		return nil, nil
	}
	endpoint := e.Endpoints[0]
	if q.tree.Dataset != nil {
		if ignores, err := endpoint.client.IgnoresFrom(ctx); ignores || err != nil {
			return nil, err
		}
	}
	unfolded := newUnfolder(q).unfold()
	compared, err := endpoint.client.ComparesStrings(ctx, unfolded)
	switch {
	case err != nil:
		return nil, err
	case q.allGraphs && compared != "":
		return nil, nil
	case q.allGraphs:
		return endpoint.client.OverAllGraphs(ctx, q.tree, unfolded)
	case compared != "":
		warning.Report(ctx, "two spellings of a string", `%v tells "x" from "x"^^xsd:string, and this query joins or `+
			"groups by ?%s; if its data has both, the answer is wrong unless you add --local-joins", endpoint, compared)
	}
	return q.tree, nil
}

// selectExplained is the endpoint's answer, with a warning if it is empty for want of the named graphs.
func (e *Endpoint) selectExplained(ctx context.Context, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return sequence.Pushed(func(emit func([]graph.Term) error) error {
		// An aggregate has a row even if nothing matched.
		isSomething := func(t graph.Term) bool { return t.Value() != "" && t.Value() != "0" }
		isEmpty := true
		err := sequence.Drain(e.client.Select(ctx, q), func(row []graph.Term) error {
			isEmpty = isEmpty && q.Select.Grouped() && !slices.ContainsFunc(row, isSomething)
			return emit(row)
		})
		if err == nil && isEmpty {
			e.warnOfHiddenGraphs(ctx, q)
		}
		return err
	})
}

// warnOfHiddenGraphs says so if q, which found nothing, could not see the named graphs of the endpoint.
func (e *Endpoint) warnOfHiddenGraphs(ctx context.Context, q *syntax.Query) {
	namesGraphs := q.Dataset != nil || syntax.Has[*syntax.Graph](q.Select)
	if namesGraphs || !syntax.Has[*syntax.Triple](q.Select) || !warning.Wanted(ctx) {
		return
	}
	const cause = "hidden graphs"
	hides, err := e.HidesNamedGraphs(ctx)
	switch {
	case err != nil:
		warning.Report(ctx, cause, "the query found nothing, and may not have seen the named graphs: %v", err)
	case hides:
		warning.Report(ctx, cause, "%v keeps its named graphs out of its default graph, "+
			"so the query did not see them; write GRAPH ?g { ... }, or add --local-joins", e)
	}
}

// scope returns the part of an endpoint's data that q sees.
func (q *Query) scope() remote.Scope {
	if q.allGraphs {
		return remote.LoadedData
	}
	return remote.Everything
}

// refuseBuiltInServices returns an error for a SERVICE that names a feature of a server, such as Wikidata's labels.
// There is no endpoint at such an address, and SILENT would hide that. Within another SERVICE it is that server's.
func refuseBuiltInServices(root syntax.Pattern) (err error) {
	nested := map[syntax.Pattern]bool{}
	syntax.Walk(root, func(p syntax.Pattern) {
		service, ok := p.(*syntax.Service)
		if !ok || nested[p] {
			return
		}
		syntax.Walk(service.Group, func(inner syntax.Pattern) { nested[inner] = true }, nil)
		name := service.Endpoint.Term
		if !remote.IsBuiltInService(name) {
			return
		}
		err = fmt.Errorf("SERVICE %v is an extension of a server, and no endpoint; %s", name, sendAsTyped)
		for _, known := range syntax.Extensions(service) {
			err = fmt.Errorf("%s. Or %s", strings.TrimSuffix(known.Explanation, "."), sendAsTyped)
		}
	}, nil)
	return err
}

// warnOfSplitExtensions warns of a server's extension in a query of which servers get one triple pattern at a time.
func warnOfSplitExtensions(ctx context.Context, root syntax.Pattern) {
	if extensions := syntax.Extensions(root); extensions != nil {
		warning.Report(ctx, "extension of a server", "%v is an extension of a server, and may match nothing, because "+
			"this query runs here and not there; %s", extensions[0].IRI, sendAsTyped)
	}
}
