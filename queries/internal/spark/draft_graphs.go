package spark

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
)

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
	statement.Args["to"] = quadtable.Encode(to)
	statement.SQL = "SELECT *, nullif(:to, '') AS g FROM (" + statement.SQL + ")"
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
		mayHold := part.Graph == "" && !areDerived || slices.Contains(names, graph.IRI(part.Graph))
		return mayHold && !d.dropped[part.Name]
	})
	selects := []string{"SELECT s, p, o, g FROM " + filtered(parts, d.filters)}
	for _, p := range d.pieces {
		if p.graph.IsZero() || slices.Contains(names, p.graph) {
			selects = append(selects, "SELECT s, p, o, g FROM "+filtered(p.view, p.filters))
		}
	}
	return strings.Join(selects, " UNION ALL ")
}
