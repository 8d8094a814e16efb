package output

import (
	"context"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// Parts is a Pending graph, cut into numbered files that are each a whole document. For out/meta.nq.gz they are
// out/meta-part-000001.nq.gz and so on. They take the place of all earlier parts of that name, in any format.
type Parts struct {
	// Folder holds the files.
	Folder string

	files        fileSet
	stem, ending string
	format       Format
	names        *regexp.Regexp
}

// NewParts returns the parts of a file in a format that holds Graphs. It touches nothing yet.
func NewParts(path, format string) (*Parts, error) {
	ending, err := formatEnding(path)
	if err != nil {
		return nil, err
	}
	folder, name := filepath.Split(path)
	compression := ""
	if compressors[lastEnding(name)] != nil {
		compression = lastEnding(name)
	}
	p := &Parts{Folder: filepath.Clean(folder), format: named(format), stem: name[:len(name)-len(compression)]}
	if slices.Contains(slices.Concat(p.format.Endings, p.format.fits), ending) {
		p.stem = p.stem[:len(p.stem)-len(ending)]
	} else {
		ending = p.format.usualEnding() // a bulk loader goes by it
	}
	p.ending = ending + compression
	p.names = regexp.MustCompile("^" + regexp.QuoteMeta(p.stem) + `-part-[0-9]{6,}` + partEndings() + "$")
	return p, nil
}

// partEndings returns a pattern for each ending that a part can have.
func partEndings() string {
	var ofFormats, ofCompressions []string
	for _, f := range Holding(Graphs) {
		for _, ending := range slices.Concat(f.Endings, f.fits) {
			ofFormats = append(ofFormats, regexp.QuoteMeta(ending))
		}
	}
	for ending := range compressors {
		ofCompressions = append(ofCompressions, regexp.QuoteMeta(ending))
	}
	return "(?:" + strings.Join(ofFormats, "|") + ")(?:" + strings.Join(ofCompressions, "|") + ")?"
}

// Name returns that of a part. The first has the number 1.
func (p *Parts) Name(number int) string {
	return fmt.Sprintf("%s-part-%06d%s", p.stem, number, p.ending)
}

// Covers reports whether a file of that name in the folder will be replaced or removed.
func (p *Parts) Covers(name string) bool { return p.names.MatchString(name) }

// Len returns the number of parts that have been written.
func (p *Parts) Len() int { return len(p.files.names) }

// Write writes all parts, and at least one. The statements of each take no more than size bytes as N-Quads, unless it
// has only one.
//
// A loader makes new blank nodes for each file, which would cut one that is in two parts in two. So they are written as
// the IRIs that a push gives them, with a warning through ctx.
func (p *Parts) Write(ctx context.Context, quads iter.Seq2[graph.Quad, error], size int64) error {
	if err := p.files.create(p.Folder); err != nil {
		return err
	}
	if p.format.Holds&GraphNames == 0 {
		quads = withoutGraphNames(ctx, p.format.Name, quads)
	}
	next, stop := iter.Pull2(withoutBlankNodes(ctx, quads))
	defer stop()
	c := &cutter{next: next, size: size}
	c.advance()
	for c.hasMore || p.Len() == 0 {
		if err := p.writePart(c.part); err != nil {
			return err
		}
	}
	return nil
}

func (p *Parts) writePart(quads iter.Seq2[graph.Quad, error]) error {
	if err := p.files.next(p.Name(p.Len() + 1)); err != nil {
		return err
	}
	var w io.Writer = p.files.out
	compress := compressors[lastEnding(p.ending)]
	if compress == nil {
		return p.format.writeGraph(w, quads)
	}
	compressor, err := compress(w)
	if err != nil {
		return err
	}
	if err := p.format.writeGraph(compressor, quads); err != nil {
		return err
	}
	return compressor.Close()
}

// Finish implements Pending.
func (p *Parts) Finish() error { return p.files.finish() }

// Publish implements Pending.
func (p *Parts) Publish() error { return p.files.publish(p.names) }

// Discard implements Pending.
func (p *Parts) Discard() { p.files.discard() }

// cutter cuts a sequence of quads into parts. It is always one quad ahead.
type cutter struct {
	next func() (graph.Quad, error, bool)
	size int64

	quad    graph.Quad
	err     error
	hasMore bool
	line    []byte // quad as N-Quads
}

func (c *cutter) advance() {
	c.quad, c.err, c.hasMore = c.next()
	c.line = append(c.quad.Append(c.line[:0]), " .\n"...)
}

// part yields the quads of the next part.
func (c *cutter) part(yield func(graph.Quad, error) bool) {
	var used int64
	for c.hasMore && (used == 0 || used+int64(len(c.line)) <= c.size) {
		used += int64(len(c.line))
		if !yield(c.quad, c.err) {
			return
		}
		c.advance()
	}
}

func withoutBlankNodes(ctx context.Context, quads iter.Seq2[graph.Quad, error]) iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		warned := false
		asIRI := func(t graph.Term) graph.Term {
			if !t.IsBlank() {
				return t
			}
			if !warned {
				warned = true
				warning.Report(ctx, "blank nodes", "blank nodes are written as IRIs that start with %s, "+
					"so that one which is in several parts stays one node", queries.BlankNodePrefix)
			}
			return graph.IRI(queries.BlankNodePrefix + t.Value())
		}
		for q, err := range quads {
			if !yield(graph.Quad{S: asIRI(q.S), P: asIRI(q.P), O: asIRI(q.O), G: asIRI(q.G)}, err) {
				return
			}
		}
	}
}
