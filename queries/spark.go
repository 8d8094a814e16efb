package queries

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/spark"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// ErrOutcomeUnknown is in the error of a change to a quad table during whose last step the cluster was lost. The change
// was made whole or not at all. After any other error it was not made.
var ErrOutcomeUnknown = spark.ErrOutcomeUnknown

// IsSparkURL reports whether a URL is for NewSparkEndpoint.
func IsSparkURL(url string) bool { return strings.HasPrefix(strings.ToLower(url), "sc://") }

// NewSparkEndpoint returns the quad table at a path, as a Spark cluster sees that. The URL is Spark's connection
// string, such as sc://HOST:PORT/;token=TOKEN;use_ssl=true. It sends nothing yet. End it with Close.
func NewSparkEndpoint(url, quads string) (*Endpoint, error) {
	table, err := spark.Open(url, quads)
	if err != nil {
		return nil, err
	}
	return &Endpoint{cluster: table}, nil
}

// IsSpark reports whether e is a quad table on a Spark cluster.
func (e *Endpoint) IsSpark() bool { return e.cluster != nil }

// table returns the quad table, or nil for a server and for the endpoint of a draft.
func (e *Endpoint) table() *spark.Table {
	table, _ := e.cluster.(*spark.Table)
	return table
}

// Pin makes all queries see a quad table as the first one finds it, but for the changes that are made through e.
// Otherwise each query looks for new commits. For a server it does nothing.
func (e *Endpoint) Pin() {
	if e.table() != nil {
		e.table().Pin()
	}
}

// Close ends the session on a cluster, and any jobs that it still has. For a server it does nothing.
func (e *Endpoint) Close() error {
	if e.table() == nil {
		return nil
	}
	return e.table().Close()
}

// TableParts returns the parts of a quad table, which tell what it holds. A server has none.
func (e *Endpoint) TableParts(ctx context.Context) ([]quadtable.Part, error) {
	if e.table() == nil {
		return nil, nil
	}
	parts, err := e.table().Parts(ctx)
	return slices.Clone(parts), err
}

// OnCluster implements Clustered.
func (e *Engine) OnCluster() bool { return e.OnlyEndpoint() != nil && e.OnlyEndpoint().IsSpark() }

// NewDraft implements Drafter.
func (e *Engine) NewDraft(ctx context.Context, mayCommit bool) (Draft, error) {
	if !e.OnCluster() || e.OnlyEndpoint().table() == nil {
		return nil, nil
	}
	draft, err := e.newTableDraft(ctx, mayCommit)
	if err != nil {
		return nil, err
	}
	draft.changes.IsOfRules = true
	return draft, nil
}

func (e *Engine) newTableDraft(ctx context.Context, mayCommit bool) (*tableDraft, error) {
	table := e.Endpoints[0].table()
	if table == nil {
		return nil, errors.New("a draft is changed through its own methods")
	}
	changes, err := table.NewDraft(ctx, mayCommit)
	if err != nil {
		return nil, err
	}
	showing := *e
	showing.Endpoints = []*Endpoint{{cluster: changes}}
	return &tableDraft{Engine: &showing, changes: changes}, nil
}

// tableDraft is the Draft of a quad table. Its Engine shows the table with the changes.
type tableDraft struct {
	*Engine
	changes *spark.Draft
}

// Insert implements Draft.
func (d *tableDraft) Insert(ctx context.Context, name graph.Term, construct *Query) error {
	if construct.Form() != Construct {
		return errors.New("only the triples of a CONSTRUCT can be inserted")
	}
	tree := *construct.tree
	tree.Template = slices.Clone(tree.Template)
	for i := range tree.Template {
		tree.Template[i].G = syntax.Node{Term: name}
	}
	quads, err := d.construct(ctx, construct.withTree(&tree))
	if err == nil {
		d.changes.Insert(quads)
	}
	return err
}

// construct has the cluster keep the quads of a CONSTRUCT. They pass through this process only if they must.
func (d *tableDraft) construct(ctx context.Context, q *Query) (spark.Quads, error) {
	q.variables.warn(ctx)
	var quads spark.Quads
	name, predicates := constantsOf(q.tree.Template)
	strict := d.StrictDefaultGraph && !q.allGraphs
	err := sparksql.Construct(ctx, d.changes, q.tree, strict, func(rows sparksql.Statement) (err error) {
		quads, err = d.changes.Compute(ctx, rows, name, predicates)
		return err
	})
	if !errors.Is(err, sparksql.ErrNotOnCluster) {
		return quads, err
	}
	warning.Report(ctx, sparksql.SlowCause, "%v, so its quads pass through this machine", err)
	return d.changes.Send(ctx, d.Triples(ctx, q))
}

// constantsOf returns the graph of a template if it has just one, and its predicates unless one is a variable.
func constantsOf(template []syntax.Quad) (name graph.Term, predicates []graph.Term) {
	isInOtherGraph := func(quad syntax.Quad) bool { return quad.G != template[0].G }
	if len(template) > 0 && !slices.ContainsFunc(template, isInOtherGraph) {
		name = template[0].G.Term
	}
	for _, quad := range template {
		if !quad.P.Term.IsIRI() {
			return name, nil
		}
		if !slices.Contains(predicates, quad.P.Term) {
			predicates = append(predicates, quad.P.Term)
		}
	}
	return name, predicates
}

// Add implements Draft.
func (d *tableDraft) Add(ctx context.Context, quads iter.Seq2[graph.Quad, error]) error {
	sent, err := d.changes.Send(ctx, quads)
	if err == nil {
		d.changes.Insert(sent)
	}
	return err
}

// Drop implements Draft.
func (d *tableDraft) Drop(ctx context.Context, name graph.Term) error {
	d.changes.Drop(name)
	return ctx.Err()
}

// Measure implements Draft.
func (d *tableDraft) Measure(ctx context.Context, names ...graph.Term) ([]graph.Fingerprint, error) {
	return d.changes.Measure(ctx, names...)
}

// Commit implements Draft.
func (d *tableDraft) Commit(ctx context.Context) error { return d.changes.Commit(ctx) }

// Close implements Draft.
func (d *tableDraft) Close() error { return d.changes.Close() }
