package push

import (
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// limit is the most that a batch holds.
type limit struct{ quads, bytes int }

var (
	// updateLimit keeps a request well under the size that servers and proxies accept.
	updateLimit = limit{quads: 500, bytes: 256 << 10}
	// graphStoreLimit is large because each request is a transaction, which costs Fuseki time and disk space.
	graphStoreLimit = limit{quads: 100_000, bytes: 32 << 20}
)

// batches reads the quads after the first skip of them, and gives blank nodes their IRIs. It calls nextLimit at the
// start of each batch.
func (p *pusher) batches(skip int64, nextLimit func() limit) iter.Seq2[[]graph.Quad, error] {
	return func(yield func([]graph.Quad, error) bool) {
		var (
			batch []graph.Quad
			room  = nextLimit()
		)
		for q, err := range p.quads {
			if err != nil {
				yield(nil, err)
				return
			}
			q = graph.Quad{S: p.asIRI(q.S), P: p.asIRI(q.P), O: p.asIRI(q.O), G: p.asIRI(q.G)}
			p.hasDefaultGraph = p.hasDefaultGraph || q.G.IsZero()
			if skip > 0 {
				skip--
				continue
			}
			batch = append(batch, q)
			room.bytes -= len(q.S.Value()) + len(q.P.Value()) + len(q.O.Value())
			if len(batch) < room.quads && room.bytes > 0 {
				continue
			}
			if !yield(batch, nil) {
				return
			}
			batch = nil
			room = nextLimit()
		}
		if len(batch) > 0 {
			yield(batch, nil)
		}
	}
}

func (p *pusher) asIRI(t graph.Term) graph.Term {
	if !t.IsBlank() {
		return t
	}
	p.hasBlankNodes = true
	return graph.IRI(BlankNodePrefix + t.Value())
}

func inDefaultGraph(q graph.Quad) bool { return q.G.IsZero() }

// placed returns the quads with those of the default graph in the graph that takes them. It leaves its argument alone.
func (p *pusher) placed(quads []graph.Quad) []graph.Quad {
	if p.state.Into == "" || !slices.ContainsFunc(quads, inDefaultGraph) {
		return quads
	}
	into := graph.IRI(p.state.Into)
	quads = slices.Clone(quads)
	for i, q := range quads {
		if inDefaultGraph(q) {
			quads[i].G = into
		}
	}
	return quads
}

// size counts quads by their kind of graph. A server has to be asked for each kind in its own way.
type size struct {
	Named   int64 `json:"named"`
	Default int64 `json:"default"`
}

func sizeOf(quads []graph.Quad) (s size) {
	for _, q := range quads {
		s.count(q, 1)
	}
	return s
}

func (s *size) count(q graph.Quad, n int64) {
	if inDefaultGraph(q) {
		s.Default += n
	} else {
		s.Named += n
	}
}

// add counts those quads of a batch that are not missing.
func (s *size) add(batch size, missing []loss) {
	s.Named += batch.Named
	s.Default += batch.Default
	for _, lost := range missing {
		s.count(lost.quad, -1)
	}
}

func (s *size) total() int64 { return s.Named + s.Default }

// loss is a quad that did not arrive.
type loss struct {
	quad graph.Quad
	// refusal is what the server said, or nil if it said nothing against the quad.
	refusal error
}

// outcome is what became of a batch.
type outcome struct {
	quads   size
	missing []loss
	merged  int64
}
