package cli

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
)

// graphFlags choose the graphs to copy.
type graphFlags struct {
	Graph []string `placeholder:"IRI" sep:"none" help:"Only this named graph. Repeatable."`
}

// quads returns the quads of the chosen graphs, and about how many they are.
func (f graphFlags) quads(s *session, snapshot *graph.Snapshot) (iter.Seq2[graph.Quad, error], float64, error) {
	if len(f.Graph) == 0 {
		return snapshot.Quads(s.ctx, graph.Quad{}), float64(snapshot.Len()), s.requireQuads(snapshot)
	}
	var (
		graphs []graph.Term
		total  float64
	)
	for _, name := range f.Graph {
		g := graph.IRI(strings.Trim(name, "<> "))
		id, err := snapshot.Lookup(g)
		if err != nil {
			return nil, 0, err
		}
		size := snapshot.Estimate(graph.Pattern{3: id})
		if id == 0 || size == 0 {
			return nil, 0, fmt.Errorf(
				"the store has no graph %v; list them with stemma query 'SELECT ?g { GRAPH ?g {} }'", g,
			)
		}
		if !slices.Contains(graphs, g) {
			graphs = append(graphs, g)
			total += size
		}
	}
	return func(yield func(graph.Quad, error) bool) {
		for _, g := range graphs {
			for q, err := range snapshot.Quads(s.ctx, graph.Quad{G: g}) {
				if !yield(q, err) {
					return
				}
			}
		}
	}, total, nil
}

type exportCmd struct{ graphFlags }

func (exportCmd) Help() string {
	return "The formats are nquads (the default) and jsonld, which keep the graphs, and turtle, graphml and dot, which do not. A file name that ends in .gz is compressed."
}

func (c *exportCmd) Run(s *session) error {
	format, err := s.format(output.QuadFormats...)
	if err != nil {
		return err
	}
	return s.reading("export", func(snapshot *graph.Snapshot) error {
		quads, _, err := c.quads(s, snapshot)
		if err != nil {
			return err
		}
		return s.write(func(w io.Writer) error { return output.WriteQuads(w, format, quads) })
	})
}
