package cli

import (
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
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

// graphs returns the chosen graphs, of which none stands for all, and about how many quads they have. It warns of what
// is stale among them.
func (f graphFlags) graphs(s *session.Session, snapshot *graph.Snapshot) (graphs []graph.Term, total float64, _ error) {
	if len(f.Graph) == 0 {
		if err := warnIfStale(s, nil); err != nil {
			return nil, 0, err
		}
		return nil, float64(snapshot.Len()), s.RequireQuads(snapshot)
	}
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
	return graphs, total, warnIfStale(s, graphs)
}

// quads returns the quads of the chosen graphs, and about how many they are.
func (f graphFlags) quads(s *session.Session, snapshot *graph.Snapshot) (iter.Seq2[graph.Quad, error], float64, error) {
	graphs, total, err := f.graphs(s, snapshot)
	if len(graphs) == 0 {
		graphs = []graph.Term{{}} // which matches any
	}
	return func(yield func(graph.Quad, error) bool) {
		for _, g := range graphs {
			for q, err := range snapshot.Quads(s.Context(), graph.Quad{G: g}) {
				if !yield(q, err) {
					return
				}
			}
		}
	}, total, err
}

type exportCmd struct {
	graphFlags
	Parts   string `placeholder:"SIZE"`
	Append  bool   `xor:"table"`
	Replace bool   `xor:"table"`
}

func (exportCmd) Describe() command.Help {
	return command.Help{
		Summary: "Write the store, or some graphs, as RDF, or as a quad table for Spark.",
		Details: "The formats are " + strings.Join(output.Names(output.Graphs), ", ") + "; the first is the default. " +
			"A file name that ends in .gz, .zst or .xz is compressed. With --format parquet, -o names the " +
			"folder of a quad table. A store takes the place of an earlier store in it, and the files of --data " +
			"are added to it.",
		Examples: []string{
			"stemma export -o meta.nq.gz", "stemma export --parts 1GiB -o meta.nq.gz",
			"stemma export --format parquet -o quads",
		},
		Flags: command.Flags{
			"parts":   "Write numbered files of at most this size before compression, named after -o.",
			"append":  "Add the store to what the quad table holds.",
			"replace": "Take all else out of the quad table, with its derived graphs.",
		},
	}
}

func (exportCmd) Complete(name string, _ analysis.List) []string {
	if name == "format" {
		return append(output.Names(output.Graphs), output.Parquet)
	}
	return nil
}

func (c *exportCmd) Run(s *session.Session) error {
	if s.OutputIsFolder {
		return c.writeTable(s)
	}
	if c.Append || c.Replace {
		return session.Usagef("--append and --replace are for a quad table; add --format parquet -o DIR")
	}
	format, err := s.ChooseFormat(output.Names(output.Graphs)...)
	if err != nil {
		return err
	}
	if c.Parts != "" {
		return c.writeParts(s, format)
	}
	return s.ReadStore("export", func(snapshot *graph.Snapshot) error {
		quads, _, err := c.quads(s, snapshot)
		if err != nil {
			return err
		}
		return s.Write(func(w io.Writer) error { return output.WriteGraph(s.Context(), w, format, quads) })
	})
}

// writeParts writes numbered files in place of the one of -o.
func (c *exportCmd) writeParts(s *session.Session, format string) error {
	size, err := session.ParseBytes(c.Parts)
	switch {
	case err != nil:
		return session.Usagef("--parts: %w", err)
	case size == 0:
		return session.Usagef("--parts needs a size above zero, such as 1GiB")
	case !s.ToFile():
		return session.Usagef("--parts needs a name for the files; add -o FILE, such as -o meta.nq.gz")
	}
	parts, err := output.NewParts(s.Output, format)
	if err != nil {
		return session.Usage(err)
	}
	err = s.ClaimFiles(session.FileSet{
		Folder: parts.Folder,
		First:  parts.Name(1),
		Covers: parts.Covers,
		IsOwn:  func(string) bool { return true }, // -o has named them, as it names any file that it replaces
	})
	if err != nil {
		return err
	}
	s.Hold(parts)
	err = s.ReadStore("export", func(snapshot *graph.Snapshot) error {
		quads, _, err := c.quads(s, snapshot)
		if err != nil {
			return err
		}
		return parts.Write(s.Context(), quads, size)
	})
	if err != nil {
		return err
	}
	s.Tell("wrote %s, from %s on", output.Count(int64(parts.Len()), "part"), filepath.Join(parts.Folder, parts.Name(1)))
	if info, err := os.Stat(s.Output); err == nil && info.Mode().IsRegular() {
		s.Warn("earlier export", "%s is from before, and is not one of the parts; do not load it with them", s.Output)
	}
	return nil
}
