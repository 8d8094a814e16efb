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

// Quads are quads that the cluster has computed or was sent, and keeps for a Draft.
type Quads struct{ pieces []piece }

// Compute keeps the rows of a statement with the columns s, p, o and g. If name is not zero, it stands for the graph
// of each. If predicates is not empty, it has all that occur, so that a query for another need not read them.
func (d *Draft) Compute(ctx context.Context, rows Statement, name graph.Term, predicates []graph.Term) (Quads, error) {
	rows.SQL = "SELECT DISTINCT s, p, o, CAST(g AS STRING) AS g FROM (" + rows.SQL + ")"
	kept, err := d.staging.keep(ctx, sequence.Pushed(func(emit func(relation) error) error {
		return emit(sqlRelation(rows))
	}))
	if err != nil {
		return Quads{}, err
	}
	return d.describe(ctx, kept, name, predicates)
}

// sendBytes is the size of the quads that are sent in one request, which takes one job.
const sendBytes = 16 << 20

// Send keeps quads from this process.
func (d *Draft) Send(ctx context.Context, quads iter.Seq2[graph.Quad, error]) (Quads, error) {
	var graphs, predicates termSet
	batches := sequence.Pushed(func(emit func(relation) error) error {
		batch := newQuadBatch()
		flush := func() error {
			rows, err := batch.take()
			if err != nil {
				return err
			}
			return emit(rows)
		}
		err := sequence.Drain(quads, func(q graph.Quad) error {
			graphs.add(q.G)
			predicates.add(q.P)
			if q.O.Lang() != "" {
				d.mu.Lock()
				d.tags.add(q.O.Lang())
				d.mu.Unlock()
			}
			batch.add(q)
			if batch.bytes < sendBytes {
				return nil
			}
			return flush()
		})
		if err != nil || batch.bytes == 0 {
			return err
		}
		return flush()
	})
	kept, err := d.staging.keep(ctx, batches)
	if err != nil {
		return Quads{}, err
	}
	var name graph.Term
	if all := graphs.all(); len(all) == 1 {
		name = all[0]
	}
	return d.describe(ctx, kept, name, predicates.all())
}

// termSet is a set of terms for as long as they are few.
type termSet struct{ terms []graph.Term }

const fewTerms = 32

func (s *termSet) add(t graph.Term) {
	if len(s.terms) <= fewTerms && !slices.Contains(s.terms, t) {
		s.terms = append(s.terms, t.Clone())
	}
}

// all returns the terms, or nil if they are many.
func (s *termSet) all() []graph.Term {
	if len(s.terms) > fewTerms {
		return nil
	}
	return s.terms
}

// describe puts a view over kept rows that states what is known of them, from which Spark sees when to pass them over.
func (d *Draft) describe(ctx context.Context, views []string, name graph.Term, predicates []graph.Term) (Quads, error) {
	if len(views) == 0 {
		return Quads{}, nil
	}
	rows := Statement{Args: map[string]string{}}
	graphColumn := "g"
	if !name.IsZero() {
		graphColumn = bind(rows, quadtable.Encode(name)) + " AS g"
	}
	rows.SQL = "SELECT s, p, o, " + graphColumn + " FROM (TABLE " + strings.Join(views, " UNION ALL TABLE ") + ")"
	if len(predicates) > 0 {
		rows.SQL += " WHERE p IN (" + bindTerms(rows, predicates) + ")"
	}
	d.mu.Lock()
	if len(d.tags.first) > 0 {
		rows = d.tags.respell(rows)
	}
	d.mu.Unlock()
	view, err := d.base.newView(ctx, "piece", sqlRelation(rows))
	return Quads{[]piece{{view: view, graph: name}}}, err
}

// bind adds a value to a statement, and returns its marker.
func bind(statement Statement, value string) string {
	name := fmt.Sprint("b", len(statement.Args))
	statement.Args[name] = value
	return ":" + name
}

func bindTerms(statement Statement, terms []graph.Term) string {
	markers := make([]string, len(terms))
	for i, t := range terms {
		markers[i] = bind(statement, quadtable.Encode(t))
	}
	return strings.Join(markers, ", ")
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

// graphQuads returns the rows of a graph, or of the default graph for the zero Term.
func (d *Draft) graphQuads(name graph.Term) Statement {
	return Statement{
		SQL:  "SELECT s, p, o FROM (" + d.mayHold([]graph.Term{name}) + ") WHERE g <=> nullif(:graph, '')",
		Args: map[string]string{"graph": quadtable.Encode(name)},
	}
}

// HasQuads reports whether a graph has a quad.
func (d *Draft) HasQuads(ctx context.Context, name graph.Term) (found bool, err error) {
	statement := d.graphQuads(name)
	statement.SQL += " LIMIT 1"
	err = d.base.eachRow(ctx, statement, func([]string) error {
		found = true
		return nil
	})
	return found, err
}

// Copy keeps the triples of one graph as quads of another. The zero Term is the default graph.
func (d *Draft) Copy(ctx context.Context, from, to graph.Term) (Quads, error) {
	statement := d.graphQuads(from)
	statement.SQL = "SELECT *, nullif(" + bind(statement, quadtable.Encode(to)) + ", '') AS g FROM (" + statement.SQL + ")"
	return d.Compute(ctx, statement, to, nil)
}

// Measure returns for each of some named graphs the number of its distinct triples, and a digest of them.
func (d *Draft) Measure(ctx context.Context, names ...graph.Term) ([]graph.Fingerprint, error) {
	fingerprints := make([]graph.Fingerprint, len(names))
	if len(names) == 0 {
		return fingerprints, nil
	}
	statement := Statement{Args: map[string]string{}}
	statement.SQL = "SELECT g, count(*), bit_xor(xxhash64(s, p, o)) FROM (SELECT DISTINCT s, p, o, g FROM (" +
		d.mayHold(names) + ") WHERE g IN (" + bindTerms(statement, names) + ")) GROUP BY g"
	err := d.base.eachRow(ctx, statement, func(row []string) error {
		numbers, err := parseIntegers(row[1:])
		for i, name := range names {
			if err == nil && quadtable.Encode(name) == row[0] {
				fingerprints[i] = graph.Fingerprint{Quads: numbers[0], Digest: uint64(numbers[1])}
			}
		}
		return err
	})
	return fingerprints, err
}

// mayHold returns a query for the quads of those parts and pieces that may hold some graphs.
func (d *Draft) mayHold(names []graph.Term) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	areDerived := !slices.ContainsFunc(names, func(name graph.Term) bool { return !quadtable.IsDerived(name) })
	parts := d.base.quadsOf(func(part quadtable.Part) bool {
		return !d.dropped[part.Name] && (part.Graph == "" && !areDerived || slices.Contains(names, graph.IRI(part.Graph)))
	})
	selects := []string{"SELECT s, p, o, g FROM " + filtered(parts, d.filters)}
	for _, p := range d.pieces {
		if p.graph.IsZero() || slices.Contains(names, p.graph) {
			selects = append(selects, "SELECT s, p, o, g FROM "+filtered(p.view, p.filters))
		}
	}
	return strings.Join(selects, " UNION ALL ")
}

// Close forgets the changes that were not committed, and frees their space.
func (d *Draft) Close() error { return d.staging.close() }
