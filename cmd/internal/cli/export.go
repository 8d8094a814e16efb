package cli

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// graphFlags choose the graphs to copy.
type graphFlags struct {
	Graph []string `placeholder:"IRI" sep:"none"`
}

func (graphFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"graph": "Only this named graph. Repeatable.",
	}}
}

// warnIfStale warns of what is stale or in doubt among some graphs of the store, of which none stands for all.
func warnIfStale(s *session.Session, graphs []graph.Term) error {
	store, err := s.OnlyStore(s.Command)
	if err != nil {
		return err
	}
	read := queries.Read{Scope: queries.InAllGraphs}
	if len(graphs) > 0 {
		read = queries.Read{Scope: queries.InListedGraphs, Graphs: graphs}
	}
	return s.WarnIfStale(&queries.Engine{Stores: []*graph.Store{store}}, []queries.Read{read})
}

// quads returns the quads of the chosen graphs, and about how many they are.
func (f graphFlags) quads(s *session.Session, snapshot *graph.Snapshot) (iter.Seq2[graph.Quad, error], float64, error) {
	if len(f.Graph) == 0 {
		if err := warnIfStale(s, nil); err != nil {
			return nil, 0, err
		}
		return snapshot.Quads(s.Context(), graph.Quad{}), float64(snapshot.Len()), s.RequireQuads(snapshot)
	}
	var (
		graphs []graph.Term
		total  float64
	)
	for _, name := range f.Graph {
		iri, err := flagIRI("--graph", name)
		if err != nil {
			return nil, 0, err
		}
		g := graph.IRI(iri)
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
			for q, err := range snapshot.Quads(s.Context(), graph.Quad{G: g}) {
				if !yield(q, err) {
					return
				}
			}
		}
	}, total, warnIfStale(s, graphs)
}

type exportCmd struct{ graphFlags }

func (exportCmd) Describe() command.Help {
	return command.Help{
		Summary: "Write the store, or some graphs, as RDF.",
		Details: "The formats are " + strings.Join(output.Names(output.Graphs), ", ") + "; the first is the default. " +
			"A file name that ends in .gz, .zst or .xz is compressed.",
		Examples: []string{"stemma export -o meta.nq.gz"},
	}
}

func (exportCmd) Complete(name string, _ analysis.List) []string {
	if name == "format" {
		return output.Names(output.Graphs)
	}
	return nil
}

func (c *exportCmd) Run(s *session.Session) error {
	format, err := s.ChooseFormat(output.Names(output.Graphs)...)
	if err != nil {
		return err
	}
	return s.ReadStore("export", func(snapshot *graph.Snapshot) error {
		quads, _, err := c.quads(s, snapshot)
		if err != nil {
			return err
		}
		return s.Write(func(w io.Writer) error { return output.WriteGraph(s.Context(), w, format, quads) })
	})
}
