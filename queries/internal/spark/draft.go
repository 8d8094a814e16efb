package spark

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Draft is some changes to a table, which nobody else sees before Commit. As a Cluster it shows the table with them.
// Goroutines may change different graphs at the same time. End it with Close.
//
// What is inserted is computed once and kept (staging.go), so that later statements read rows instead of repeating
// the plans of all earlier ones. What is deleted is only left out, until Commit rewrites the parts that hold it.
type Draft struct {
	// IsOfRules says that rules derive its graphs, whose parts then note the data that they rest on.
	IsOfRules bool

	table   *Table
	base    *state
	staging *staging

	mu sync.Mutex
	// dropped has the names of the parts that are left out whole.
	dropped map[string]bool
	// filters leave quads out of the other parts.
	filters []filter
	pieces  []piece
	// graphs has the IRIs of the derived graphs that were named in a change.
	graphs map[string]bool
	// tags has those of the table and of the quads that were sent.
	tags spellings
	view string // "" after a change
}

var _ sparksql.Cluster = (*Draft)(nil)

// filter is a condition in SQL that holds for the quads that stay. It refers to them as q.
type filter string

// piece is the quads of one insertion.
type piece struct {
	// view has the columns s, p, o and g.
	view    string
	graph   graph.Term // zero unless all are known to be in this named graph
	filters []filter
}

// NewDraft returns a draft without changes. Unless mayCommit is set, it writes no files beside the table.
func (t *Table) NewDraft(ctx context.Context, mayCommit bool) (*Draft, error) {
	base, err := t.current(ctx)
	if err != nil {
		return nil, err
	}
	t.warnOfDoubts(ctx, base)
	return &Draft{
		table: t, base: base, staging: newStaging(base.folder, mayCommit), view: base.view,
		dropped: map[string]bool{}, graphs: map[string]bool{}, tags: spellingsOf(base.parts),
	}, nil
}

// String implements sparksql.Cluster.
func (d *Draft) String() string { return d.table.String() }

// Rows implements sparksql.Cluster.
func (d *Draft) Rows(ctx context.Context, statement Statement) iter.Seq2[[]string, error] {
	return sequence.Pushed(func(emit func([]string) error) error { return d.base.eachRow(ctx, statement, emit) })
}

// Quads implements sparksql.Cluster.
func (d *Draft) Quads(ctx context.Context) (string, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.view != "" {
		return d.view, nil
	}
	kept := d.base.quadsOf(func(part quadtable.Part) bool { return !d.dropped[part.Name] })
	selects := []string{"SELECT s, p, o, g, predicate FROM " + filtered(kept, d.filters)}
	for _, p := range d.pieces {
		selects = append(selects, "SELECT s, p, o, g, '"+quadtable.SharedKey+"' FROM "+filtered(p.view, p.filters))
	}
	view, err := d.base.newView(ctx, "draft", sqlRelation(Statement{SQL: strings.Join(selects, " UNION ALL ")}))
	if err == nil {
		d.view = view
	}
	return view, err
}

// Tags implements sparksql.Cluster.
func (d *Draft) Tags(context.Context) ([]string, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.tags.list(), nil
}

// quadsOf returns SQL for after FROM, with the quads of some parts.
func (s *state) quadsOf(isWanted func(quadtable.Part) bool) string {
	var wanted, others []string
	for _, part := range s.parts {
		if isWanted(part) {
			wanted = append(wanted, "'"+part.Name+"'") // a name has only letters, digits and a hyphen
		} else {
			others = append(others, "'"+part.Name+"'")
		}
	}
	switch {
	case len(others) == 0:
		return s.view
	case len(wanted) == 0:
		return "(" + noQuads + ")"
	case len(wanted) < len(others):
		return fmt.Sprintf("(SELECT * FROM %s WHERE part IN (%s))", s.view, strings.Join(wanted, ", "))
	}
	return fmt.Sprintf("(SELECT * FROM %s WHERE part NOT IN (%s))", s.view, strings.Join(others, ", "))
}

// filtered returns SQL for after FROM, with those of some quads that pass all filters.
func filtered(quads string, filters []filter) string {
	if len(filters) == 0 {
		return quads
	}
	return fmt.Sprintf("(SELECT * FROM %s q WHERE %s)", quads, allOf(filters))
}

func allOf(filters []filter) string {
	conditions := make([]string, len(filters))
	for i, f := range filters {
		conditions[i] = "(" + string(f) + ")"
	}
	return strings.Join(conditions, " AND ")
}

// Insert adds some quads.
func (d *Draft) Insert(quads Quads) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, p := range quads.pieces {
		d.pieces = append(d.pieces, p)
		d.noteGraph(p.graph)
	}
	d.view = ""
}

func (d *Draft) noteGraph(name graph.Term) {
	if quadtable.IsDerived(name) {
		d.graphs[name.Value()] = true
	}
}

// Delete removes some quads.
func (d *Draft) Delete(quads Quads) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, p := range quads.pieces {
		d.noteGraph(p.graph)
		f := filter("NOT EXISTS (SELECT 1 FROM " + p.view +
			" d WHERE d.s = q.s AND d.p = q.p AND d.o = q.o AND d.g <=> q.g)")
		d.filters = append(d.filters, f)
		d.filterPieces(f, func(piece) bool { return true })
	}
	d.view = ""
}

func (d *Draft) filterPieces(f filter, mayHold func(piece) bool) {
	for i, p := range d.pieces {
		if mayHold(p) {
			d.pieces[i].filters = append(p.filters, f)
		}
	}
}

// Drop removes all quads of a graph, or of the default graph for the zero Term. For a derived graph that takes no job,
// now or at the commit.
func (d *Draft) Drop(name graph.Term) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.view = ""
	d.noteGraph(name)
	f := filter("q.g IS NOT NULL")
	if !name.IsZero() {
		// A binary literal holds any text as a value.
		f = filter(fmt.Sprintf("NOT q.g <=> string(X'%x')", quadtable.Encode(name)))
		d.pieces = slices.DeleteFunc(d.pieces, func(p piece) bool { return p.graph == name })
	}
	d.filterPieces(f, func(p piece) bool { return p.graph.IsZero() })
	if !quadtable.IsDerived(name) {
		d.filters = append(d.filters, f)
		return
	}
	for _, part := range d.base.parts {
		if part.Graph == name.Value() {
			d.dropped[part.Name] = true
		}
	}
}

// DropNamed removes all quads of all named graphs.
func (d *Draft) DropNamed() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.view = ""
	const f = "q.g IS NULL"
	d.filters = append(d.filters, f)
	d.filterPieces(f, func(piece) bool { return true })
}

// Close forgets the changes that were not committed, and frees their space.
func (d *Draft) Close() error { return d.staging.close() }
