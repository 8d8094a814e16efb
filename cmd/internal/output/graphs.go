package output

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"

	"github.com/cayleygraph/quad"
	"github.com/cayleygraph/quad/dot"
	"github.com/cayleygraph/quad/graphml"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/cayleystore"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/results"
)

// WriteGraph writes quads in a format that holds Graphs. If their graphs have names that the format cannot hold, it
// leaves the names out and warns through ctx.
func WriteGraph(ctx context.Context, w io.Writer, format string, quads iter.Seq2[graph.Quad, error]) error {
	f := named(format)
	if f.Holds&Graphs == 0 {
		return fmt.Errorf("a graph cannot be written as %s", format)
	}
	if f.Holds&GraphNames == 0 {
		quads = withoutGraphNames(ctx, format, quads)
	}
	return f.writeGraph(w, quads)
}

// withoutGraphNames puts all quads into the default graph. A store gives the quads of one triple one after the other,
// so comparing neighbours is enough to write it once.
func withoutGraphNames(
	ctx context.Context, format string, quads iter.Seq2[graph.Quad, error],
) iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		var previous graph.Quad
		warned := false
		for q, err := range quads {
			if !q.G.IsZero() && !warned {
				warned = true
				warning.Report(ctx, "graph names left out",
					"%s cannot hold the names of graphs, such as %.200v, so they are left out; %s keep them",
					format, q.G, "nquads, trig and jsonld")
			}
			q.G = graph.Term{}
			if err == nil && q == previous {
				continue
			}
			previous = q
			if !yield(q, err) {
				return
			}
		}
	}
}

func writeNQuads(w io.Writer, quads iter.Seq2[graph.Quad, error]) error {
	return results.WriteQuads(w, results.NQuads, quads)
}

func writeTurtle(w io.Writer, quads iter.Seq2[graph.Quad, error]) error {
	return results.WriteQuads(w, results.Turtle, quads)
}

func writeGraphML(w io.Writer, quads iter.Seq2[graph.Quad, error]) error {
	out := bufio.NewWriter(w)
	return writeWithCayley(out, graphml.NewWriter(out), quads)
}

func writeDot(w io.Writer, quads iter.Seq2[graph.Quad, error]) error {
	out := bufio.NewWriter(w)
	return writeWithCayley(out, dot.NewWriter(out), quads)
}

func writeWithCayley(out *bufio.Writer, encoder quad.WriteCloser, quads iter.Seq2[graph.Quad, error]) error {
	for q, err := range quads {
		if err != nil {
			return err
		}
		converted := quad.Quad{
			Subject:   cayleystore.Value(q.S),
			Predicate: cayleystore.Value(q.P),
			Object:    cayleystore.Value(q.O),
		}
		if _, err := encoder.WriteQuads([]quad.Quad{converted}); err != nil {
			return err
		}
	}
	if err := encoder.Close(); err != nil {
		return err
	}
	return out.Flush()
}

// heldQuads is the number of quads that a writer arranges at a time. A graph or a subject that is in several such
// parts is written in each, which means the same.
const heldQuads = 1000

// eachGraph hands over the quads of each graph, part by part.
func eachGraph(quads iter.Seq2[graph.Quad, error], write func(inOneGraph []graph.Quad) error) error {
	var held []graph.Quad
	flush := func() error {
		for _, group := range groupBy(held, graphOf) {
			if err := write(group); err != nil {
				return err
			}
		}
		held = held[:0]
		return nil
	}
	for q, err := range quads {
		if err != nil {
			return err
		}
		held = append(held, q)
		if len(held) < heldQuads {
			continue
		}
		if err := flush(); err != nil {
			return err
		}
	}
	return flush()
}

// groupBy groups quads by one of their terms, in the order in which the terms first appear.
func groupBy(quads []graph.Quad, term func(graph.Quad) graph.Term) (groups [][]graph.Quad) {
	places := map[graph.Term]int{}
	for _, q := range quads {
		place, seen := places[term(q)]
		if !seen {
			place = len(groups)
			places[term(q)] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], q)
	}
	return groups
}

func graphOf(q graph.Quad) graph.Term     { return q.G }
func subjectOf(q graph.Quad) graph.Term   { return q.S }
func predicateOf(q graph.Quad) graph.Term { return q.P }
