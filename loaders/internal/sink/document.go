package sink

import (
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Document is a document of a load: its text, and the way from it into the store. Several workers may read parts
// of it at once.
type Document struct {
	*input.Document
	// Graph is the graph that the user chose for quads that name none, or zero.
	Graph graph.Term

	sink        *Sink
	format      int // index in Options.Kinds
	blankPrefix func() string
	waiting     *waitingQuads // nil if the prefix is known from the start
	sections    atomic.Uint32 // the source.Sections that it has given something to
	seenGroups  atomic.Uint32 // the scholarly.Groups that Has has counted
	usesGraph   atomic.Bool   // it has given a quad to Graph

	outcome       *outcome
	countsRecords bool
}

// Open counts a document as one of the format with an index in Options.Kinds, and returns it ready for that format.
func (s *Sink) Open(in *input.Document, format int) *Document {
	s.MarkRecognised(in)
	s.Count(Files, s.opts.Kinds[format], 1)
	blankPrefix := sync.OnceValue(func() string { return prefixOfText(in.Head) })
	return &Document{
		Document:    in,
		Graph:       s.opts.Graph,
		sink:        s,
		format:      format,
		blankPrefix: blankPrefix,
		outcome:     &outcome{place: in.Place},
	}
}

// Kind returns the name of the document's format.
func (d *Document) Kind() string { return d.sink.opts.Kinds[d.format] }

// Add writes and counts a quad. One that names no graph goes into d.Graph.
func (d *Document) Add(w *input.Worker, q graph.Quad) (err error) {
	if q.O.Lang() != "" {
		if q.O, err = d.sink.tags.Respell(q.O); err != nil {
			return err
		}
	}
	if q.G.IsZero() || q.G == d.Graph {
		q.G = d.Graph
		d.markGraphUsed()
	}
	d.countQuads(w, 1)
	d.tallyQuad(w, &q)
	if q.S.IsBlank() || q.O.IsBlank() || q.G.IsBlank() {
		return d.addWithBlankNodes(w, q)
	}
	return d.sink.workers[w.N].writer.Add(q)
}
