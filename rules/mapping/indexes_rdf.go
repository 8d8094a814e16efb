package mapping

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// rdfReader reads from a store's indexes what the queries map-rdf-classes, unmapped-identified and unmapped-sources
// give. Unlike those it reads only of the resources that Unmapped counts, which are few. It belongs to one goroutine.
type rdfReader struct {
	*indexes
	snapshot *graph.Snapshot
	cursor   *graph.Cursor
	alias    func(source string) string
	// texts has the classes and the sources that were decoded. They are few, but it is emptied if they are not.
	texts map[graph.ID]string
	err   error // the first of any
}

func (x *indexes) newRDFReader(alias func(string) string) (*rdfReader, error) {
	snapshot, err := x.snapshot.Clone()
	if err != nil {
		return nil, err
	}
	texts := map[graph.ID]string{}
	return &rdfReader{indexes: x, snapshot: snapshot, cursor: snapshot.Cursor(), alias: alias, texts: texts}, nil
}

func (d *rdfReader) close() error { return errors.Join(d.cursor.Close(), d.snapshot.Close()) }

// join visits the quads that have a predicate and one of some ascending ids, with the index of that id.
func (d *rdfReader) join(predicate graph.ID, asObject bool, ids []graph.ID, visit func(index int, quad graph.Pattern)) {
	if predicate == 0 || len(ids) == 0 {
		return
	}
	err := d.cursor.Join(graph.Pattern{1: predicate}, asObject, ids, func(which []int32, run *graph.Run) (bool, error) {
		for i, index := range which {
			visit(int(index), graph.Pattern{run[0][i], predicate, run[2][i], run[3][i]})
		}
		return true, nil
	})
	d.err = cmp.Or(d.err, err)
}

func (d *rdfReader) text(id graph.ID) string {
	const mostTexts = 10_000
	text, isKnown := d.texts[id]
	if isKnown {
		return text
	}
	if len(d.texts) == mostTexts {
		clear(d.texts)
	}
	term, err := d.snapshot.Term(id)
	d.err = cmp.Or(d.err, err)
	d.texts[id] = strings.Clone(term.Value())
	return d.texts[id]
}

// read fills in the resources of a batch that are not mapped.
func (d *rdfReader) read(b *batch) error {
	var wanted []*resource
	for i := range b.resources {
		r := &b.resources[i]
		if r.id != 0 && (r.outcome == nonMapped || r.outcome == notProcessed) {
			wanted = append(wanted, r)
		}
	}
	slices.SortFunc(wanted, func(a, b *resource) int { return cmp.Compare(a.id, b.id) })
	ids := make([]graph.ID, len(wanted))
	for i, r := range wanted {
		ids[i] = r.id
	}
	classes := make([][]graph.Pattern, len(wanted))
	d.join(d.rdfType, false, ids, func(i int, quad graph.Pattern) { classes[i] = append(classes[i], quad) })
	for i, r := range wanted {
		d.takeClasses(r, classes[i])
	}
	// Whether a resource has an identifier matters only if it is in the RDF, and so a fabio:Expression.
	d.join(d.hasIdentifier, false, ids, func(i int, _ graph.Pattern) { wanted[i].identified = true })
	d.readSources(wanted, ids)
	return d.err
}

// takeClasses is given all quads of a resource with rdf:type.
func (d *rdfReader) takeClasses(r *resource, quads []graph.Pattern) {
	const object, in = 2, 3
	var graphs []graph.ID // in which it is an expression
	for _, q := range quads {
		if q[object] == d.expression {
			graphs = append(graphs, q[in])
		}
	}
	namesNoGraph := slices.Equal(graphs, []graph.ID{graph.DefaultGraph})
	graphs = slices.DeleteFunc(graphs, func(g graph.ID) bool { return g == d.metaCSV || g == graph.DefaultGraph })
	r.inRDF = namesNoGraph || len(graphs) > 0
	for _, q := range quads {
		if q[object] != d.expression && (namesNoGraph || slices.Contains(graphs, q[in])) {
			r.takeClass([]string{d.text(q[object])})
		}
	}
	// This is the order in which derive.Gather gives values.
	slices.SortFunc(r.classes, func(a, b string) int { return strings.Compare(a+"\xff", b+"\xff") })
}

func (d *rdfReader) readSources(wanted []*resource, ids []graph.ID) {
	owners := map[graph.ID][]*resource{}
	var snapshots []graph.ID
	d.join(d.specializationOf, true, ids, func(i int, quad graph.Pattern) {
		if strings.Contains(wanted[i].iri, "/br/") {
			snapshots = append(snapshots, quad[0])
			owners[quad[0]] = append(owners[quad[0]], wanted[i])
		}
	})
	slices.Sort(snapshots)
	d.join(d.primarySource, false, slices.Compact(snapshots), func(_ int, quad graph.Pattern) {
		for _, r := range owners[quad[0]] {
			r.sources = append(r.sources, d.alias(d.text(quad[2])))
		}
	})
}
